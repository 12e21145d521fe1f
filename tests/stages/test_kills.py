"""A run may be killed at any moment."""

import random
import subprocess
import time

import pytest

import entrepot
from entrepot.schema.results import RESULTS
from tests.helpers import COMMAND, ROOT, priced, profit

MARKS = ("Reading", "Optimising", "Publishing", "Results:")


@pytest.mark.slow
@pytest.mark.parametrize(
    "stages",
    [
        pytest.param([0, 2, 2, 2], id="4 moments"),
        pytest.param([0] * 9 + [1] * 4 + [2] * 7, marks=pytest.mark.slow, id="20 moments"),
    ],
)
def test_killed_runs_leave_whole_results(tmp_path, stages):
    out, chance = tmp_path / "out", random.Random(20)

    def start(price):
        arguments = [*COMMAND, "run", priced(tmp_path, price), "--out", out]
        return subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, cwd=ROOT)

    def reach(run, mark):
        assert any(mark in line for line in run.stdout)
        return time.monotonic()

    # A whole run is timed, so that the moments fall inside the stages on any machine.
    with start(10) as run:
        times = [reach(run, mark) for mark in MARKS]
        run.stdout.read()
    results, last = entrepot.open_results(out), 700
    for price, stage in enumerate(stages, 11):
        with start(price) as run:
            reach(run, MARKS[stage])
            time.sleep(chance.random() * (times[stage + 1] - times[stage]))
            run.kill()
        assert results.tables == list(RESULTS) and profit(results) in (last, 100 * (price - 3))
        last = profit(results)
        assert (
            results["site_income"]["amount"].sum() == results["runs"].sort("run_number")["profit_after_tax"][-1] == last
        )
    with start(5) as run:
        run.stdout.read()
    assert run.returncode == 0 and profit(results) == 200
    assert {path.name for path in out.iterdir()} <= {".entrepot", "entrepot.duckdb", "report.html"}

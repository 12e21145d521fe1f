"""The command line and the Python API, on real Dagster runs."""

import signal
import subprocess

import dagster as dg
import pytest
from entrepot.pipelines.launching import tell_dagster

import entrepot
from benchmarks.make_study import make
from entrepot.stages.workspace import Workspace
from tests.helpers import COMMAND, command, profit, rows, summary, write_study

SHORT = """tight:
  changes: [{table: demand, set: {min_quantity: 100}}, {table: production_limits, add: [{max_quantity: 60}]}]"""


@pytest.mark.parametrize("tells_dagster", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_study_is_run_reused_and_refused(tmp_path, tells_dagster):
    study = write_study(tmp_path / "my 'study'", scenarios=SHORT)
    first = command("run", study, "--workers", 1, cwd=tmp_path)
    assert first.returncode == 3 and "DEBUG" not in first.stdout + first.stderr
    assert "base: profit after tax 700 USD" in first.stdout and "lacks 40 units" in first.stdout
    out = tmp_path / "output" / study.name
    assert '<h1 id="headline">Profit after tax: 700 USD</h1>' in (out / "report.html").read_text(encoding="utf-8")

    again = command("run", study, "--scenario", "base", cwd=tmp_path)
    assert again.returncode == 0 and "nothing was solved" in again.stdout
    runs = rows(
        entrepot.open_results(out), "select run_number, scenario, outcome, was_solved from kpi.runs order by all"
    )
    assert runs == [(1, "base", "optimal", True), (1, "tight", "infeasible", True), (2, "base", "optimal", False)]

    published = (out / "entrepot.duckdb").read_bytes()
    write_study(study, lanes="origin,destination,cost_per_unit / P,Z,-2")
    with pytest.raises(entrepot.RunFailed, match=r"lanes\.csv, line 2, column cost_per_unit, value '-2'") as failure:
        entrepot.run(study, out)
    assert failure.value.status == 2 and (out / "entrepot.duckdb").read_bytes() == published
    if not tells_dagster:
        return

    tell_dagster(Workspace.checked(study, out))
    with dg.DagsterInstance.from_config(str(out / ".entrepot" / "dagster")) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["FAILURE", "SUCCESS", "FAILURE"]
        assert instance.get_runs()[-1].run_id == entrepot.open_results(out)["runs"].sort("run_number")["run_id"][0]
        assert instance.get_materialized_partitions(dg.AssetKey(["kpi", "flows"])) == {"base", "tight"}
        metadata = instance.get_latest_materialization_event(
            dg.AssetKey(["kpi", "summary"])
        ).asset_materialization.metadata
        assert (metadata["profit_after_tax"].value, metadata["dagster/row_count"].value) == (700, 1)
        assert metadata["dagster/column_lineage"].value.deps_by_column["gap"]


@pytest.mark.slow
def test_no_plan_in_time_is_status_4(tmp_path):
    # A folder's first run need not include base.
    study = write_study(tmp_path / "study", scenarios="other: {}")
    ended = command("run", study, "--out", tmp_path / "out", "--scenario", "other", "--time-limit", 1e-9)
    assert ended.returncode == 4 and summary(entrepot.open_results(tmp_path / "out"), "other")["status"] == "no_plan"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "study", "--out", "study/out"], "--out"),
        (["run", "missing"], "not a folder"),
        (["run", "study", "--time-limit", "0"], "positive"),
        (["init", "study"], "nothing is overwritten"),
        (["export", "study"], "Run the study first"),
    ],
)
def test_a_bad_command_is_refused(tmp_path, arguments, cause):
    write_study(tmp_path / "study")
    ended = command(*arguments, cwd=tmp_path)
    assert ended.returncode == 2 and cause in ended.stdout


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    ended = command("run", "Köln", cwd=tmp_path)
    assert ended.returncode == 2 and r"K\xf6ln" in ended.stdout


def test_check_writes_nothing(tmp_path):
    ended = command("check", write_study(tmp_path / "study"), cwd=tmp_path)
    assert ended.returncode == 0 and "1 sites" in ended.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


@pytest.mark.slow
def test_two_runs_into_one_folder_take_turns(tmp_path):
    study = write_study(tmp_path / "study")
    with subprocess.Popen([*COMMAND, "run", study, "--out", tmp_path / "out"], stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        results = entrepot.run(study, tmp_path / "out")
        other.stdout.read()
    assert other.returncode == 0 and profit(results) == 700
    assert results["runs"].sort("run_number")["was_solved"].to_list() == [True, False]


@pytest.mark.slow
def test_ctrl_c_publishes_the_best_plan_so_far(tmp_path):
    make("medium", 1, tmp_path / "study")
    write_study(tmp_path / "study", {}, scenarios="later: {keep_design: base}")
    arguments = [*COMMAND, "run", tmp_path / "study", "--out", tmp_path / "out", "--gap", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as run:
        next(line for line in run.stdout if "profit" in line and "gap" in line)
        run.send_signal(signal.SIGINT)
        assert "Skipped after Ctrl-C: later." in run.stdout.read()
    found = summary(entrepot.open_results(tmp_path / "out"))
    assert (run.returncode, found["status"], found["stop_reason"]) == (0, "feasible", "interrupted")

"""`entrepot ui`, with its real daemon, keeps the results fresh."""

import signal
import socket
import subprocess
import time
from functools import partial

import pytest

import entrepot
from tests.helpers import COMMAND, command, profit, write_study
from tests.stages.test_publishing import PROFIT, ask, reader

SETTLE = 3
HEADER = "date,item,quantity,amount,customer\n"


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(1)


@pytest.fixture
def serving(tmp_path):
    servers = []

    def serve(schedule):
        """A study that earns 700, run once, with the daemon started on it."""
        settings = f"zones: {{method: customer}}\nschedule: {schedule}"
        study, out = write_study(tmp_path / "study", demand=None, study=settings), tmp_path / "out"
        (study / "sales").mkdir()
        (study / "sales" / "first.csv").write_text(HEADER + "2025-01-31,A,40,400,Z\n2025-12-31,A,60,600,Z\n")
        assert command("run", study, "--out", out).returncode == 0
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        # As a shell starts a job in the background.
        deaf = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
        servers.append(subprocess.Popen([*COMMAND, "ui", study, "--out", out, "--port", str(port)], preexec_fn=deaf))
        return study, entrepot.open_results(out)

    yield serve
    for server in servers:
        server.terminate()
        server.wait(120)


@pytest.mark.slow
def test_a_new_file_is_taken_up_once_it_is_whole(serving):
    study, results = serving(f"{{settle_seconds: {SETTLE}}}")
    with reader(results.path, "r") as other:
        assert ask(other, PROFIT) == "[(700.0,)]"
        # A first refresh shows that the sensor is at work.
        (study / "sales" / "second.csv").write_text(HEADER + "2025-05-31,A,10,100,Z\n")
        wait_for(lambda: profit(results) == pytest.approx(770))
        with (study / "sales" / "third.csv").open("w") as file:
            print(HEADER + "2025-06-30,A,40,400,Z\n2025-07-31,A,5", end="", file=file, flush=True)
            time.sleep(7 * SETTLE)
            print("0,500,Z", file=file)
        wait_for(lambda: profit(results) == pytest.approx(1400))
        assert ask(other, PROFIT) == "[(700.0,)]"
    assert results["runs"].sort("run_number")["profit_after_tax"].to_list() == pytest.approx([700, 770, 1400])


@pytest.mark.slow
def test_the_schedule_refreshes_without_solving_again(serving):
    _, results = serving("{cron: '* * * * *', watch: false}")
    wait_for(lambda: results["runs"].height > 1)
    assert results["runs"].sort("run_number")["was_solved"].to_list()[:2] == [True, False]

"""A run from the command line: its progress, Ctrl-C, and its account at the end."""

import signal
import threading

from entrepot.pipelines.recorded import left_out, recorded, refusals, status_of
from entrepot.pipelines.status import Status
from entrepot.pipelines.terminal import Display, say, show_results

from entrepot.stages.layers import LayerName, run_layers
from entrepot.stages.run import Run
from entrepot.stages.workspace import Options, Workspace


def run_in_terminal(workspace: Workspace, options: Options, names: list[str]) -> Status:
    display = Display()
    run = Run(workspace, options, display, names)
    ended: list[Status | Exception] = []

    def work() -> None:
        try:
            with recorded(run, lambda: say(f"Another run is using {workspace.out}. Waiting for it to end.")):
                run_layers(run)
                ended.append(_account(run))
        except Exception as failure:
            ended.append(failure)

    def interrupt(number: int, frame: object) -> None:
        if display.should_stop or not (display.solving or LayerName.AUDIT in run.made):
            raise KeyboardInterrupt
        display.should_stop = True
        say("Stopping, to publish the best plan so far. Press Ctrl-C again to leave without it.", "bold")

    signal.signal(signal.SIGINT, interrupt)
    # On a thread of its own, so that Ctrl-C is heard in the middle of a long query.
    thread = threading.Thread(target=work, daemon=True)
    with display:
        thread.start()
        while thread.is_alive():
            thread.join(0.2)
    if isinstance(ended[0], Exception):
        raise ended[0]
    return ended[0]


def _account(run: Run) -> Status:
    workspace, published = run.workspace, run.published
    assert published
    show_results(published.path, published.scenarios)
    for note in published.notes:
        say(note, "yellow")
    left, refused = left_out(run), refusals(run)
    for problem in dict.fromkeys(problem for problems in refused.values() for problem in problems):
        say(f"error: {problem}", "red")
    if refused:
        say(f"Not run, for these errors: {', '.join(refused)}. The other scenarios are published.", "bold red")
    if skipped := [name for name in left if name not in refused]:
        say(f"Skipped after Ctrl-C: {', '.join(skipped)}.", "yellow")
    say(f"\nResults: {published.path}\nReport:  {workspace.report}")
    if published.database:
        say(f"Also in database {published.database}.")
    return status_of(run)

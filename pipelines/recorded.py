"""A run outside Dagster, from the command line or from Python: how it is kept for Dagster, and how it ended."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from entrepot.pipelines.status import Status

from entrepot.problems import Problem
from entrepot.stages.journal import journalled
from entrepot.stages.run import Run


@contextmanager
def recorded(run: Run, waiting: Callable[[], None] | None = None) -> Iterator[None]:
    """Hold the output folder and keep a journal. If the UI is open, tell it at the end."""
    with run.workspace.lock(waiting):
        try:
            with journalled(run):
                yield
        finally:
            if run.workspace.has_ui():
                from entrepot.pipelines.launching import tell_dagster

                run.listener.stage("Telling the UI")
                tell_dagster(run.workspace)


def left_out(run: Run) -> list[str]:
    """Name the scenarios that were asked for and are not published."""
    assert run.published
    return [one.name for one in run.scenarios(run.workspace.study()) if one.name not in run.published.scenarios]


def refusals(run: Run) -> dict[str, list[Problem]]:
    return {name: problems for name in left_out(run) if (problems := run.workspace.refusal(name))}


def status_of(run: Run) -> Status:
    study, published = run.workspace.study(), run.published
    assert published
    if refusals(run) or published.path != run.workspace.results:
        return Status.FAILED
    asked = (name for name in published.scenarios if study.scenarios[name].traits.is_asked_for or name in run.names)
    failed = (published.statuses[name] for name in asked if published.statuses[name] in ("infeasible", "no_plan"))
    return Status[next(failed, "published").upper()]

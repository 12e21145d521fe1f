"""Runs a study from Python, in the caller's process."""

import multiprocessing
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from entrepot.pipelines.recorded import recorded, refusals, status_of
from entrepot.pipelines.status import Status

from entrepot.explore.session import Session
from entrepot.results import Results, RunFailed, as_run_failed, default_out, open_results
from entrepot.stages.layers import run_layers
from entrepot.stages.run import Run
from entrepot.stages.workspace import Given, Options, Workspace

_UNNAMED = "study"  # the name of one that is only frames


def run(
    study: str | Path | None,
    out: str | Path | None = None,
    *,
    tables: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    scenarios: Sequence[str] = (),
    time_limit: float | None = None,
    gap: float | None = None,
    method: str | None = None,
    explain: bool = False,
) -> Results:
    """Do what `entrepot run` does. A scenario with no plan is no error: see kpi.summary.status.

    `tables` are Polars, pandas or Arrow frames in place of the study's files, and `settings` go over study.yaml's.
    """
    with as_run_failed(), tempfile.TemporaryDirectory(prefix="entrepot-") as scratch, warnings.catch_warnings():
        (empty := Path(scratch) / _UNNAMED).mkdir()
        folder = empty if study is None else Path(study)
        given = Given(tables or {}, settings or {})
        workspace = Workspace.checked(folder, default_out(folder) if out is None else Path(out), given)
        # A daemon, as a task queue's worker often is, may start no processes.
        workers = 1 if multiprocessing.current_process().daemon else None
        options = Options.checked(time_limit, gap, method, workers=workers, explain=explain)
        running = Run(workspace, options, names=[scenarios] if isinstance(scenarios, str) else list(scenarios))
        with recorded(running):
            run_layers(running)
            status, refused = status_of(running), refusals(running)
    if status is Status.FAILED:
        problems = list(dict.fromkeys(problem for own in refused.values() for problem in own))
        lines = [*(running.published.notes if running.published else ()), *(f"error: {one}" for one in problems)]
        lines += [f"Not run, for these errors: {', '.join(refused)}. The others are published."] * bool(refused)
        raise RunFailed(status, "\n".join(lines), problems)
    return open_results(workspace.out)


def open_session(
    study: str | Path | None,
    out: str | Path | None = None,
    *,
    tables: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Session:
    """Read a study once, for many what-ifs. It starts from the plan in `out`, or plans `base` if that is stale."""
    folder = None if study is None else Path(study)
    results = Path(out) if out is not None else default_out(folder or Path(_UNNAMED))
    return Session(folder, Workspace(Path(), results).latest_results, Given(tables or {}, settings or {}))

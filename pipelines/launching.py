"""Runs the job, or the UI, on the Dagster instance that lives in the output folder."""

import json
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from assets.session import SCENARIOS_TAG, Session, sync_partitions
from entrepot import bundled
from entrepot.scenarios.reading import is_usable_name
from entrepot.scenarios.scenario import BASE
from entrepot.stages.workspace import Workspace
from pipelines.event_log import kept_open
from pipelines.study import JOB, definitions_for

_FROM_TERMINAL = {"entrepot/from": "terminal"}


def dagster_home(workspace: Workspace) -> Path:
    """It is made aside and moved in, since Dagster cannot open databases whose creation was cut short."""
    home = workspace.private / "dagster"
    if not home.exists():
        with workspace.lock():
            shutil.rmtree(draft := home.with_suffix(".tmp"), ignore_errors=True)
            draft.mkdir()
            shutil.copyfile(bundled.DAGSTER_YAML, draft / "dagster.yaml")
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                sync_partitions(instance, [BASE], is_complete=False)
                instance.get_runs(limit=1)
                instance.all_instigator_state()
            if not home.exists():
                os.replace(draft, home)
    return home


@dg.logger
def _quiet(context: dg.InitLoggerContext) -> logging.Logger:
    """The run's log is in the UI; the terminal has its own account."""
    logger = logging.Logger("entrepot")
    logger.addHandler(logging.NullHandler())
    return logger


def execute(session: Session, scenarios: Sequence[str]) -> bool:
    """The caller holds the folder's lock."""
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())
    definitions = dg.Definitions.merge(definitions_for(session), dg.Definitions(loggers={"console": _quiet}))
    with dg.DagsterInstance.from_config(str(dagster_home(session.workspace))) as instance, kept_open(instance):
        unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
        for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=_FROM_TERMINAL)):
            instance.report_run_failed(run, "Its process ended before it did.")
        # Dagster goes on to the next layer only if the run's own partition was built, so it must be one asked for.
        # The ingest removes it again if the study has no such scenario.
        partition = next(filter(is_usable_name, scenarios), BASE)
        sync_partitions(instance, [BASE, partition], is_complete=False)
        result = definitions.resolve_job_def(JOB).execute_in_process(
            instance=instance,
            partition_key=partition,
            tags={SCENARIOS_TAG: json.dumps(list(scenarios)), **_FROM_TERMINAL},
            run_config={"loggers": {"console": {}}},
            raise_on_error=False,
        )
    if not result.success and session.failure is None:
        causes = (event.step_failure_data.error for event in result.get_step_failure_events())
        session.failure = RuntimeError(
            "".join(cause.to_string() for cause in causes if cause) or "Dagster's run failed."
        )
    return result.success


def serve(workspace: Workspace, port: int, cluster: str | None) -> None:
    """Becomes `dagster dev`, so that signals reach it directly."""
    home = dagster_home(workspace)
    os.environ.update(
        DAGSTER_HOME=str(home), ENTREPOT_STUDY=str(workspace.study_folder), ENTREPOT_OUT=str(workspace.out)
    )
    os.environ.update({"ENTREPOT_CLUSTER": cluster} if cluster else {}, PYTHONWARNINGS="ignore")
    location = "load_from:\n  - python_module: {module_name: pipelines.definitions, location_name: entrepot}\n"
    (home / "workspace.yaml").write_text(location, encoding="utf-8")
    # Dagster reads a .env and a dagster.yaml from the working folder, and imports from it.
    os.chdir(home)
    command = [
        "-m",
        "dagster",
        "dev",
        "-w",
        "workspace.yaml",
        "-h",
        "127.0.0.1",
        "-p",
        str(port),
        "--log-level",
        "warning",
    ]
    os.execv(sys.executable, [sys.executable, *command])

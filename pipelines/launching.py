"""The Dagster instance that lives in the output folder: its UI, and the record of command-line runs in it."""

import json
import logging
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg

from entrepot import bundled
from entrepot.assets.layers import Session
from entrepot.assets.names import SCENARIOS_TAG, Names
from entrepot.pipelines.automation import prune_runs
from entrepot.pipelines.event_log import kept_open
from entrepot.pipelines.study import JOB, definitions_for
from entrepot.scenarios.scenario import BASE
from entrepot.stages.journal import Journal, untold
from entrepot.stages.workspace import Options, Workspace

_NAMES = Names()
_FROM_TERMINAL = {"entrepot/from": "terminal"}
# Dagster reads its home's path as a pattern, and as part of a database's address.
_SPECIAL = set("[]*?#%")


@contextmanager
def _plain(folder: Path) -> Iterator[Path]:
    """A way to the folder that Dagster reads as it is written."""
    if not _SPECIAL & set(str(folder)):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="entrepot-") as links:
        (link := Path(links) / "dagster").symlink_to(folder, target_is_directory=True)
        yield link


@contextmanager
def dagster_home(workspace: Workspace) -> Iterator[Path]:
    """It is made aside and moved in, since Dagster cannot open databases whose creation was cut short."""
    home = workspace.private / "dagster"
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    with workspace.lock():
        if not home.exists():
            shutil.rmtree(draft := home.with_suffix(".tmp"), ignore_errors=True)
            draft.mkdir()
            shutil.copyfile(bundled.DAGSTER_YAML, draft / "dagster.yaml")
            with _plain(draft) as path, dg.DagsterInstance.from_config(str(path)) as instance:
                _NAMES.add_partitions(instance, [BASE])
                instance.get_runs(limit=1)
                instance.all_instigator_state()
            os.replace(draft, home)
    with _plain(home) as path:
        yield path


@dg.logger
def _quiet(context: dg.InitLoggerContext) -> logging.Logger:
    """The run's log is in the UI; the terminal has its own account."""
    logger = logging.Logger("entrepot")
    logger.addHandler(logging.NullHandler())
    return logger


def tell_dagster(workspace: Workspace) -> None:
    """Runs the job once for each command-line run that Dagster has not heard of, on what that run made."""
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())
    with workspace.lock(), dagster_home(workspace) as home, dg.DagsterInstance.from_config(str(home)) as instance:
        unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
        for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=_FROM_TERMINAL)):
            instance.report_run_failed(run, "Its process ended before it did.")
        for path in untold(workspace):
            try:
                journal = Journal.model_validate_json(path.read_bytes())
            except ValueError:  # from another version
                journal = None
            if journal and not instance.has_run(journal.run_id):
                with kept_open(instance):
                    _tell(instance, workspace, journal)
            path.unlink()
        prune_runs(instance, workspace)


def _tell(instance: dg.DagsterInstance, workspace: Workspace, journal: Journal) -> None:
    own = definitions_for(Session(workspace, Options(), journal), _NAMES)
    definitions = dg.Definitions.merge(own, dg.Definitions(loggers={"console": _quiet}))
    # Dagster goes on to the next layer only if the run's own partition was built, so it must be one that got furthest.
    built = [name for made in reversed(journal.layers.values()) for facts in made.tables.values() for name in facts]
    partition = next(filter(None, built), BASE)
    _NAMES.add_partitions(instance, [BASE, partition])
    definitions.resolve_job_def(JOB).execute_in_process(
        instance=instance,
        run_id=journal.run_id,
        partition_key=partition,
        tags={SCENARIOS_TAG: json.dumps(journal.names), "entrepot/started_at": journal.started_at, **_FROM_TERMINAL},
        run_config={"loggers": {"console": {}}},
        raise_on_error=False,
    )


def serve(workspace: Workspace, port: int, cluster: str | None) -> None:
    """Becomes `dagster dev`, so that signals reach it directly."""
    with dagster_home(workspace) as home:
        with workspace.lock():
            tell_dagster(workspace)
            workspace.note_ui()
        os.environ.pop("ENTREPOT_KEY_PREFIX", None)
        os.environ.update(
            DAGSTER_HOME=str(home), ENTREPOT_STUDY=str(workspace.study_folder), ENTREPOT_OUT=str(workspace.out)
        )
        os.environ.update({"ENTREPOT_CLUSTER": cluster} if cluster else {}, PYTHONWARNINGS="ignore")
        location = "load_from:\n  - python_module: {module_name: entrepot.pipelines.served, location_name: entrepot}\n"
        (home / "workspace.yaml").write_text(location, encoding="utf-8")
        # Dagster reads a .env and a dagster.yaml from the working folder, and imports from it.
        os.chdir(home)
        flags = ["-w", str(home / "workspace.yaml"), "-h", "127.0.0.1", "-p", str(port), "--log-level", "warning"]
        os.execv(sys.executable, [sys.executable, "-m", "dagster", "dev", *flags])

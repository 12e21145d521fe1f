"""The Dagster instance that lives in the output folder: its UI, and the record of command-line runs in it."""

import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
import uuid
import warnings
from contextlib import ExitStack, suppress
from pathlib import Path

import dagster as dg
from entrepot.assets.layers import Session
from entrepot.assets.names import SCENARIOS_TAG, STARTED_TAG, Names
from entrepot.pipelines.automation import prune_runs
from entrepot.pipelines.study import JOB, definitions_for

from entrepot import bundled
from entrepot.files import write_whole
from entrepot.problems import Failure
from entrepot.scenarios.scenario import BASE
from entrepot.stages.journal import Journal, untold
from entrepot.stages.workspace import Options, Workspace
from entrepot.system import cache_folders

_NAMES = Names()
_FROM_TERMINAL = {"entrepot/from": "terminal"}
# Dagster reads its home's path as a pattern, and as part of a database's address.
_SPECIAL = set("[]*?#%")
# Runs an installed command by its name, since the folder that holds it need not be on the PATH.
_SCRIPT = "import sys, importlib.metadata as m; m.entry_points(group='console_scripts')[sys.argv.pop(1)].load()()"


def _move_home(workspace: Workspace) -> None:
    """Keep the run history in the user's cache, under a path that Dagster reads as it is written."""
    old, place = workspace.dagster_home, next((one for one in cache_folders() if not _SPECIAL & set(str(one))), None)
    if place is None:
        raise Failure(f"Dagster cannot use {old}, which has one of []*?#% in it. Choose another folder with --out.")
    home = place / "dagster" / uuid.uuid4().hex
    if old.exists():
        shutil.copytree(old, home)
    write_whole(workspace.private / "dagster-home.txt", str(home))


def dagster_home(workspace: Workspace) -> Path:
    """Return the instance's folder. A new one is made aside, since Dagster cannot open one that is half made."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    with workspace.lock():
        if _SPECIAL & set(str(workspace.dagster_home)):
            _move_home(workspace)
        if not (home := workspace.dagster_home).exists():
            shutil.rmtree(draft := home.with_suffix(".tmp"), ignore_errors=True)
            draft.mkdir(parents=True)
            shutil.copyfile(bundled.DAGSTER_YAML, draft / "dagster.yaml")
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _NAMES.add_partitions(instance, [BASE])
                instance.get_runs(limit=1)
                instance.all_instigator_state()
            os.replace(draft, home)
    return home


@dg.logger
def _quiet(context: dg.InitLoggerContext) -> logging.Logger:
    """Log nothing to the terminal, which has its own account of the run."""
    logger = logging.Logger("entrepot")
    logger.addHandler(logging.NullHandler())
    return logger


def tell_dagster(workspace: Workspace) -> None:
    """Runs the job once for each command-line run that Dagster has not heard of, on what that run made."""
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())
    with workspace.lock(), dg.DagsterInstance.from_config(str(dagster_home(workspace))) as instance:
        unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
        for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=_FROM_TERMINAL)):
            instance.report_run_failed(run, "Its process ended before it did.")
        for path in untold(workspace):
            try:
                journal = Journal.model_validate_json(path.read_bytes())
            except ValueError:  # from another version
                journal = None
            if journal and not instance.has_run(journal.run_id):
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
        tags={SCENARIOS_TAG: json.dumps(journal.names), STARTED_TAG: journal.started_at, **_FROM_TERMINAL},
        run_config={"loggers": {"console": {}}},
        raise_on_error=False,
    )


def serve(workspace: Workspace, port: int, cluster: str | None) -> None:
    """Run Dagster's web server and its daemon, until one of them ends or this process is told to."""
    home = dagster_home(workspace)
    location = "load_from:\n  - python_module: {module_name: entrepot.pipelines.served, location_name: entrepot}\n"
    (home / "workspace.yaml").write_text(location, encoding="utf-8")
    os.environ.pop("ENTREPOT_KEY_PREFIX", None)
    os.environ.update(
        DAGSTER_HOME=str(home), ENTREPOT_STUDY=str(workspace.study_folder), ENTREPOT_OUT=str(workspace.out)
    )
    os.environ.update({"ENTREPOT_CLUSTER": cluster} if cluster else {}, PYTHONWARNINGS="ignore")
    # A shell's background job ignores Ctrl-C. Dagster would inherit that, and then ignore a request to end as well.
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    server = ["dagster-webserver", "-h", "127.0.0.1", "-p", str(port), "--dagster-log-level", "warning"]
    with suppress(KeyboardInterrupt), workspace.serving_ui(), ExitStack() as stack:
        tell_dagster(workspace)
        services = []
        for service in (server, ["dagster-daemon", "run"]):
            command = [sys.executable, "-c", _SCRIPT, *service, "-w", "workspace.yaml", "--log-level", "warning"]
            # Dagster reads a .env and a dagster.yaml from the working folder, and imports from it.
            services.append(stack.enter_context(subprocess.Popen(command, cwd=home)))
            stack.callback(services[-1].terminate)
        while all(service.poll() is None for service in services):
            time.sleep(0.2)
        raise Failure("Dagster has stopped. Its reason is above.")

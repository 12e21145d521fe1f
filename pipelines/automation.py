"""The schedule, and the sensors that watch the study's files and the assets upstream of it."""

import json
import time
from pathlib import Path
from typing import Any

import dagster as dg
from entrepot.assets.names import STARTED_TAG, Names

from entrepot.scenarios.scenario import BASE
from entrepot.settings import Settings
from entrepot.stages import watching
from entrepot.stages.ingest import read_settings
from entrepot.stages.workspace import Workspace

# A text file that stops in the middle of a line is probably a stalled copy, so it must be still this many times longer.
_MID_LINE_PATIENCE = 10
_MOST_TRIES = 3  # on the same files, so that a run which always dies is not started for ever
_RUNS_KEPT = 50
_UNDER_WAY = [dg.DagsterRunStatus(name) for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED", "CANCELING")]
# A run that is said to be under way for this long, and does not hold the folder's lock, has died.
_LOST_SECONDS = 120


def prune_runs(instance: dg.DagsterInstance, workspace: Workspace) -> None:
    """Delete old runs from the output folder's own instance. A deployment's history is its owners' to keep."""
    if Path(instance.root_directory).resolve() == workspace.dagster_home.resolve():
        for run in instance.get_runs()[_RUNS_KEPT:]:
            if run.is_finished:
                instance.delete_run(run.run_id)


def _refresh(instance: dg.DagsterInstance, names: Names) -> dg.RunRequest:
    names.add_partitions(instance, [BASE])
    return dg.RunRequest(partition_key=BASE)


def _patience(workspace: Workspace, settings: Settings, files: dict[str, str], read: dict[str, str]) -> float:
    changed = (workspace.study_folder / name for name, stamp in files.items() if read.get(name) != stamp)
    return settings.schedule.settle_seconds * (_MID_LINE_PATIENCE if any(map(watching.ends_mid_line, changed)) else 1)


def refresh_schedule(job: Any, names: Names, workspace: Workspace, settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        name=names.shown("refresh_on_time"),
        job=job,
        cron_schedule=settings.schedule.cron or "",
        execution_timezone=settings.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def on_time(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes every scenario, unless files are arriving and the sensor will."""
        now = read_settings(workspace.study_folder)[0]
        files, read = watching.stamps(workspace.study_folder, now), workspace.settled_files()
        newest = max((int(stamp.split()[1]) / 1e9 for stamp in files.values()), default=0)
        if (
            now.schedule.watch
            and read not in (None, files)
            and time.time() - newest < _patience(workspace, now, files, read or {})
        ):
            return dg.SkipReason("Files are still arriving. The sensor starts the run once they have settled.")
        prune_runs(context.instance, workspace)
        return _refresh(context.instance, names)

    return on_time


def _is_under_way(instance: dg.DagsterInstance, job: str, workspace: Workspace) -> bool:
    runs = instance.get_run_records(dg.RunsFilter(job_name=job, statuses=_UNDER_WAY))
    return workspace.is_in_use() or any(
        run.dagster_run.status == dg.DagsterRunStatus.QUEUED
        or time.time() - run.update_timestamp.timestamp() < _LOST_SECONDS
        for run in runs
    )


def changed_files_sensor(job: Any, names: Names, workspace: Workspace, settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        name=names.shown("refresh_on_change"),
        job=job,
        minimum_interval_seconds=int(min(max(settings.schedule.settle_seconds / 2, 1), 30)),
        default_status=dg.DefaultSensorStatus.RUNNING if settings.schedule.watch else dg.DefaultSensorStatus.STOPPED,
    )
    def on_change(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes every scenario once the study's files have changed, and then stayed as they are."""
        now = read_settings(workspace.study_folder)[0]
        files, settled = watching.stamps(workspace.study_folder, now), workspace.settled_files()
        signature, state, result = watching.signature(files), json.loads(context.cursor or "{}"), None
        if "tries" not in state:
            names.add_partitions(context.instance, [BASE])
            # A study that has never been run is taken as it is first seen.
            is_new = not workspace.work.exists() and not workspace.results.exists()
            state = {"seen": signature, "since": time.time(), "tries": _MOST_TRIES * is_new}
        if state["seen"] != signature or files == settled:
            state = {"seen": signature, "since": time.time(), "tries": 0}
        if files == settled or state["tries"] >= _MOST_TRIES:
            reason = "No file has changed."
        elif time.time() - state["since"] < _patience(workspace, now, files, settled or {}):
            reason = "Files have changed, and may still be growing."
        elif _is_under_way(context.instance, job.name, workspace):
            reason = "A run is under way."
        else:
            prune_runs(context.instance, workspace)
            state |= {"since": time.time(), "tries": state["tries"] + 1}
            result = _refresh(context.instance, names)
        context.update_cursor(json.dumps(state))
        return result or dg.SkipReason(reason)

    return on_change


def _latest(instance: dg.DagsterInstance, key: dg.AssetKey) -> dg.EventLogRecord | None:
    return next(iter(instance.fetch_materializations(key, limit=1).records), None)


def upstream_sensor(
    job: Any, names: Names, workspace: Workspace, settings: Settings, followed: list[dg.AssetKey]
) -> dg.SensorDefinition:
    @dg.sensor(
        name=names.shown("refresh_on_upstream"),
        job=job,
        default_status=dg.DefaultSensorStatus.RUNNING if settings.schedule.watch else dg.DefaultSensorStatus.STOPPED,
    )
    def on_upstream(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes every scenario once an asset that a source names has been materialised, and its run has ended."""
        instance, seen = context.instance, int(context.cursor or 0)
        news = [record for key in followed if (record := _latest(instance, key)) and record.storage_id > seen]
        if not news:
            return dg.SkipReason("No upstream asset has been materialised since the last refresh.")
        # One run may build several of them, and a refresh in its middle would read some new and some old.
        runs = (instance.get_run_by_id(record.run_id) for record in news if record.run_id)
        if any(run and not run.is_finished for run in runs) or _is_under_way(instance, job.name, workspace):
            return dg.SkipReason("A run is under way.")
        context.update_cursor(str(max(record.storage_id for record in news)))
        read = _latest(instance, names.key("raw.files"))
        if read and all(_was_read(instance, record, read) for record in news):
            return dg.SkipReason("A run has read the new data already.")
        prune_runs(instance, workspace)
        return _refresh(instance, names)

    return on_upstream


def _was_read(instance: dg.DagsterInstance, upstream: dg.EventLogRecord, read: dg.EventLogRecord) -> bool:
    """Say whether the run that last read the study built this asset first, or began after it was built."""
    run = instance.get_run_record_by_id(read.run_id)
    # A run from the command line is told to Dagster some time after it began.
    began = run.start_time if run and STARTED_TAG not in run.dagster_run.tags else None
    return upstream.run_id == read.run_id or upstream.timestamp < (began or 0)

"""The schedule, and the sensor that watches the study's files."""

import json
import time
from typing import Any

import dagster as dg

from assets.session import sync_partitions
from entrepot.scenarios.scenario import BASE
from entrepot.settings import Settings
from entrepot.stages import watching
from entrepot.stages.ingest import read_settings
from entrepot.stages.workspace import Workspace

# A text file that stops in the middle of a line is probably a stalled copy, so it must be still this many times longer.
_MID_LINE_PATIENCE = 10


def _refresh(instance: dg.DagsterInstance) -> dg.RunRequest:
    sync_partitions(instance, [BASE], is_complete=False)
    return dg.RunRequest(partition_key=BASE)


def _patience(workspace: Workspace, settings: Settings, files: dict[str, str], read: dict[str, str]) -> float:
    changed = (workspace.study_folder / name for name, stamp in files.items() if read.get(name) != stamp)
    return settings.schedule.settle_seconds * (_MID_LINE_PATIENCE if any(map(watching.ends_mid_line, changed)) else 1)


def refresh_schedule(job: Any, workspace: Workspace, settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="refresh_on_time",
        job=job,
        cron_schedule=settings.schedule.cron or "",
        execution_timezone=settings.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def on_time(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes every scenario, unless files are arriving and the sensor will."""
        now = read_settings(workspace.study_folder)[0]
        files, read = watching.stamps(workspace.study_folder, now), workspace.files_read()
        newest = max((int(stamp.split()[1]) / 1e9 for stamp in files.values()), default=0)
        if (
            now.schedule.watch
            and read not in (None, files)
            and time.time() - newest < _patience(workspace, now, files, read or {})
        ):
            return dg.SkipReason("Files are still arriving. The sensor starts the run once they have settled.")
        return _refresh(context.instance)

    return on_time


def changed_files_sensor(job: Any, workspace: Workspace, settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        name="refresh_on_change",
        job=job,
        minimum_interval_seconds=int(min(max(settings.schedule.settle_seconds / 2, 1), 30)),
        default_status=dg.DefaultSensorStatus.RUNNING if settings.schedule.watch else dg.DefaultSensorStatus.STOPPED,
    )
    def on_change(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes every scenario once the study's files have changed, and then stayed as they are."""
        now = read_settings(workspace.study_folder)[0]
        files = watching.stamps(workspace.study_folder, now)
        signature = watching.signature(files)
        if not context.cursor:
            sync_partitions(context.instance, [BASE], is_complete=False)
        # A study that has never been run is taken as it is first seen.
        state = json.loads(context.cursor or "null") or {
            "seen": None,
            "handled": None if workspace.files_read() else signature,
        }
        if state["seen"] != signature:
            state |= {"seen": signature, "since": time.time()}
        read, result = workspace.files_read() or {}, None
        if files == read:
            state["handled"] = signature
        if state["handled"] == signature:
            reason = "No file has changed."
        elif time.time() - state["since"] < _patience(workspace, now, files, read):
            reason = "Files have changed, and may still be growing."
        else:
            state["handled"], result = signature, _refresh(context.instance)
        context.update_cursor(json.dumps(state))
        return result or dg.SkipReason(reason)

    return on_change

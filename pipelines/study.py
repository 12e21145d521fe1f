"""The Dagster definitions for one study and one output folder."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import dagster as dg

from assets.audit import kpis
from assets.ingest import ingest_assets
from assets.optimize import optimize
from assets.publish import database, report
from assets.session import SCENARIOS_TAG, Session
from assets.transform import transform
from entrepot.stages.ingest import read_settings
from entrepot.stages.workspace import Options, Workspace
from pipelines.automation import changed_files_sensor, refresh_schedule
from pipelines.event_log import kept_open

JOB = "refresh"


def study_definitions(study: str | Path, out: str | Path, cluster: str | None = None) -> dg.Definitions:
    """For a code location of your own."""
    return definitions_for(Session(Workspace.checked(Path(study), Path(out)), Options(cluster=cluster)))


def definitions_for(session: Session) -> dg.Definitions:
    workspace = session.workspace
    settings = read_settings(workspace.study_folder)[0]

    @dg.resource(description="The study, its output folder, and the lock that makes runs into that folder take turns.")
    def locked(context: dg.InitResourceContext) -> Iterator[Session]:
        with workspace.lock(), workspace.store(), kept_open(context.instance) if context.instance else nullcontext():
            yield session

    job = dg.define_asset_job(
        JOB, description="Reads the study, and plans and publishes every scenario.", run_tags={SCENARIOS_TAG: "[]"}
    )
    return dg.Definitions(
        assets=[ingest_assets(workspace.study_folder, settings), transform, optimize, kpis, database, report],
        jobs=[job],
        schedules=[refresh_schedule(job, workspace, settings)] if settings.schedule.cron else [],
        sensors=[changed_files_sensor(job, workspace, settings)],
        resources={"session": locked, "io_manager": dg.mem_io_manager},
        # A process per step would cost more than most steps take, and the steps share a lock.
        executor=dg.in_process_executor,
    )

"""The Dagster definitions for one study and one output folder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import dagster as dg
from entrepot.assets.layers import Session, layer_assets
from entrepot.assets.names import SCENARIOS_TAG, Names
from entrepot.assets.specs import layers_of, upstream_keys
from entrepot.pipelines.automation import changed_files_sensor, refresh_schedule, upstream_sensor

from entrepot.stages.ingest import read_settings
from entrepot.stages.workspace import Options, Workspace

JOB = "refresh"


def study_definitions(
    study: str | Path, out: str | Path, cluster: str | None = None, key_prefix: str | Sequence[str] | None = None
) -> dg.Definitions:
    """Return a study's definitions, for a code location of your own. Give each of several studies a `key_prefix`."""
    prefix = key_prefix.split("/") if isinstance(key_prefix, str) and key_prefix else key_prefix or ()
    session = Session(Workspace.checked(Path(study), Path(out)), Options(cluster=cluster))
    return definitions_for(session, Names(tuple(prefix)))


def definitions_for(session: Session, names: Names) -> dg.Definitions:
    """Build the definitions, with no executor or IO manager: those that they are merged with would get them too."""
    workspace = session.workspace
    settings = read_settings(workspace.study_folder)[0]

    @dg.resource(description="The study, its output folder, and the lock that makes runs into that folder take turns.")
    def locked(context: dg.InitResourceContext) -> Iterator[Session]:
        with workspace.lock():
            yield replace(session, columns={})

    upstream = upstream_keys(settings)
    assets = [layer_assets(names, layer, upstream) for layer in layers_of(workspace.study_folder, settings)]
    job = dg.define_asset_job(
        names.shown(JOB),
        selection=assets,
        description="Reads the study, and plans and publishes every scenario.",
        run_tags={SCENARIOS_TAG: "[]"},
        # A process per step would cost more than most steps take, and the steps share a lock.
        executor_def=dg.in_process_executor,
    )
    sensors = [changed_files_sensor(job, names, workspace, settings)]
    if followed := sorted({key for keys in upstream.values() for key in keys}):
        sensors.append(upstream_sensor(job, names, workspace, settings, followed))
    return dg.Definitions(
        assets=assets,
        jobs=[job],
        schedules=[refresh_schedule(job, names, workspace, settings)] if settings.schedule.cron else [],
        sensors=sensors,
        resources={names.own("session"): locked},
    )

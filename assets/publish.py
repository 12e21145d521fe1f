"""The published layer: the results file, the tables that span scenarios, and the report."""

import dagster as dg

from assets.session import Session
from assets.specs import Events, Metadata, asset_spec, columns_in, key, structure
from entrepot.report.page import write_report
from entrepot.results import reading
from entrepot.schema.results import RESULTS
from entrepot.stages.publish import publish
from entrepot.tables import catalog
from entrepot.tables.parts import Step

_ACROSS = [
    *catalog.across().steps,
    Step("kpi.runs", RESULTS["kpi.runs"].description, ("kpi.summary", "kpi.sites", "kpi.options", "kpi.markets")),
]
_DATABASE = Step(
    "published.database", "entrepot.duckdb: every result table, replaced whole or not at all.", tuple(RESULTS)
)
_REPORT = Step(
    "published.report", "report.html: one file that works offline, drawn from the published tables.", (_DATABASE.table,)
)


@dg.multi_asset(
    name="publish",
    specs=[asset_spec(step, group="published", is_partitioned=False) for step in (*_ACROSS, _DATABASE)],
    can_subset=True,
)
def database(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Events:
    with session.stage("Publishing"):
        published = session.published = publish(session.workspace, session.workspace.study())
        for note in published.notes:
            context.log.warning(note)
        with reading(published.path) as results:
            columns = columns_in(results)
            base = results.sql(
                "select profit_after_tax, saving_against_today, gap from kpi.summary where scenario = 'base'"
            ).pl()
    headline = {name: value for row in base.to_dicts() for name, value in row.items() if value is not None}
    tables: dict[str, Metadata] = {
        step.table: {"dagster/row_count": published.row_counts[step.table], **structure(step, columns)}
        for step in _ACROSS
    }
    tables[_DATABASE.table] = {
        "path": dg.MetadataValue.path(published.path),
        "scenarios": ", ".join(published.scenarios),
        **headline,
    }
    for table, metadata in tables.items():
        if key(table) in context.selected_asset_keys:
            yield dg.MaterializeResult(asset_key=key(table), metadata=metadata)


@dg.multi_asset(name="report", specs=[asset_spec(_REPORT, kinds=("html",), is_partitioned=False)])
def report(session: dg.ResourceParam[Session]) -> Events:
    with session.stage("Writing the report"):
        workspace = session.workspace
        write_report(workspace.latest_results, workspace.out / "report.html", workspace.study_folder.name)
    yield dg.MaterializeResult(
        asset_key=key(_REPORT.table), metadata={"path": dg.MetadataValue.path(workspace.out / "report.html")}
    )

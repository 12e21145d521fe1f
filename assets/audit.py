"""The KPI layer: the plan priced again in SQL, with the audit as its blocking checks."""

import dagster as dg

from assets.session import Session
from assets.specs import Events, Metadata, asset_spec, check_spec, columns_in, report
from entrepot.problems import errors
from entrepot.schema.results import RESULTS
from entrepot.stages.audit import AuditFailed, audit
from entrepot.stages.transform import problems_of
from entrepot.stages.workspace import NotReady
from entrepot.tables import catalog
from entrepot.tables.parts import Step

_STAGE = catalog.results()
_WARNED = sorted(
    {check.table for stage in (catalog.prepare(), _STAGE) for check in stage.checks if check.severity == "warning"}
)
_STEPS = [*_STAGE.steps, Step("kpi.warnings", RESULTS["kpi.warnings"].description, tuple(_WARNED))]
_HEADLINE = "status, profit_after_tax, revenue, total_cost, tax, gap, unserved_quantity, emissions, solve_seconds"


@dg.multi_asset(
    name="audit",
    specs=[asset_spec(step) for step in _STEPS],
    check_specs=[check_spec(check) for check in _STAGE.checks],
    can_subset=True,
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def kpis(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Events:
    with session.stage("Auditing"):
        workspace = session.workspace
        asked = [scenario.name for scenario in session.scenarios(context, workspace.study())]
        # After Ctrl-C, some may not have been started.
        names = [name for name in asked if workspace.has_reached(name, "solved")]
        if not names:
            raise NotReady("No scenario has been solved.")
        built = {name: audit(workspace, name) for name in names}
        headlines: dict[str, dict[str, Metadata]] = {}
        for name in names:
            with workspace.tables(name) as tables:
                figures = tables.frame("kpi.summary").select(_HEADLINE.split(", ")).row(0, named=True)
                headlines[name] = {
                    "kpi.summary": {column: value for column, value in figures.items() if value is not None}
                }
        with workspace.opened(names[-1]) as database:
            columns = columns_in(database)
        yield from report(
            context, _STEPS, built, columns, {name: workspace.plan_version(name) for name in names}, headlines
        )
        if faults := errors(problems_of(built)):
            raise AuditFailed("\n".join(["The plan failed its audit, and was not published.", *map(str, faults)]))

"""The staging and model layers: demand, zones, curves and arcs, per scenario."""

import dagster as dg

from assets.session import Session
from assets.specs import Events, asset_spec, check_spec, columns_in, report
from entrepot.problems import Refused, errors
from entrepot.stages.transform import problems_of, transform_all
from entrepot.tables import catalog

_STAGES = (catalog.prepare(), catalog.network())
_STEPS = [catalog.SETTINGS_STEP, *(step for stage in _STAGES for step in stage.steps)]


@dg.multi_asset(
    specs=[asset_spec(step) for step in _STEPS],
    check_specs=[check_spec(check) for stage in _STAGES for check in stage.checks],
    can_subset=True,
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def transform(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Events:
    with session.stage("Checking it and building the network"):
        workspace, study = session.workspace, session.workspace.study()
        built = transform_all(workspace, study, session.scenarios(context, study))
        with workspace.opened(next(iter(built))) as database:
            columns = columns_in(database)
        session.problems = problems_of(built)
        yield from report(context, _STEPS, built, columns, {name: study.fingerprint(name) for name in built})
        if errors(session.problems):
            raise Refused(*session.problems)

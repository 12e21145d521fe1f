"""The plan layer: what the solver decided."""

import time

import dagster as dg

from assets.session import Session
from assets.specs import Events, asset_spec, columns_in, report
from entrepot.formulation import network, plan
from entrepot.program.outcome import Progress
from entrepot.solving.running.dispatch import Watcher
from entrepot.stages.optimize import Optimizer
from entrepot.stages.transform import Built
from entrepot.tables import catalog
from entrepot.tables.parts import Step

_LOG_SECONDS = 5
_STEPS = [
    catalog.plan_step("kept_design"),
    Step(
        "plan.outcome",
        plan.TABLES["outcome"],
        ("staging.settings", *network.TABLES, "model.obstacles", "plan.kept_design"),
    ),
    *(
        Step(f"plan.{table}", description, ("plan.outcome",))
        for table, description in plan.TABLES.items()
        if table != "outcome"
    ),
]


@dg.multi_asset(
    specs=[asset_spec(step, kinds=("scip", "python")) for step in _STEPS],
    can_subset=True,
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def optimize(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Events:
    workspace, listener = session.workspace, session.listener
    built: dict[str, Built] = {}
    logged: dict[str, float] = {}

    def show(name: str, progress: Progress) -> None:
        listener.progress(name, progress)
        if time.monotonic() - logged.get(name, -_LOG_SECONDS) >= _LOG_SECONDS:
            logged[name] = time.monotonic()
            context.log.info(f"{name}: {progress}")

    def finish(name: str) -> None:
        with workspace.tables(name) as tables:
            built[name] = Built({step.table: tables[step.table].row_count for step in _STEPS})
            outcome = tables.frame("plan.outcome").row(0, named=True)
        step = outcome["stop_reason"].replace("_", " ").replace("gap", "gap met")
        ended = Progress(
            step, outcome["solver_value"], outcome["solver_bound"], outcome["solve_seconds"], outcome["measure"]
        )
        message = str(ended) if outcome["was_solved"] else "unchanged since the last run, so nothing was solved"
        context.log.info(f"{name}: {message}")
        listener.solved(name, message)

    with session.stage("Optimising"):
        study = workspace.study()
        optimizer = Optimizer(workspace, study, session.options, Watcher(show, lambda: listener.should_stop))
        # The run's own partition goes first: after Ctrl-C, Dagster would not go on without it.
        asked = session.scenarios(context, study)
        optimizer.run(sorted(asked, key=lambda scenario: scenario.name not in context.partition_keys), finish)
        if built:
            with workspace.opened(next(iter(built))) as database:
                columns = columns_in(database)
            yield from report(context, _STEPS, built, columns, {name: workspace.plan_version(name) for name in built})

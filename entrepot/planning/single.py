"""Plans one scenario by itself."""

from collections.abc import Sequence
from typing import NamedTuple

from entrepot.formulation import network
from entrepot.formulation.build import Formulation, formulate
from entrepot.formulation.plan import design_values, keeping
from entrepot.planning.context import Context, Planner
from entrepot.planning.plans import design_of, put_plan, reuse_plans, saved
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.running.dispatch import Task
from entrepot.solving.running.solve import Hints
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import build_version, digest

INPUTS = ("staging.settings", *network.TABLES, "model.obstacles", "plan.kept_design")


class Formulated(NamedTuple):
    formulation: Formulation
    plain_end: Outcome | None  # how it ends, if that is plain without a solve


def put_kept_design(tables: Tables) -> None:
    """Give the scenario the design that it must keep. A scenario whose design that is must be planned already."""
    if other := tables.settings["keeps_design_of"]:
        tables.take(Tables(tables.store, other), "plan.design", to="plan.kept_design")
    else:
        tables.build(catalog.plan_step("kept_design"))


def formulated(tables: Tables, reader: network.Reader) -> Formulated:
    hashes = {table: tables[table].meaning for table in network.TABLES}
    with tables.only(("staging.settings", *reader.unread(hashes)), network.SETTINGS) as database:
        model = reader.load(database, hashes)
    formulation, settings = formulate(model), tables.settings
    kept, is_blocked = tables.frame("plan.kept_design"), bool(tables["model.obstacles"].row_count)
    if settings["keeps_design_of"] or settings["keeps_today"]:
        formulation = keeping(formulation, kept, settings["keeps_today"])
    if "none" in kept["kind"] and not is_blocked:
        return Formulated(formulation, Outcome.without_plan("converged"))
    return Formulated(formulation, Outcome.without_plan("infeasible") if is_blocked or formulation.conflicts else None)


def program_key(tables: Tables) -> str:
    """Hash all that the scenario's program is made from."""
    settings = [tables.settings[name] for name in (*network.SETTINGS, "keeps_today", "keeps_design_of")]
    return digest(build_version(), repr(settings), *(tables[table].meaning for table in INPUTS[1:]))


def are_unchanged(context: Context, scenarios: Sequence[Scenario]) -> bool:
    """Ready scenarios that are solved together. If nothing has changed for any of them, reuse their last plans."""
    owners, parts = [context.tables(scenario.name) for scenario in scenarios], []
    for scenario, tables in zip(scenarios, owners, strict=True):
        put_kept_design(tables)
        parts += [program_key(tables), scenario.settings.solver.model_dump_json(), repr(scenario.link)]
    return reuse_plans(owners, digest(*parts), context.force)


def plan_alone(context: Context, name: str) -> Planner:
    scenario, tables = context.scenarios[name], context.tables(name)
    if not are_unchanged(context, [scenario]):
        formulation, outcome = formulated(tables, context.reader)
        if outcome is None:
            start = design_values(formulation, last) if (last := design_of(saved(tables))) is not None else None
            (outcome,) = yield [Task(name, formulation.program, scenario.settings.solver, Hints(start))]
        if outcome is None:
            return
        put_plan(tables, formulation, outcome)
    context.done(name)

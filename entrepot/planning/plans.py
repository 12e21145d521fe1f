"""The store of plans: a plan as a scenario's tables, and the audited one that is saved for the next run."""

from collections.abc import Sequence

import polars as pl

from entrepot.formulation.build import Formulation
from entrepot.formulation.plan import TABLES, plan_tables
from entrepot.formulation.ties import Fault
from entrepot.problems import AuditFailed, errors
from entrepot.program.outcome import Outcome
from entrepot.tables import catalog
from entrepot.tables.built import Built
from entrepot.tables.store import Owner, Tables

_PLAN = [f"plan.{table}" for table in (*TABLES, "design")]
# Marks on a plan: hashes of what it was solved for, and of what it was explained for.
SOLVED_FOR, EXPLAINED_FOR = "solved for", "explained for"


def put_plan(tables: Tables, formulation: Formulation, outcome: Outcome, faults: Sequence[Fault] = ()) -> None:
    tables.marks.pop(EXPLAINED_FOR, None)
    tables.put_all({f"plan.{table}": frame for table, frame in plan_tables(formulation, outcome, faults).items()})
    tables.build(catalog.plan_step("design"))


def design_of(tables: Tables) -> pl.DataFrame | None:
    """Return the layouts, options and policies of the plan in these tables, if they hold one."""
    has_plan = "plan.design" in tables and tables.frame("plan.outcome")["has_plan"][0]
    return tables.frame("plan.design") if has_plan else None


def audit_trial(tables: Tables, also: tuple[str, ...] = ()) -> None:
    """Test every constraint on a plan that is not published, and build the result tables `also`."""
    built = Built()
    built.run_on_plan(tables, catalog.trial(also))
    if faults := errors(built.problems):
        raise AuditFailed("A plan failed its audit, and nothing was published.", faults)


def saved(tables: Tables) -> Tables:
    return Tables(tables.store, tables.name, Owner.SAVED)


def save_plan(tables: Tables) -> None:
    """Save an audited plan for the next run. One that the user cut short is only a start for that run."""
    outcome, kept = tables.frame("plan.outcome").row(0, named=True), saved(tables)
    if outcome["has_plan"] or outcome["is_infeasible"]:
        kept.clear()
        kept.take(tables, *_PLAN)
        if "interrupted" not in [outcome["stop_reason"], *tables.frame("plan.link")["stop_reason"]]:
            kept.marks.update(tables.marks)


def reuse_plans(scenarios: Sequence[Tables], key: str, force: bool = False) -> bool:
    """Give the scenarios their saved plans if all were solved for this key, and say whether they were."""
    is_reused = not force and all(saved(tables).marks.get(SOLVED_FOR) == key for tables in scenarios)
    for tables in scenarios:
        tables.marks[SOLVED_FOR] = key
        if is_reused:
            tables.take(saved(tables))
            tables.marks.update(saved(tables).marks)
            tables.put("plan.outcome", tables.frame("plan.outcome").with_columns(was_solved=False))
    return is_reused

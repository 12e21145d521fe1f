"""Between a scenario's tables and the solver: its program, and its plan as tables."""

from collections.abc import Callable, Sequence

import polars as pl

from entrepot.database import Database
from entrepot.formulation import network
from entrepot.formulation.build import Formulation, formulate
from entrepot.formulation.plan import TABLES, keeping, plan_tables
from entrepot.formulation.ties import Fault
from entrepot.program.outcome import Outcome
from entrepot.stages.workspace import SAVED
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import build_version, digest

_PLAN = [f"plan.{table}" for table in (*TABLES, "design")]
# Listed among a scenario's tables: what its plan was solved for, and what it was explained for.
PLAN_KEY, EXPLAINED_KEY = "plan key", "explained key"


class Reader:
    """Scenarios share most of their tables, so the last of each name is kept."""

    def __init__(self) -> None:
        self.last: dict[str, tuple[str, pl.DataFrame]] = {}

    def of(self, tables: Tables) -> Callable[[Database, str], pl.DataFrame]:
        def read(database: Database, table: str) -> pl.DataFrame:
            if self.last.get(table, ("",))[0] != (meaning := tables[table].meaning):
                self.last[table] = meaning, network.read(database, table)
            return self.last[table][1]

        return read


def formulated(tables: Tables, reader: Reader) -> tuple[Formulation, Outcome | None]:
    """A scenario's program, and how it ends if that is plain without a solve."""
    formulation, settings = formulate(network.load(tables.database, reader.of(tables))), tables.settings
    kept, is_blocked = tables.frame("plan.kept_design"), bool(tables["model.obstacles"].row_count)
    if settings["keeps_design_of"] or settings["keeps_today"]:
        formulation = keeping(formulation, kept, settings["keeps_today"])
    if "none" in kept["kind"] and not is_blocked:
        return formulation, Outcome(None, None, None, "converged", 0.0, [])
    if is_blocked or formulation.conflicts:
        return formulation, Outcome(None, None, None, "infeasible", 0.0, [])
    return formulation, None


def program_key(tables: Tables) -> str:
    """Of all that the program is made from."""
    read = [tables[table].meaning for table in (*network.TABLES, "model.obstacles", "plan.kept_design")]
    settings = [tables.settings[name] for name in (*network.SETTINGS, "keeps_today", "keeps_design_of")]
    return digest(build_version(), repr(settings), *read)


def put_plan(tables: Tables, formulation: Formulation, outcome: Outcome, faults: Sequence[Fault] = ()) -> None:
    tables.keys.pop(EXPLAINED_KEY, None)
    for table, frame in plan_tables(formulation, outcome, faults).items():
        tables.put(f"plan.{table}", frame)
    tables.build(catalog.plan_step("design"))


def keep_plan(tables: Tables, name: str) -> None:
    """Saves an audited plan for the next run. One cut short by the user is only a start for it."""
    outcome = tables.frame("plan.outcome").row(0, named=True)
    if outcome["has_plan"] or outcome["is_infeasible"]:
        reasons = [outcome["stop_reason"], *tables.frame("plan.link")["stop_reason"]]
        kept = _PLAN if "interrupted" in reasons else [*_PLAN, PLAN_KEY, EXPLAINED_KEY]
        tables.ledger.lists[SAVED + name] = {table: tables.keys[table] for table in kept if table in tables.keys}

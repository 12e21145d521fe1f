"""Finds each scenario's plan, or takes the last one if nothing that it depends on has changed."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from graphlib import TopologicalSorter

import polars as pl

from entrepot.cores import usable_cores
from entrepot.database import Database
from entrepot.formulation import network
from entrepot.formulation.build import Formulation, formulate
from entrepot.formulation.plan import TABLES, design_values, keeping, plan_tables
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.running import dispatch
from entrepot.stages.workspace import SAVED, SCENARIO, Options, Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import build_version, digest

_PLAN = [f"plan.{table}" for table in (*TABLES, "design")]
_KEY = "plan key"


class Optimizer:
    def __init__(self, workspace: Workspace, study: Study, options: Options, watcher: dispatch.Watcher) -> None:
        self.workspace, self.study, self.options, self.watcher = workspace, study, options, watcher
        self.formulations: dict[str, Formulation] = {}
        self.last_read: dict[str, tuple[str, pl.DataFrame]] = {}

    def run(self, scenarios: Sequence[Scenario], done: Callable[[str], None]) -> None:
        """Side by side, except that a scenario waits for the one whose design it keeps."""
        by_name = {scenario.name: scenario for scenario in scenarios}
        order = TopologicalSorter({name: {scenario.keep_design} & by_name.keys() for name, scenario in by_name.items()})
        order.prepare()
        while order.is_active():
            ready = order.get_ready()
            wave = [scenario for scenario in scenarios if scenario.name in ready]
            if self.watcher.should_stop():
                return
            unsolved = []
            for scenario in wave:
                if self._reuse(scenario):
                    done(scenario.name)
                else:
                    unsolved.append(scenario)
            for name, outcome in self._dispatch(self._tasks(unsolved, done), len(unsolved)):
                self._save(name, outcome)
                done(name)
            order.done(*ready)

    def _dispatch(self, tasks: Iterator[dispatch.Task], count: int) -> dispatch.Results:
        workers = min(count, self.options.workers or usable_cores())
        if self.options.cluster and count:
            return dispatch.on_cluster(tasks, self.watcher, self.options.cluster)
        if workers > 1:
            return dispatch.on_processes(tasks, self.watcher, workers)
        return dispatch.in_turn(tasks, self.watcher)

    def _reuse(self, scenario: Scenario) -> bool:
        """Also settles the design to keep, and the key under which the plan is saved."""
        workspace, name = self.workspace, scenario.name
        workspace.require(name, "transformed")
        workspace.mark(name, "transformed")
        with workspace.tables(name) as tables:
            if scenario.keep_design:
                workspace.require(scenario.keep_design, "solved")
                tables.keys["plan.kept_design"] = tables.of(SCENARIO + scenario.keep_design)["plan.design"]
            else:
                tables.build(catalog.plan_step("kept_design"))
            key = tables.keys[_KEY] = _plan_key(tables, scenario)
            saved = tables.of(SAVED + name)
            if self.options.force or saved.get(_KEY) != key:
                return False
            tables.keys.update(saved)
            tables.put("plan.outcome", tables.frame("plan.outcome").with_columns(was_solved=False))
        workspace.mark(name, "solved")
        return True

    def _tasks(self, scenarios: Sequence[Scenario], done: Callable[[str], None]) -> Iterator[dispatch.Task]:
        for scenario in scenarios:
            if self.watcher.should_stop():
                return
            with self.workspace.tables(scenario.name) as tables:
                formulation = formulate(network.load(tables.database, partial(self._read, tables)))
                kept, is_blocked = tables.frame("plan.kept_design"), bool(tables["model.obstacles"].row_count)
                saved = Tables(tables.store, SAVED + scenario.name)
                previous = saved.frame("plan.design") if saved.keys else None
            if scenario.keep_design or scenario.keeps_today:
                formulation = keeping(formulation, kept, scenario.keeps_today)
            self.formulations[scenario.name] = formulation
            if "none" in kept["kind"] or is_blocked or formulation.conflicts:
                reason = "converged" if "none" in kept["kind"] and not is_blocked else "infeasible"
                self._save(scenario.name, Outcome(None, None, None, reason, 0.0, []))  # type: ignore[arg-type]
                done(scenario.name)
                continue
            start = None if previous is None or "none" in previous["kind"] else design_values(formulation, previous)
            yield dispatch.Task(scenario.name, formulation.program, scenario.settings.solver, start)

    def _read(self, tables: Tables, database: Database, table: str) -> pl.DataFrame:
        """Scenarios share most of their tables, so the last of each name is kept."""
        if self.last_read.get(table, ("",))[0] != (meaning := tables[table].meaning):
            self.last_read[table] = meaning, network.read(database, table)
        return self.last_read[table][1]

    def _save(self, name: str, outcome: Outcome) -> None:
        with self.workspace.tables(name) as tables:
            put_plan(tables, self.formulations.pop(name), outcome)
        self.workspace.mark(name, "solved")


def put_plan(tables: Tables, formulation: Formulation, outcome: Outcome) -> None:
    for table, frame in plan_tables(formulation, outcome).items():
        tables.put(f"plan.{table}", frame)
    tables.build(catalog.plan_step("design"))


def _plan_key(tables: Tables, scenario: Scenario) -> str:
    """Of all that the solver reads."""
    read = [tables[table].meaning for table in (*network.TABLES, "model.obstacles", "plan.kept_design")]
    settings = [tables.settings[name] for name in (*network.SETTINGS, "keeps_today", "keeps_design_of")]
    return digest(build_version(), scenario.settings.solver.model_dump_json(), repr(settings), *read)


def keep_plan(tables: Tables, name: str) -> None:
    """Saves an audited plan for the next run. One cut short by the user is only a start for it."""
    outcome = tables.frame("plan.outcome").row(0, named=True)
    if outcome["has_plan"] or outcome["is_infeasible"]:
        kept = _PLAN if outcome["stop_reason"] == "interrupted" else [*_PLAN, _KEY]
        tables.ledger.lists[SAVED + name] = {table: tables.keys[table] for table in kept}

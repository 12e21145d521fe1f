"""Finds each scenario's plan, or takes the last one if nothing that it depends on has changed."""

import os
from collections.abc import Callable, Iterator, Sequence
from graphlib import TopologicalSorter

import duckdb
import polars as pl

from entrepot.formulation import network
from entrepot.formulation.build import Formulation, formulate
from entrepot.formulation.plan import TABLES, design_values, keeping, plan_tables
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.running import dispatch
from entrepot.stages.workspace import Options, Study, Workspace
from entrepot.tables.database import Database, connect, literal, remove, store
from entrepot.tables.running import row_count
from entrepot.versions import code_version, digest

_DESIGN = """select 'site' as kind, site as place, layout as choice from {0}.sites
union all select 'option', site, option from {0}.options
union all select 'policy', market, policy from {0}.markets"""
_TODAY = """select 'site' as kind, site as place, layout as choice from model.layouts where is_current
union all select 'option', site, option from model.capacity_options where is_current"""
_NO_DESIGN = "select ''::text as kind, ''::text as place, ''::text as choice where false"


class Optimizer:
    def __init__(self, workspace: Workspace, study: Study, options: Options, watcher: dispatch.Watcher) -> None:
        self.workspace, self.study, self.options, self.watcher = workspace, study, options, watcher
        self.formulations: dict[str, Formulation] = {}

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
        workers = min(count, self.options.workers or os.cpu_count() or 1)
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
        kept = None
        if scenario.keep_design:
            workspace.require(scenario.keep_design, "solved")
            with workspace.opened(scenario.keep_design) as other:
                kept = other.sql(
                    _DESIGN.format("plan") + " union all select 'none', '', '' from plan.outcome where not has_plan"
                ).pl()
        with workspace.opened(name) as database:
            kept = database.sql(_TODAY if scenario.keeps_today else _NO_DESIGN).pl() if kept is None else kept
            store(database, "plan.kept_design", kept)
            key = digest(self.study.fingerprint(name), scenario.settings.solver.model_dump_json(), code_version(),
                         kept.sort(kept.columns).write_json())  # fmt: skip
            database.execute(f"create or replace table plan.key as select '{key}' as key")
            database.execute(f"create or replace table plan.previous_design as {_NO_DESIGN}")
            if self.options.force or not _attach_saved(database, workspace, name):
                return False
            database.execute(f"insert into plan.previous_design {_DESIGN.format('saved.plan')}")
            if database.execute("select key from saved.plan.key").fetchall() != [(key,)]:
                return False
            for table in TABLES:
                database.execute(f"create or replace table plan.{table} as from saved.plan.{table}")
            database.execute("update plan.outcome set was_solved = false")
        workspace.mark(name, "solved")
        return True

    def _tasks(self, scenarios: Sequence[Scenario], done: Callable[[str], None]) -> Iterator[dispatch.Task]:
        for scenario in scenarios:
            if self.watcher.should_stop():
                return
            with self.workspace.opened(scenario.name) as database:
                formulation = formulate(network.load(database))
                kept, previous = (
                    database.sql(f"from plan.{table}").pl() for table in ("kept_design", "previous_design")
                )
                is_blocked = row_count(database, "model.obstacles") > 0
            if scenario.keep_design or scenario.keeps_today:
                formulation = keeping(formulation, kept, with_policies=not scenario.keeps_today)
            self.formulations[scenario.name] = formulation
            if "none" in kept["kind"] or is_blocked or formulation.conflicts:
                reason = "converged" if "none" in kept["kind"] and not is_blocked else "infeasible"
                self._save(scenario.name, Outcome(None, None, None, reason, 0.0, []))  # type: ignore[arg-type]
                done(scenario.name)
                continue
            start = design_values(formulation, previous) if previous.height else None
            yield dispatch.Task(scenario.name, formulation.program, scenario.settings.solver, start)

    def _save(self, name: str, outcome: Outcome) -> None:
        with self.workspace.opened(name) as database:
            for table, frame in plan_tables(self.formulations.pop(name), outcome).items():
                store(database, f"plan.{table}", frame)
        self.workspace.mark(name, "solved")


def _attach_saved(database: Database, workspace: Workspace, name: str) -> bool:
    """A saved plan only spares time, so one that is missing or damaged is passed over."""
    try:
        with connect(workspace.plan_file(name), read_only=True) as saved:
            saved.execute(f"from plan.key, ({_DESIGN.format('plan')})").fetchall()
    except duckdb.Error:
        return False
    database.execute(f"attach {literal(workspace.plan_file(name))} as saved (read_only)")
    return True


def keep_plan(workspace: Workspace, name: str) -> None:
    """Saves an audited plan for the next run. One cut short by the user is only a start for it."""
    target = workspace.plan_file(name)
    target.parent.mkdir(exist_ok=True)
    remove(draft := workspace.work / target.name)
    with connect(draft) as saved:
        saved.execute(f"attach {literal(workspace.scenario_file(name))} as scenario (read_only); create schema plan")
        for table in (*TABLES, "key"):
            saved.execute(f"create table plan.{table} as from scenario.plan.{table}")
        saved.execute("update plan.key set key = '' where (select stop_reason = 'interrupted' from plan.outcome)")
    os.replace(draft, target)


def plan_frames(workspace: Workspace, name: str) -> tuple[dict[str, int | None], pl.DataFrame]:
    """Each plan table's row count, and the outcome."""
    with workspace.opened(name) as database:
        counts: dict[str, int | None] = {
            f"plan.{table}": row_count(database, f"plan.{table}") for table in (*TABLES, "kept_design")
        }
        return counts, database.sql("from plan.outcome").pl()

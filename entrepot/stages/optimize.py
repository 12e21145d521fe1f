"""Finds each scenario's plan, or takes the last one if nothing that it depends on has changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple

import polars as pl

from entrepot.cores import usable_cores
from entrepot.database import Database
from entrepot.formulation import network
from entrepot.formulation.build import Formulation, formulate
from entrepot.formulation.plan import TABLES, design_values, keeping, plan_tables
from entrepot.formulation.ties import Fault
from entrepot.program.outcome import ENDED, Outcome, Progress
from entrepot.scenarios.scenario import BASE, Link, Scenario
from entrepot.solving.running import dispatch
from entrepot.solving.running.solve import Hints
from entrepot.stages.linking import Joint
from entrepot.stages.workspace import SAVED, SCENARIO, Options, Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import build_version, digest

_PLAN = [f"plan.{table}" for table in (*TABLES, "design")]
_KEY = "plan key"
_Tasks = Iterator[tuple[dispatch.Task, Callable[[Outcome], None]]]  # each with what takes its outcome


class _Job(NamedTuple):
    name: str
    step: Literal["alone", "apart", "together"]  # the last two are those of a roadmap or a hedge


class Optimizer:
    def __init__(self, workspace: Workspace, study: Study, options: Options, watcher: dispatch.Watcher) -> None:
        self.workspace, self.study, self.options, self.watcher = workspace, study, options, watcher
        self.formulations: dict[str, Formulation] = {}
        self.joints: dict[str, Joint] = {}  # the roadmaps and hedges that are under way
        self.takers: dict[str, Callable[[Outcome], None]] = {}
        self.last_read: dict[str, tuple[str, pl.DataFrame]] = {}
        self.scenarios: dict[str, Scenario] = {}
        self.done: Callable[[str], None] = lambda name: None

    def run(self, scenarios: Sequence[Scenario], done: Callable[[str], None]) -> None:
        """Side by side, except that a scenario waits for whatever settles its design."""
        self.scenarios, self.done = {scenario.name: scenario for scenario in scenarios}, done
        links = {scenario.link.name: scenario.link for scenario in scenarios if scenario.link}
        waits: dict[_Job, set[_Job]] = {}
        for name, link in links.items():
            # A member with the tables of its scenario need not be solved apart, and a hedge starts from `base`.
            others = {other for member in link.members for other in self.scenarios[member].builds_on}
            waits[_Job(name, "apart")] = {_Job(other, "alone") for other in others}
            waits[_Job(name, "together")] = {_Job(name, "apart")}
        for one in scenarios:
            before = _Job(one.link.name, "together") if one.link else _Job(one.keep_design or "", "alone")
            waits[_Job(one.name, "alone")] = {before}
        order = TopologicalSorter({job: others & waits.keys() for job, others in waits.items()})
        order.prepare()
        while order.is_active() and not self.watcher.should_stop():
            ready = order.get_ready()
            unsolved = [job for job in waits if job in ready and not self._is_settled(job, links)]
            count = sum(len(links[job.name].members) if job.step == "apart" else 1 for job in unsolved)
            for name, outcome in dispatched(self._tasks(unsolved, links), count, self.options, self.watcher):
                if name not in self.scenarios:
                    self.watcher.report(name, Progress(ENDED, outcome.value, outcome.bound, outcome.seconds))
                self.takers.pop(name)(outcome)
            order.done(*ready)
        # After Ctrl-C, members keep the plans that their joint solve gave them.
        for joint in [joint for joint in self.joints.values() if joint.outcome]:
            for name in sorted(joint.unsaved):
                self._save(name, joint.part(self.scenarios[name].position))

    def _is_settled(self, job: _Job, links: dict[str, Link]) -> bool:
        if job.step == "apart":
            return self._reuse([self.scenarios[name] for name in links[job.name].members])
        link = links[job.name] if job.step == "together" else self.scenarios[job.name].link
        return link.name not in self.joints if link else self._reuse([self.scenarios[job.name]])

    def _reuse(self, scenarios: Sequence[Scenario]) -> bool:
        """All or none. Also settles the designs to keep, and the key under which the plans are saved."""
        workspace = self.workspace
        with workspace.store() as store:
            owned = [Tables(store, SCENARIO + scenario.name) for scenario in scenarios]
            for scenario, tables in zip(scenarios, owned, strict=True):
                workspace.require(scenario.name, "transformed")
                workspace.mark(scenario.name, "transformed")
                if scenario.keep_design:
                    workspace.require(scenario.keep_design, "solved")
                    tables.keys["plan.kept_design"] = tables.of(SCENARIO + scenario.keep_design)["plan.design"]
                else:
                    tables.build(catalog.plan_step("kept_design"))
            key = digest(*map(_plan_key, owned, scenarios))
            saved = [owned[0].of(SAVED + scenario.name) for scenario in scenarios]
            for tables in owned:
                tables.keys[_KEY] = key
            if self.options.force or any(keys.get(_KEY) != key for keys in saved):
                return False
            for scenario, tables, keys in zip(scenarios, owned, saved, strict=True):
                tables.keys.update(keys)
                tables.put("plan.outcome", tables.frame("plan.outcome").with_columns(was_solved=False))
                self._finish(scenario.name)
        return True

    def _tasks(self, unsolved: Sequence[_Job], links: dict[str, Link]) -> Iterator[dispatch.Task]:
        for name, step in unsolved:
            if self.watcher.should_stop():
                return
            if step == "alone":
                tasks = self._own_task(self.scenarios[name])
            else:
                tasks = self._first_tasks(links[name]) if step == "apart" else self._joint_task(self.joints[name])
            for task, taker in tasks:
                # A scenario may have any name, even that of a step towards another's plan.
                while task.name in self.takers:
                    task = replace(task, name=f"{task.name} ")
                self.takers[task.name] = taker
                yield task

    def _own_task(self, scenario: Scenario) -> _Tasks:
        name, save = scenario.name, partial(self._save, scenario.name)
        if scenario.link:
            joint = self.joints[scenario.link.name]
            if task := joint.own_task(scenario.position):
                yield task, save
            else:
                save(joint.part(scenario.position))
            return
        self.formulations[name], outcome = self._formulate(name)
        if outcome is not None:
            return save(outcome)
        formulation, previous = self.formulations[name], self._design(SAVED + name)
        start = None if previous is None else design_values(formulation, previous)
        yield dispatch.Task(name, formulation.program, scenario.settings.solver, Hints(start)), save

    def _first_tasks(self, link: Link) -> _Tasks:
        members, made = [self.scenarios[name] for name in link.members], dict[str, tuple[Formulation, Outcome | None]]()
        keys = [self._program_key(name) for name in link.members]
        for name, key in zip(link.members, keys, strict=True):
            made[key] = made.get(key) or self._formulate(name)
            self.formulations[name] = made[key][0]
        joint = self.joints[link.name] = Joint(link, members, [made[key][0] for key in keys])
        for member, (scenario, key) in enumerate(zip(members, keys, strict=True)):
            source = scenario.varies or ""
            if (outcome := made[key][1]) is not None:
                joint.fail(member, outcome)
            elif source in self.scenarios and self._program_key(source) == key:
                with self.workspace.tables(source) as tables:
                    if (design := self._design(SCENARIO + source)) is not None:
                        joint.know(member, tables.frame("plan.outcome")["solver_bound"][0], design)
        for task in joint.first_tasks():
            yield task, partial(joint.take_first, task.name)

    def _joint_task(self, joint: Joint) -> _Tasks:
        link = joint.link

        if task := joint.joint_task(
            [self._design(SCENARIO + BASE if link.rivals else SAVED + one) for one in link.members]
        ):
            yield task, joint.take

    def _program_key(self, name: str) -> str:
        with self.workspace.tables(name) as tables:
            return _program_key(tables)

    def _formulate(self, name: str) -> tuple[Formulation, Outcome | None]:
        with self.workspace.tables(name) as tables:
            return formulated(tables, partial(self._read, tables))

    def _design(self, owner: str) -> pl.DataFrame | None:
        with self.workspace.tables(owner, "") as tables:
            design = tables.frame("plan.design") if "plan.design" in tables.keys else None
        return None if design is None or "none" in design["kind"] else design

    def _read(self, tables: Tables, database: Database, table: str) -> pl.DataFrame:
        """Scenarios share most of their tables, so the last of each name is kept."""
        if self.last_read.get(table, ("",))[0] != (meaning := tables[table].meaning):
            self.last_read[table] = meaning, network.read(database, table)
        return self.last_read[table][1]

    def _save(self, name: str, outcome: Outcome) -> None:
        scenario = self.scenarios[name]
        joint = self.joints[scenario.link.name] if scenario.link else None
        with self.workspace.tables(name) as tables:
            put_plan(tables, self.formulations.pop(name), outcome, joint.faults(scenario.position) if joint else ())
            if joint is None:
                return self._finish(name)
            joint.unsaved.remove(name)
            if not joint.unsaved:
                self.joints.pop(joint.link.name).put_tables(tables.store)
                for member in joint.link.members:
                    self._finish(member)

    def _finish(self, name: str) -> None:
        self.workspace.mark(name, "solved")
        self.done(name)


def dispatched(
    tasks: Iterator[dispatch.Task], count: int, options: Options, watcher: dispatch.Watcher
) -> dispatch.Results:
    workers = min(count, options.workers or usable_cores())
    if options.cluster and count:
        return dispatch.on_cluster(tasks, watcher, options.cluster)
    if workers > 1:
        return dispatch.on_processes(tasks, watcher, workers)
    return dispatch.in_turn(tasks, watcher)


def formulated(
    tables: Tables, read: Callable[[Database, str], pl.DataFrame] = network.read
) -> tuple[Formulation, Outcome | None]:
    """A scenario's program, and how it ends if that is plain without a solve."""
    formulation, settings = formulate(network.load(tables.database, read)), tables.settings
    kept, is_blocked = tables.frame("plan.kept_design"), bool(tables["model.obstacles"].row_count)
    if settings["keeps_design_of"] or settings["keeps_today"]:
        formulation = keeping(formulation, kept, settings["keeps_today"])
    if "none" in kept["kind"] and not is_blocked:
        return formulation, Outcome(None, None, None, "converged", 0.0, [])
    return formulation, Outcome(
        None, None, None, "infeasible", 0.0, []
    ) if is_blocked or formulation.conflicts else None


def put_plan(tables: Tables, formulation: Formulation, outcome: Outcome, faults: Sequence[Fault] = ()) -> None:
    for table, frame in plan_tables(formulation, outcome, faults).items():
        tables.put(f"plan.{table}", frame)
    tables.build(catalog.plan_step("design"))


def _program_key(tables: Tables) -> str:
    """Of all that the program is made from."""
    read = [tables[table].meaning for table in (*network.TABLES, "model.obstacles", "plan.kept_design")]
    settings = [tables.settings[name] for name in (*network.SETTINGS, "keeps_today", "keeps_design_of")]
    return digest(build_version(), repr(settings), *read)


def _plan_key(tables: Tables, scenario: Scenario) -> str:
    return digest(_program_key(tables), scenario.settings.solver.model_dump_json(), repr(scenario.link))


def keep_plan(tables: Tables, name: str) -> None:
    """Saves an audited plan for the next run. One cut short by the user is only a start for it."""
    outcome = tables.frame("plan.outcome").row(0, named=True)
    if outcome["has_plan"] or outcome["is_infeasible"]:
        reasons = [outcome["stop_reason"], *tables.frame("plan.link")["stop_reason"]]
        kept = _PLAN if "interrupted" in reasons else [*_PLAN, _KEY]
        tables.ledger.lists[SAVED + name] = {table: tables.keys[table] for table in kept}

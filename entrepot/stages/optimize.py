"""Finds each scenario's plan, or takes the last one if nothing that it depends on has changed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple

import polars as pl

from entrepot.formulation import network
from entrepot.formulation.build import Formulation
from entrepot.formulation.plan import design_values, saved_values
from entrepot.program.arrays import Floats
from entrepot.program.outcome import ENDED, Outcome, Progress
from entrepot.scenarios.scenario import BASE, Link, Scenario
from entrepot.solving.running import dispatch
from entrepot.solving.running.solve import Hints
from entrepot.stages.explaining import Explainer
from entrepot.stages.link_tables import put_link_tables
from entrepot.stages.linking import Joint
from entrepot.stages.plans import EXPLAINED_KEY, PLAN_KEY, Reader, formulated, program_key, put_plan
from entrepot.stages.workspace import SAVED, SCENARIO, Options, Study, Workspace
from entrepot.system import usable_cores
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import digest

_Tasks = Iterator[tuple[dispatch.Task, Callable[[Outcome], None]]]  # each with what takes its outcome


class _Job(NamedTuple):
    name: str
    step: Literal["alone", "explained", "apart", "one design", "together"]  # the last three are of a link


class Optimizer:
    def __init__(self, workspace: Workspace, study: Study, options: Options, watcher: dispatch.Watcher) -> None:
        self.workspace, self.study, self.options, self.watcher = workspace, study, options, watcher
        self.formulations: dict[str, Formulation] = {}
        self.joints: dict[str, Joint] = {}  # the roadmaps and hedges that are under way
        self.takers: dict[str, Callable[[Outcome], None]] = {}
        self.reader, self.workers = Reader(), options.workers or usable_cores()
        self.processes = dispatch.Processes(self.workers)
        self.scenarios: dict[str, Scenario] = {}
        self.done: Callable[[str], None] = lambda name: None

    def run(self, scenarios: Sequence[Scenario], done: Callable[[str], None]) -> None:
        """Side by side, except that a scenario waits for whatever settles its design."""
        self.scenarios, self.done = {scenario.name: scenario for scenario in scenarios}, done
        with closing(self.processes):
            self._solve_all({scenario.link.name: scenario.link for scenario in scenarios if scenario.link})
        # After Ctrl-C, members keep the plans that their joint solve gave them.
        for joint in [joint for joint in self.joints.values() if joint.outcome]:
            for name in sorted(joint.unsaved):
                self._save(name, joint.part(self.scenarios[name].position))

    def _solve_all(self, links: dict[str, Link]) -> None:
        waits = self._waits(links)
        order = TopologicalSorter(waits)
        order.prepare()
        while order.is_active() and not self.watcher.should_stop():
            ready = order.get_ready()
            wave = [job for job in waits if job in ready]
            for job in (job for job in wave if job.step == "explained"):
                self._explain(self.scenarios[job.name])
            unsolved = [job for job in wave if job.step != "explained" and not self._is_settled(job, links)]
            count = sum(len(links[job.name].members) if job.step == "apart" else 1 for job in unsolved)
            for name, outcome in self._dispatch(self._tasks(unsolved, links), count, self.watcher):
                if name not in self.scenarios:
                    self.watcher.report(name, Progress(ENDED, outcome.value, outcome.bound, outcome.seconds))
                self.takers.pop(name)(outcome)
            order.done(*ready)

    def _waits(self, links: dict[str, Link]) -> dict[_Job, set[_Job]]:
        # Explaining a plan may improve it, so its design is not settled before that.
        last = {name: _Job(name, "alone") for name in self.scenarios}
        waits: dict[_Job, set[_Job]] = {}
        for one in (one for one in self.scenarios.values() if one.runners_up):
            last |= dict.fromkeys([one.name, *one.runners_up], _Job(one.name, "explained"))
            waits[last[one.name]] = {_Job(one.name, "alone")}
        for name, link in links.items():
            # A member with the tables of its scenario need not be solved apart, and a hedge starts from its rivals.
            others = {other for member in link.members for other in self.scenarios[member].builds_on}
            waits[_Job(name, "apart")] = {last[other] for other in others & last.keys()}
            waits[_Job(name, "one design")] = {_Job(name, "apart")}
            waits[_Job(name, "together")] = {_Job(name, "one design")}
        for one in (one for one in self.scenarios.values() if one.kind != "runner_up"):
            kept = {last[one.keep_design]} if one.keep_design in last else set()
            waits[_Job(one.name, "alone")] = {_Job(one.link.name, "together")} if one.link else kept
        return waits

    def _is_settled(self, job: _Job, links: dict[str, Link]) -> bool:
        if job.step == "apart":
            return self._reuse([self.scenarios[name] for name in links[job.name].members])
        link = self.scenarios[job.name].link if job.step == "alone" else links[job.name]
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
                tables.keys[PLAN_KEY] = key
            if self.options.force or any(keys.get(PLAN_KEY) != key for keys in saved):
                return False
            for scenario, tables, keys in zip(scenarios, owned, saved, strict=True):
                _take_saved(tables, keys)
                self._finish(scenario.name)
        return True

    def _tasks(self, unsolved: Sequence[_Job], links: dict[str, Link]) -> Iterator[dispatch.Task]:
        for name, step in unsolved:
            if self.watcher.should_stop():
                return
            if step == "alone":
                tasks = self._own_task(self.scenarios[name])
            elif step == "apart":
                tasks = self._tasks_apart(links[name])
            elif step == "one design":
                tasks = self._one_design_task(self.joints[name])
            else:
                tasks = self._joint_task(self.joints[name])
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

    def _tasks_apart(self, link: Link) -> _Tasks:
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
        for member, task in joint.tasks_apart().items():
            yield task, partial(joint.take_apart, member)

    def _one_design_task(self, joint: Joint) -> _Tasks:
        if task := joint.one_design_task():
            yield task, joint.take_one_design

    def _joint_task(self, joint: Joint) -> _Tasks:
        link = joint.link
        designs = [self._design(SCENARIO + BASE if link.rivals else SAVED + name) for name in link.members]
        if task := joint.joint_task(designs, list(map(self._rival_plan, link.members, link.rivals))):
            yield task, joint.take

    def _rival_plan(self, member: str, rival: str) -> Floats | None:
        """The plan of the design of `base` in a future, if it has the member's columns."""
        if rival not in self.scenarios:  # it was refused
            return None
        with self.workspace.tables(member) as own, self.workspace.tables(rival) as tables:
            is_alike = all(
                own[table].meaning == tables[table].meaning for table in network.TABLES if table != "model.open_limits"
            )
            return saved_values(self.formulations[member], tables.frame) if is_alike else None

    def _program_key(self, name: str) -> str:
        with self.workspace.tables(name) as tables:
            return program_key(tables)

    def _formulate(self, name: str) -> tuple[Formulation, Outcome | None]:
        with self.workspace.tables(name) as tables:
            return formulated(tables, self.reader)

    def _design(self, owner: str) -> pl.DataFrame | None:
        with self.workspace.tables(owner, "") as tables:
            design = tables.frame("plan.design") if "plan.design" in tables.keys else None
        return None if design is None or "none" in design["kind"] else design

    def _dispatch(self, tasks: Iterator[dispatch.Task], count: int, watcher: dispatch.Watcher) -> dispatch.Results:
        if self.options.cluster and count:
            return dispatch.on_cluster(tasks, watcher, self.options.cluster)
        if min(count, self.workers) > 1 or self.processes.pool is not None:
            return self.processes.solve(tasks, watcher)
        return dispatch.in_turn(tasks, watcher)

    def _explain(self, scenario: Scenario) -> None:
        """Also settles the plans of its runners-up."""
        with self.workspace.tables(scenario.name) as tables:
            others = [Tables(tables.store, SCENARIO + name) for name in scenario.runners_up]
            for name, other in zip(scenario.runners_up, others, strict=True):
                self.workspace.require(name, "transformed")
                other.keys["plan.kept_design"] = tables.keys["plan.kept_design"]
            key = digest(tables.keys[PLAN_KEY], repr(scenario.settings.explain_budget))
            saved = [tables.of(SAVED + name) for name in scenario.runners_up]
            # One that was not found has nothing saved, and is then tried again.
            if tables.keys.get(EXPLAINED_KEY) == key and all(keys.get(PLAN_KEY) == key for keys in saved):
                for other, keys in zip(others, saved, strict=True):
                    _take_saved(other, keys)
            else:
                before, formulation = tables.keys["plan.flows"], self._formulate(scenario.name)[0]
                Explainer(tables, scenario, formulation, self._dispatch, self.workers, self.watcher).run()
                key = "" if self.watcher.should_stop() else key
                tables.keys[EXPLAINED_KEY] = key
                for other in others:
                    other.keys[PLAN_KEY] = key
                if tables.keys["plan.flows"] != before:
                    self._finish(scenario.name)
        for name in scenario.runners_up:
            self._finish(name)

    def _save(self, name: str, outcome: Outcome) -> None:
        scenario = self.scenarios[name]
        joint = self.joints[scenario.link.name] if scenario.link else None
        with self.workspace.tables(name) as tables:
            put_plan(tables, self.formulations.pop(name), outcome, joint.faults(scenario.position) if joint else ())
            if joint is None:
                return self._finish(name)
            joint.unsaved.remove(name)
            if not joint.unsaved:
                put_link_tables(self.joints.pop(joint.link.name), tables.store)
                for member in joint.link.members:
                    self._finish(member)

    def _finish(self, name: str) -> None:
        self.workspace.mark(name, "solved")
        self.done(name)


def _take_saved(tables: Tables, keys: dict[str, str]) -> None:
    tables.keys.update(keys)
    tables.put("plan.outcome", tables.frame("plan.outcome").with_columns(was_solved=False))


def _plan_key(tables: Tables, scenario: Scenario) -> str:
    return digest(program_key(tables), scenario.settings.solver.model_dump_json(), repr(scenario.link))

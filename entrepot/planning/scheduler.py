"""Runs the planners side by side, except that each waits for the plans that it builds on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

from entrepot.kinds import Planned
from entrepot.planning.context import Context, Planner
from entrepot.planning.explanation import explain
from entrepot.planning.links import plan_link
from entrepot.planning.single import plan_alone
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.running.dispatch import Task


class _Job(NamedTuple):
    planner: Callable[[Context, str], Planner | None]  # one that gives nothing has done its work already
    name: str  # of a scenario or a link


@dataclass
class _Running:
    planner: Planner
    batch: dict[Task, Outcome | None] = field(default_factory=dict)

    def advance(self) -> bool:
        """Send the batch's outcomes, take the next batch, and say whether there is one."""
        try:
            tasks = self.planner.send(list(self.batch.values())) if self.batch else next(self.planner)
            while not tasks:
                tasks = self.planner.send([])
        except StopIteration:
            tasks = []
        self.batch = dict.fromkeys(tasks)
        return bool(tasks)


def _job(scenario: Scenario) -> _Job:
    """Return the job that gives the scenario its plan."""
    if scenario.traits.planned is Planned.BY_EXPLANATION:
        return _Job(explain, scenario.varies or "")
    return _Job(plan_link, scenario.link.name) if scenario.link else _Job(plan_alone, scenario.name)


def _waits(scenarios: dict[str, Scenario]) -> dict[_Job, set[_Job]]:
    # Explaining a plan may improve it, so its design is not settled before that.
    last = {name: _Job(explain, name) if one.runners_up else _job(one) for name, one in scenarios.items()}
    waits: dict[_Job, set[_Job]] = {}
    for name, one in scenarios.items():
        if one.traits.planned is not Planned.BY_EXPLANATION:
            waits.setdefault(_job(one), set()).update(last[other] for other in one.builds_on if other in last)
        if one.runners_up:
            waits[last[name]] = {_job(one)}
    return waits


def plan_all(context: Context) -> None:
    waits, running, of_task = _waits(context.scenarios), dict[_Job, _Running](), dict[Task, _Job]()
    order, should_stop = TopologicalSorter(waits), context.watcher.should_stop

    def advance(job: _Job) -> None:
        if not running[job].advance():
            del running[job]
            order.done(job)

    def tasks() -> Iterator[Task]:
        # A planner starts only when a worker is free, so that few programs are held at once.
        for job in list(running):
            if not running[job].batch and not should_stop():
                advance(job)
            for task in list(running[job].batch) if job in running else ():
                if not should_stop():
                    of_task[task] = job
                    yield task

    order.prepare()
    while order.is_active() and not should_stop():
        ready = order.get_ready()
        for job in (job for job in waits if job in ready):
            if planner := job.planner(context, job.name):
                running[job] = _Running(planner)
            else:
                order.done(job)
        for task, outcome in context.workers.solve(tasks(), context.watcher):
            batch = running[job := of_task.pop(task)].batch
            batch[task] = outcome
            if all(batch.values()):
                advance(job)
    # After Ctrl-C, a planner that is under way keeps what it has found.
    for one in running.values():
        while one.batch:
            one.advance()

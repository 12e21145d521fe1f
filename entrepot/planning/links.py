"""Plans a link: its members apart, then together, and then each again with the design settled."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from entrepot.formulation import network
from entrepot.formulation.plan import design_values, saved_values
from entrepot.formulation.spreading import spread
from entrepot.formulation.ties import Fault, TiesBuilder, one_design
from entrepot.formulation.years import year_by_year
from entrepot.planning.context import Context, Planner
from entrepot.planning.link_tables import put_link_tables, put_slices, starts_of, weighed
from entrepot.planning.plans import design_of, put_plan, saved
from entrepot.planning.single import Formulated, are_unchanged, formulated, program_key
from entrepot.program.arrays import Floats
from entrepot.program.linked import Linked
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.settings import Solver
from entrepot.solving.running.dispatch import Task
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Linking


class _Apart(NamedTuple):
    """What is known of a member without its ties. No member does better with them."""

    bound: float | None = None
    design: Floats | None = None


def plan_link(context: Context, name: str) -> Planner:
    members = [one for one in context.scenarios.values() if one.link and one.link.name == name]
    if are_unchanged(context, members):
        for member in members:
            context.done(member.name)
    else:
        yield from _LinkPlanner(context, members).plan()


class _LinkPlanner:
    """Members are known by their positions."""

    def __init__(self, context: Context, members: list[Scenario]) -> None:
        assert members[0].link is not None
        self.context, self.members, self.link, self.count = context, members, members[0].link, len(members)
        self.tables, self.is_by_year = [context.tables(one.name) for one in members], members[0].traits.is_by_year
        self.keys, made = list(map(program_key, self.tables)), dict[str, Formulated]()
        for key, tables in zip(self.keys, self.tables, strict=True):
            made[key] = made.get(key) or formulated(tables, context.reader)
        # Members with the same tables share one formulation, and what is known of it.
        self.formulations, starts = [made[key].formulation for key in self.keys], starts_of(self.tables)
        self.link = link = weighed(self.link, starts, members[0].settings.objective)
        self.failed = {key: one.plain_end for key, one in made.items() if one.plain_end}  # with no plan even apart
        self.apart: dict[str, _Apart] = {}
        self.builder = (
            year_by_year(self.formulations, link, starts) if self.is_by_year else one_design(self.formulations)
        )
        programs, is_worst_case = [one.program for one in self.formulations], link.criterion == "worst_case"
        self.linked = Linked(programs, np.array(link.weights), self.builder.ties, is_worst_case and self.count > 1)
        self.gap = min(member.settings.solver.gap for member in members)
        self.time_limit, self.seconds = sum(member.settings.solver.time_limit for member in members), 0.0

    def plan(self) -> Planner:
        apart, yardstick = self._tasks_apart(), None
        for member, outcome in zip(apart, (yield list(apart.values())), strict=True):
            self._take_apart(member, outcome or Outcome.without_plan("interrupted"))
        if self._is_hopeless:
            outcome = self._hopeless_outcome()
        else:
            if task := self._one_design_task():
                (yardstick,) = yield [task]
                self.seconds += yardstick.seconds if yardstick else 0.0
            (outcome,) = yield [self._linked_task(yardstick)]
            if outcome is None:
                return
        outcome = replace(outcome, seconds=outcome.seconds + self.seconds)
        own = [None] * self.count if outcome.values is None else (yield self._own_tasks(outcome))
        for member, (tables, faults) in enumerate(zip(self.tables, self._faults(outcome), strict=True)):
            put_plan(tables, self.formulations[member], own[member] or self._part(member, outcome), faults)
        put_link_tables(self.link, self.tables, outcome, yardstick, self.gap)
        put_slices(self.tables, self.builder, outcome)
        for name in self.link.members:
            self.context.done(name)

    def _solver(self, seconds: float, gap_share: float = 1.0) -> Solver:
        return Solver.model_validate({"time_limit": max(seconds, 1e-3), "gap": gap_share * self.gap})

    @property
    def _is_hopeless(self) -> bool:
        return bool(self.failed or self.builder.faults)

    def _tasks_apart(self) -> dict[int, Task]:
        """Return a task for each member that is not the same as another, or as a scenario that is solved already."""
        untied = spread(self.builder, self.link.weights) if self.is_by_year else self.linked.members
        for member, (scenario, key) in enumerate(zip(self.members, self.keys, strict=True)):
            source = self.context.tables(scenario.varies or "")
            design = design_of(source) if source.name in self.context.scenarios else None
            if design is not None and untied[member] is self.linked.members[member] and program_key(source) == key:
                bound = source.frame("plan.outcome")["solver_bound"][0]
                self.apart[key] = _Apart(bound, design_values(self.formulations[member], design))
        solver = self._solver(Linking.apart_share * self.time_limit / self.count, gap_share=0.5)
        return {
            member: Task(f"{self.link.members[member]}, apart", untied[member], solver)
            for member, key in enumerate(self.keys if self.count > 1 and not self._is_hopeless else ())
            if key not in self.apart and self.keys.index(key) == member
        }

    def _take_apart(self, member: int, outcome: Outcome) -> None:
        self.seconds += outcome.seconds
        if outcome.stop_reason == "infeasible":
            self.failed[self.keys[member]] = outcome
        design = None if outcome.values is None else outcome.values[self.linked.members[member].design]
        self.apart[self.keys[member]] = _Apart(outcome.bound, design)

    def _hopeless_outcome(self) -> Outcome:
        is_infeasible = self.builder.faults or any(one.stop_reason == "infeasible" for one in self.failed.values())
        nothing = Outcome.without_plan("infeasible" if is_infeasible else "converged")
        return replace(nothing, members=[self.failed.get(key, nothing) for key in self.keys])

    def _informed(self, builder: TiesBuilder) -> Linked:
        """Return the linked programs with these ties, and with all that the members have shown apart."""
        apart = [self.apart.get(key, _Apart()) for key in self.keys]
        designs = [one.design for one in apart if one.design is not None]
        bounds = np.array([math.inf if one.bound is None else one.bound for one in apart])
        # The worst future is the one to please; and a roadmap's last year mostly has room for the others.
        chosen = int(np.argmin(bounds)) if self.linked.is_worst_case else self.count - 1
        return replace(
            self.linked,
            ties=builder.ties,
            apart=bounds,
            agreed=builder.agreed(designs) if len(designs) == self.count else None,
            favourite=None if (design := apart[chosen].design) is None else builder.design([design], [chosen]),
        )

    def _one_design_task(self) -> Task | None:
        """Return the task for a roadmap's yardstick: the best plan with the same design in all its years."""
        if not self.is_by_year or self.count == 1:
            return None
        if (strict := one_design(self.formulations, self.link.max_investment[0])).faults:
            return None
        linked = replace(self._informed(strict), diagnoses=False)
        solver = self._solver(Linking.one_design_share * self.time_limit)
        return Task(f"{self.link.name}, with one design", linked, solver, Hints(linked.favourite))

    def _rival_plan(self, member: int, name: str) -> Floats | None:
        """Return the plan of the design of `base` in a hedge's future, if it has the member's columns."""
        own, rival = self.tables[member], self.context.tables(name)
        read = (table for table in network.TABLES if table != "model.open_limits")
        is_alike = name in self.context.scenarios and all(own[table].meaning == rival[table].meaning for table in read)
        return saved_values(self.formulations[member], rival.frame) if is_alike else None

    def _linked_task(self, yardstick: Outcome | None) -> Task:
        """Return the task for all members together. It starts from the plans and designs that it has to beat."""
        link, linked = self.link, self._informed(self.builder)
        rivals = [self._rival_plan(member, name) for member, name in enumerate(link.rivals)]
        plans = [part.values for part in yardstick.members] if yardstick else rivals
        if len(found := [plan for plan in plans if plan is not None]) == self.count:
            linked = replace(linked, plans=found)
        earlier = [design_of(self.context.tables(BASE) if link.rivals else saved(tables)) for tables in self.tables]
        pairs = zip(self.formulations, earlier, strict=True)
        known = [design_values(formulation, design) for formulation, design in pairs if design is not None]
        start = self.builder.design(known) if len(known) == self.count else None
        left = (1 - Linking.members_share) * self.time_limit - self.seconds
        return Task(link.name, linked, self._solver(left), Hints(start))

    def _own_tasks(self, outcome: Outcome) -> list[Task]:
        """Plan each member again with the design settled, which improves its flows and gives it its own bound."""
        assert outcome.values is not None
        seconds = max(self.time_limit - outcome.seconds, Linking.members_share * self.time_limit / 2) / self.count
        return [
            Task(
                scenario.name,
                self.linked.given(member, outcome.values),
                scenario.settings.solver.model_copy(update={"time_limit": seconds}),
                Hints(plan=outcome.members[member].values),
            )
            for member, scenario in enumerate(self.members)
        ]

    def _part(self, member: int, outcome: Outcome) -> Outcome:
        """Return what the linked solve found for a member that got no solve of its own."""
        part = outcome.members[member]
        if outcome.values is None or part.values is None:
            return replace(part, bound=None)
        program = self.linked.given(member, outcome.values)
        values = program.on_curves(part.values)
        return Outcome(values, program.value(values) * program.money_unit, None, "interrupted", 0.0, [])

    def _faults(self, outcome: Outcome) -> list[list[Fault]]:
        """Return each member's own faults, and one that names all the members at fault."""
        own = [list(self.builder.faults.get(member, ())) for member in range(self.count)]
        for row, amount in outcome.broken.items():
            year, scale = self.builder.investments[row]
            own[year].append(Fault("max_investment", None, amount * scale))
        parts = zip(self.link.members, self.keys, own, outcome.members, strict=True)
        names = "; ".join(name for name, key, faults, part in parts if key in self.failed or faults or part.broken)
        return [[*faults, Fault("linked", names)] if names else faults for faults in own]

"""One roadmap or hedge on its way through the optimiser: its members apart, together, and each with its design."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from entrepot.formulation.build import Formulation
from entrepot.formulation.plan import design_values
from entrepot.formulation.spreading import spread
from entrepot.formulation.ties import Fault, Tying, one_design, year_by_year
from entrepot.program.arrays import Floats
from entrepot.program.linked import Linked
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Link, Scenario
from entrepot.settings import Solver
from entrepot.solving.running.dispatch import Task
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Linking


@dataclass
class Apart:
    """What is known of a member without its ties. No member does better with them."""

    bound: float | None
    design: Floats | None


@dataclass
class Joint:
    link: Link
    members: list[Scenario]
    formulations: list[Formulation]  # members with the same tables share one
    apart: dict[int, Apart] = field(default_factory=dict)
    one_design: Outcome | None = None  # of a roadmap: the same design for all its years
    outcome: Outcome | None = None
    _failed: dict[int, Outcome] = field(default_factory=dict)  # the members that have no plan even apart
    _seconds: float = 0.0

    def __post_init__(self) -> None:
        link, formulations, self.unsaved = self.link, self.formulations, set(self.link.members)
        if link.min_years is None:
            self.tying = one_design(formulations)
        else:
            self.tying = year_by_year(formulations, link.min_years, link.max_investment)
        self.untied = (
            spread(self.tying, link.weights) if link.kind == "roadmap" else [one.program for one in formulations]
        )
        programs, is_worst_case = [one.program for one in formulations], link.criterion == "worst_case"
        self.linked = Linked(programs, np.array(link.weights), self.tying.ties(), is_worst_case and len(programs) > 1)

    def _solver(self, seconds: float, gap_share: float = 1.0) -> Solver:
        return Solver.model_validate({"time_limit": max(seconds, 1e-3), "gap": gap_share * self.gap})

    @property
    def gap(self) -> float:
        return min(member.settings.solver.gap for member in self.members)

    @property
    def _time_limit(self) -> float:
        return sum(member.settings.solver.time_limit for member in self.members)

    def _twins(self, member: int) -> list[int]:
        return [other for other, own in enumerate(self.formulations) if own is self.formulations[member]]

    def know(self, member: int, bound: float | None, design: pl.DataFrame) -> None:
        """From a scenario with the same tables."""
        if self.untied[member] is not self.formulations[member].program:
            return
        self.apart |= dict.fromkeys(self._twins(member), Apart(bound, design_values(self.formulations[member], design)))

    def fail(self, member: int, outcome: Outcome) -> None:
        self._failed |= dict.fromkeys(self._twins(member), outcome)

    @property
    def _is_hopeless(self) -> bool:
        return bool(self._failed or self.tying.faults)

    def tasks_apart(self) -> dict[int, Task]:
        """By member."""
        count = len(self.members)
        solver = self._solver(Linking.apart_share * self._time_limit / count, gap_share=0.5)
        return {
            member: Task(f"{self.link.members[member]}, apart", program, solver)
            for member, program in enumerate(self.untied if count > 1 and not self._is_hopeless else ())
            if member not in self.apart and self._twins(member)[0] == member
        }

    def take_apart(self, member: int, outcome: Outcome) -> None:
        self._seconds += outcome.seconds
        if outcome.stop_reason == "infeasible":
            self.fail(member, outcome)
        design = None if outcome.values is None else outcome.values[self.linked.members[member].design]
        self.apart |= dict.fromkeys(self._twins(member), Apart(outcome.bound, design))

    def _informed(self, tying: Tying) -> Linked:
        """With these ties, and all that the members have shown apart."""
        apart = [self.apart.get(member, Apart(None, None)) for member in range(len(self.members))]
        designs = [one.design for one in apart if one.design is not None]
        bounds = np.array([math.inf if one.bound is None else one.bound for one in apart])
        # The worst future is the one to please; and a roadmap's last year mostly has room for the others.
        chosen = int(np.argmin(bounds)) if self.linked.is_worst_case else len(apart) - 1
        return replace(
            self.linked,
            ties=tying.ties(),
            apart=bounds,
            agreed=tying.agreed(designs) if len(designs) == len(apart) else None,
            favourite=None if (design := apart[chosen].design) is None else tying.design([design], [chosen]),
        )

    def one_design_task(self) -> Task | None:
        if self.link.kind != "roadmap" or len(self.members) == 1 or self._is_hopeless:
            return None
        if (strict := one_design(self.formulations, self.link.max_investment[0])).faults:
            return None
        linked, solver = self._informed(strict), self._solver(Linking.one_design_share * self._time_limit)
        return Task(
            f"{self.link.name}, with one design", replace(linked, diagnoses=False), solver, Hints(linked.favourite)
        )

    def take_one_design(self, outcome: Outcome) -> None:
        self._seconds, self.one_design = self._seconds + outcome.seconds, outcome

    def joint_task(self, earlier: list[pl.DataFrame | None], plans: list[Floats | None]) -> Task | None:
        """`earlier` are designs to try first, and `plans` ones to beat, by member. None if there is plainly none."""
        count, tying = len(self.members), self.tying
        if self._is_hopeless:
            is_infeasible = tying.faults or any(one.stop_reason == "infeasible" for one in self._failed.values())
            nothing = Outcome(None, None, None, "infeasible" if is_infeasible else "converged", 0.0, [])
            self.take(replace(nothing, members=[self._failed.get(member, nothing) for member in range(count)]))
            return None
        linked = self._informed(tying)
        plans = [part.values for part in self.one_design.members] if self.one_design else plans
        if len(whole := [plan for plan in plans if plan is not None]) == count:
            linked = replace(linked, plans=whole)
        pairs = zip(self.formulations, earlier, strict=True)
        known = [design_values(formulation, design) for formulation, design in pairs if design is not None]
        start = tying.design(known) if len(known) == count else None
        left = (1 - Linking.members_share) * self._time_limit - self._seconds
        return Task(self.link.name, linked, self._solver(left), Hints(start))

    def take(self, outcome: Outcome) -> None:
        self.outcome = replace(outcome, seconds=outcome.seconds + self._seconds)
        for row, amount in outcome.broken.items():
            year, scale = self.tying.investments[row]
            self.tying.faults.append(Fault(year, "max_investment", None, amount * scale))

    def faults(self, member: int) -> list[Fault]:
        """Its own, and one that names all the members at fault."""
        assert self.outcome is not None
        broken = (other for other, part in enumerate(self.outcome.members) if part.broken)
        at_fault = sorted({*self._failed, *broken, *(fault.member for fault in self.tying.faults)})
        own = [fault for fault in self.tying.faults if fault.member == member]
        names = "; ".join(self.link.members[other] for other in at_fault)
        return [*own, Fault(member, "linked", names)] if names else own

    def own_task(self, member: int) -> Task | None:
        """Plans a member again with the design settled, which improves its flows and gives it a bound of its own."""
        assert self.outcome is not None
        if self.outcome.values is None:
            return None
        solver, count = self.members[member].settings.solver, len(self.members)
        seconds = max(self._time_limit - self.outcome.seconds, Linking.members_share * self._time_limit / 2) / count
        program, plan = self.linked.given(member, self.outcome.values), self.outcome.members[member].values
        return Task(
            self.link.members[member], program, solver.model_copy(update={"time_limit": seconds}), Hints(plan=plan)
        )

    def part(self, member: int) -> Outcome:
        """What the joint solve found for a member, where it gets no solve of its own."""
        assert self.outcome is not None
        part = self.outcome.members[member]
        if self.outcome.values is None or part.values is None:
            return replace(part, bound=None)
        program = self.linked.given(member, self.outcome.values)
        values = program.on_curves(part.values)
        return Outcome(values, program.value(values) * program.money_unit, None, "interrupted", 0.0, [])

"""One roadmap or hedge on its way through the optimiser: its members apart, together, and each with its design."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from entrepot.formulation.build import Formulation
from entrepot.formulation.plan import DESIGN, LINK, design_values
from entrepot.formulation.ties import Fault, one_design, year_by_year
from entrepot.program.arrays import Floats
from entrepot.program.linked import Linked
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Link, Scenario
from entrepot.settings import Solver
from entrepot.solving.running.dispatch import Task
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Linking
from entrepot.stages.workspace import SCENARIO
from entrepot.tables.store import Store, Tables

# By how much a whole may pass its bound through rounding, as a share of its members' values.
_ROUNDING = 1e-6
_TODAY = """select 'site' as kind, site as place, layout as choice from model.layouts where is_current
    union all select 'option', site, option from model.capacity_options where is_current"""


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
        programs, is_worst_case = [one.program for one in formulations], link.criterion == "worst_case"
        self.linked = Linked(programs, np.array(link.weights), self.tying.ties(), is_worst_case and len(programs) > 1)

    def _solver(self, seconds: float, gap_share: float = 1.0) -> Solver:
        gap = gap_share * min(member.settings.solver.gap for member in self.members)
        return Solver.model_validate({"time_limit": max(seconds, 1e-3), "gap": gap})

    @property
    def _time_limit(self) -> float:
        return sum(member.settings.solver.time_limit for member in self.members)

    def _name(self, member: int | None) -> str:
        return f"{self.link.name}, with one design" if member is None else f"{self.link.members[member]}, apart"

    def _twins(self, member: int) -> list[int]:
        return [other for other, own in enumerate(self.formulations) if own is self.formulations[member]]

    def know(self, member: int, bound: float | None, design: pl.DataFrame) -> None:
        """From a scenario with the same tables."""
        self.apart |= dict.fromkeys(self._twins(member), Apart(bound, design_values(self.formulations[member], design)))

    def fail(self, member: int, outcome: Outcome) -> None:
        self._failed |= dict.fromkeys(self._twins(member), outcome)

    def first_tasks(self) -> list[Task]:
        """The solves that need not wait for each other."""
        count, link, tasks = len(self.members), self.link, []
        if self._failed or self.tying.faults or count == 1:
            return []
        if link.kind == "roadmap" and not (strict := one_design(self.formulations, link.max_investment[0])).faults:
            linked = replace(self.linked, ties=strict.ties(), diagnoses=False)
            tasks.append(Task(self._name(None), linked, self._solver(Linking.one_design_share * self._time_limit)))
        for member, program in enumerate(self.linked.members):
            if member not in self.apart and self._twins(member)[0] == member:
                solver = self._solver(Linking.apart_share * self._time_limit / count, gap_share=0.5)
                tasks.append(Task(self._name(member), program, solver))
        return tasks

    def take_first(self, name: str, outcome: Outcome) -> None:
        self._seconds += outcome.seconds
        if name == self._name(None):
            self.one_design = outcome
            return
        member = next(member for member in range(len(self.members)) if self._name(member) == name)
        if outcome.stop_reason == "infeasible":
            self.fail(member, outcome)
        design = None if outcome.values is None else outcome.values[self.linked.members[member].design]
        self.apart |= dict.fromkeys(self._twins(member), Apart(outcome.bound, design))

    def joint_task(self, earlier: list[pl.DataFrame | None], plans: list[Floats | None]) -> Task | None:
        """`earlier` are designs to try first, and `plans` ones to beat, by member. None if there is plainly none."""
        count, tying = len(self.members), self.tying
        if self._failed or tying.faults:
            is_infeasible = tying.faults or any(one.stop_reason == "infeasible" for one in self._failed.values())
            nothing = Outcome(None, None, None, "infeasible" if is_infeasible else "converged", 0.0, [])
            self.take(replace(nothing, members=[self._failed.get(member, nothing) for member in range(count)]))
            return None
        apart = [self.apart.get(member, Apart(None, None)) for member in range(count)]
        designs = [one.design for one in apart if one.design is not None]
        linked = replace(
            self.linked,
            apart=np.array([math.inf if one.bound is None else one.bound for one in apart]),
            agreed=tying.agreed(designs) if len(designs) == count else None,
        )
        plans = [part.values for part in self.one_design.members] if self.one_design else plans
        if len(whole := [plan for plan in plans if plan is not None]) == count:
            linked = replace(linked, plans=whole)
        pairs = zip(self.formulations, earlier, strict=True)
        known = [design_values(formulation, design) for formulation, design in pairs if design is not None]
        start = tying.design(known) if len(known) == count else None
        if linked.is_worst_case and (design := apart[worst := int(np.argmin(linked.bounds_apart))].design) is not None:
            linked = replace(linked, favourite=tying.design([design], [worst]))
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

    def put_tables(self, store: Store) -> None:
        """From the members' saved plans, so that the audit tests what is published."""
        link, outcome = self.link, self.outcome
        assert outcome is not None
        tables = [Tables(store, SCENARIO + name) for name in link.members]
        designs = [tables[0].database.sql(_TODAY).pl(), *(own.frame("plan.design") for own in tables)]
        numbered = [design.with_columns(position=pl.lit(number, pl.Int64)) for number, design in enumerate(designs)]
        ends = pl.concat(own.frame("plan.outcome") for own in tables)
        value, bound, withdrawn = None, outcome.bound, outcome.withdrawn_bound
        if ends["has_plan"].all():
            values = ends["solver_value"].to_numpy()
            value = float(values.min() if self.linked.is_worst_case else values @ self.linked.weights)
            if bound is not None and value > bound + _ROUNDING * float(np.abs(values) @ self.linked.weights + 1e-6):
                bound, withdrawn = None, bound
        rival_value, rival_bound = (self.one_design.value, self.one_design.bound) if self.one_design else (None, None)
        if (
            link.kind == "roadmap"
            and value is not None
            and all(designs[1].sort(pl.all()).equals(one.sort(pl.all())) for one in designs[2:])
        ):
            # It is such a design itself, with flows that have had more time.
            rival_value, rival_bound = value, bound if rival_bound is None else max(rival_bound, value)
        shared = {
            "kind": link.kind, "name": link.name, "member_count": len(tables), "criterion": link.criterion,
            "discount_rate": link.discount_rate, "min_years": link.min_years, "solver_value": value,
            "solver_bound": bound, "withdrawn_bound": withdrawn, "one_design_value": rival_value,
            "one_design_bound": rival_bound, "gap": self._solver(1).gap,
            "stop_reason": "interrupted" if "interrupted" in ends["stop_reason"] else outcome.stop_reason,
            "solve_seconds": outcome.seconds + float(ends["solve_seconds"].sum()),
        }  # fmt: skip
        for member, own in enumerate(tables):
            row = shared | {"position": member + 1, "weight": link.weights[member]}
            row["max_investment"] = link.max_investment[member] if link.max_investment else None
            row["rival"] = link.rivals[member] if link.rivals else None
            own.put("plan.link", pl.DataFrame([row], LINK))
            own.put("plan.linked_designs", pl.concat(numbered).select(list(DESIGN)))

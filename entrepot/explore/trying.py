"""Solves one scenario whose model is built, and shows each audited plan as it comes."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from entrepot.explore import views
from entrepot.explore.views import View
from entrepot.formulation.build import Formulation
from entrepot.formulation.network import Reader
from entrepot.formulation.plan import carried_prices, design_values
from entrepot.planning.plans import audit_trial, put_plan
from entrepot.planning.single import formulated, put_kept_design
from entrepot.program.arrays import Floats
from entrepot.program.outcome import Outcome, Progress
from entrepot.settings import Solver
from entrepot.solving.methods.auto import is_small
from entrepot.solving.running.solve import Hints, solve
from entrepot.tables.store import Tables

_HASTY_SHARE = 0.1  # of the time limit, for the plan that only has to come quickly


@dataclass
class Warm:
    """What `base` leaves for a quick first plan."""

    formulation: Formulation
    design: pl.DataFrame
    prices: Floats | None


class Trial:
    def __init__(
        self, tables: Tables, solver: Solver, reader: Reader, tell: Callable[[Progress, View | None], bool]
    ) -> None:
        """`tell` is given the progress, with each new plan, and cancels the trial by returning true."""
        self.tables, self.solver, self.tell = tables, solver, tell
        put_kept_design(tables)
        self.formulation, self.plain_end = formulated(tables, reader)
        self.view: View | None = None
        self.value: float | None = None  # of the plan that is shown
        self.bound: float | None = None
        self._waiting: Outcome | None = None
        self._rests_until = 0.0

    def hasty(self, design: pl.DataFrame, warm: Warm | None = None) -> Outcome | None:
        """Find a first plan from that design, unless the whole solve is as quick."""
        formulation, prices = self.formulation, None
        if self.plain_end is not None or is_small(formulation.program):
            return None
        if warm is not None and warm.prices is not None:
            prices = carried_prices(warm.formulation, warm.prices, formulation)
        hints = Hints(design_values(formulation, design), diagnoses=False, prices=prices, is_hasty=True)
        limits = {"method": "auto", "time_limit": self.solver.time_limit * (1.0 if warm is None else _HASTY_SHARE)}
        return solve(formulation.program, self.solver.model_copy(update=limits), hints, self._watch)

    def run(self, warm: Warm | None) -> Outcome:
        """Solve, ending with the very solve that `entrepot run` makes of a new scenario, so that the two agree."""
        if warm is not None and (first := self.hasty(warm.design, warm)) is not None:
            self._peek(first)
            if self._watch(Progress("first plan", first.value, first.bound, first.seconds)):
                return replace(first, stop_reason="interrupted")
        outcome = self.plain_end or solve(self.formulation.program, self.solver, None, self._watch, peek=self._peek)
        if outcome.stop_reason == "interrupted":
            return outcome
        if outcome.values is not None and (outcome.stop_reason != "time_limit" or self._is_better(outcome)):
            self._waiting, self._rests_until = outcome, 0.0
        self._watch(Progress("done", outcome.value, outcome.bound, outcome.seconds))
        return outcome

    def answer(self, warm: Warm | None) -> None:
        """Leave one audited plan in the tables: the first that a warm start finds, or else that of the whole solve."""
        first = self.hasty(warm.design, warm) if warm else None
        if first is not None and first.values is not None:
            # It stopped because no more was asked of it, and not for want of time.
            outcome = replace(first, stop_reason="interrupted") if first.stop_reason == "time_limit" else first
        else:
            outcome = self.plain_end or solve(self.formulation.program, self.solver)
        put_plan(self.tables, self.formulation, outcome)
        audit_trial(self.tables, ("kpi.summary",))

    def diagnosis(self, outcome: Outcome) -> pl.DataFrame:
        put_plan(self.tables, self.formulation, outcome)
        audit_trial(self.tables, ("kpi.diagnosis",))
        return self.tables.frame("kpi.diagnosis").select("message", "remedy")

    def _is_better(self, outcome: Outcome) -> bool:
        return outcome.value is not None and (self.value is None or outcome.value > self.value)

    def _peek(self, outcome: Outcome) -> None:
        if self._is_better(outcome):
            self._waiting = outcome

    def _watch(self, progress: Progress) -> bool:
        if progress.bound is not None:
            self.bound = progress.bound if self.bound is None else min(self.bound, progress.bound)
        if self.tell(progress._replace(value=self.value, bound=self.bound), None):
            return True
        if self._waiting is None or (begun := time.monotonic()) < self._rests_until:
            return False
        outcome, self._waiting = self._waiting, None
        put_plan(self.tables, self.formulation, replace(outcome, prices=None, rounds=[]))
        audit_trial(self.tables, views.TABLES)
        self.view, self.value = View.of(self.tables.frame), outcome.value
        # Audits take no more than half the time from the solve.
        self._rests_until = 2 * time.monotonic() - begun
        return self.tell(progress._replace(value=self.value, bound=self.bound), self.view)

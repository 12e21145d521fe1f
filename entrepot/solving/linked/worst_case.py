"""Finds the design whose worst future is best.

No design's worst value is above its mean under any weights, so the best weighted sum is a bound. The designs tried so
far say which weights to try next, as in a zero-sum game. Where only a mixture of designs holds the bound up, the search
branches on a choice in which they differ.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program
from entrepot.program.linked import Linked, Stack, stack, worst_of
from entrepot.program.outcome import Outcome, Progress, StopReason
from entrepot.solving.linked.budget import Budget
from entrepot.solving.running.solve import Hints
from entrepot.solving.search import enough
from entrepot.solving.tuning import WholeMip, WorstCase


@dataclass
class _Tried:
    design: Floats
    futures: dict[int, Outcome] = field(default_factory=dict)

    @property
    def values(self) -> Floats:
        return np.array([self.futures[future].value for future in sorted(self.futures)], float)


@dataclass
class _Branch:
    lower: Floats
    upper: Floats
    bound: float = math.inf
    weighed: list[Floats] = field(default_factory=list)  # the weights whose sums have been solved to their end
    is_spent: bool = False


def solve_worst_case(linked: Linked, budget: Budget, start: Floats | None) -> Outcome:
    return _Game(linked, budget).play(start)


def _suits_scip(programs: list[Program]) -> bool:
    return (
        sum(len(program.role) for program in programs) <= WorstCase.most_columns
        and sum(len(program.curves) for program in programs) <= WorstCase.most_curves
        and all(program.spread <= WholeMip.most_spread for program in programs)
    )


class _Game:
    def __init__(self, linked: Linked, budget: Budget) -> None:
        self.linked, self.budget, self.count = linked, budget, len(linked.members)
        self.branches = [_Branch(linked.ties.lower, linked.ties.upper, float(linked.bounds_apart.min()))]
        self.tried: list[_Tried] = []  # the designs with a plan in every future
        self.seen: set[bytes] = set()
        # A future in which some design had no plan keeps a little weight, so that its limits still count.
        self.is_tight, self.least_weight = np.zeros(self.count, bool), WorstCase.least_weight

    @property
    def best(self) -> _Tried | None:
        return max(self.tried, key=lambda tried: tried.values.min(), default=None)

    @property
    def value(self) -> float:
        return float(self.best.values.min()) if self.best else -math.inf

    @property
    def bound(self) -> float:
        return max(branch.bound for branch in self.branches)

    @property
    def _is_settled(self) -> bool:
        return self.bound <= enough(self.value, self.budget.settings.gap)

    def _shown(self, step: str) -> Progress:
        value, bound = (figure if math.isfinite(figure) else None for figure in (self.value, self.bound))
        return Progress(step, value, bound, 0.0, self.linked.members[0].measure)

    def play(self, start: Floats | None) -> Outcome:
        budget, root = self.budget, self.branches[0]
        for design, plans in ((start, self.linked.plans or []), (self.linked.favourite, [])):
            if design is not None and not self._is_settled and np.all((root.lower <= design) & (design <= root.upper)):
                self._try(self.linked.ties.with_shares(design, dict(enumerate(plans))), dict(enumerate(plans)))
        if _suits_scip(self.linked.members) and not self._is_settled:
            whole = stack(self.linked.members, self.linked.weights, self.linked.ties)
            seconds, hints = WorstCase.scip_share * budget.left, Hints(bound=root.bound)
            found = budget.solve(worst_of(whole), seconds, hints, shown=self._shown("whole MIP"))
            self._learn(root, found, whole)
        while not budget.is_over:
            cutoff = enough(self.value, budget.settings.gap)
            if not (hopeful := [branch for branch in self.branches if branch.bound > cutoff and not branch.is_spent]):
                break
            self._step(max(hopeful, key=lambda branch: branch.bound))
        return self._outcome()

    def _outcome(self) -> Outcome:
        budget, best, bound = self.budget, self.best, self.bound if math.isfinite(self.bound) else None
        reason: StopReason = "interrupted" if budget.is_interrupted else "time_limit" if budget.is_over else "converged"
        if self._is_settled:
            reason = "gap" if best else "infeasible"
        if best is None:
            nothing = Outcome.without_plan(reason)
            return replace(nothing, bound=bound, seconds=budget.spent, members=[nothing] * self.count)
        members = [best.futures[future] for future in range(self.count)]
        return Outcome(best.design, self.value, bound, reason, budget.spent, [], members=members)

    def _step(self, branch: _Branch) -> None:
        inside = [one for one in self.tried if np.all((branch.lower <= one.design) & (one.design <= branch.upper))]
        weights, mixture, doubt, estimate = self._weigh(inside)
        weights = np.maximum(weights, self.least_weight * self.is_tight)
        weights /= weights.sum()
        is_repeat = any(np.allclose(weights, other, rtol=1e-3, atol=0) for other in branch.weighed)
        is_near = branch.bound - estimate < WorstCase.share_left_to_weights * (branch.bound - self.value)
        if doubt.any() and (is_repeat or is_near):
            column = int(np.argmax(doubt))
            lower, upper = branch.lower.copy(), branch.upper.copy()
            lower[column], upper[column] = 1, 0
            if column >= self.linked.ties.whole_count:
                # Only the shares of options are mixed, so the mixture is itself a design.
                lower[column] = upper[column] = mixture[column]
                self._try(mixture, {})
            self.branches.append(_Branch(lower, branch.upper, branch.bound))
            branch.upper, branch.weighed = upper, []
        elif not is_repeat:
            self._solve(branch, weights, self.best)
        elif self.is_tight.any() and self.least_weight > WorstCase.vanishing_weight:
            self.least_weight *= WorstCase.weight_decay
        else:
            branch.is_spent = True

    def _weigh(self, inside: list[_Tried]) -> tuple[Floats, Floats, Floats, float]:
        """Find the weights under which the best of these designs earns least.

        Give them, the best mixture of the designs, how mixed each of its columns is, and its value.
        """
        # It is slow to load, and every run would load it.
        from scipy.optimize import linprog

        if not inside:
            return np.full(self.count, 1 / self.count), np.zeros(1), np.zeros(1), -math.inf
        values = np.array([one.values for one in inside])
        least, span = values.min(), np.ptp(values) or 1.0
        found = linprog(
            np.r_[np.zeros(self.count), 1], np.c_[(values - least) / span, -np.ones(len(inside))],
            np.zeros(len(inside)), [np.r_[np.ones(self.count), 0]], [1],
        )  # fmt: skip
        parts, designs = -found.ineqlin.marginals, np.array([one.design for one in inside])
        mixture, whole = (
            np.clip(parts @ designs, designs.min(axis=0), designs.max(axis=0)),
            self.linked.ties.whole_count,
        )
        doubt = parts @ (designs - mixture) ** 2
        doubt[:whole] *= doubt[:whole] > WorstCase.least_doubt
        doubt[whole:] *= (doubt[whole:] > WorstCase.least_doubt**2) & ~doubt[:whole].any()
        mixture[:whole] = mixture[:whole].round()
        # A site settles more than its layouts and options do.
        doubt *= 1 + 100 * (self.linked.ties.role == ColumnRole.SITE)
        return np.where(found.x[:-1] > 1e-6, found.x[:-1], 0.0), mixture, doubt, float(least + span * found.fun)

    def _solve(self, branch: _Branch, weights: Floats, best: _Tried | None) -> None:
        budget, ties = self.budget, replace(self.linked.ties, lower=branch.lower, upper=branch.upper)
        whole = stack(self.linked.members, weights, ties)
        seconds = max(WorstCase.step_share * budget.left, WorstCase.least_step_share * budget.settings.time_limit)
        # Some time must be left to plan its design in the other futures.
        seconds = min(seconds, budget.left - WorstCase.trial_share * budget.settings.time_limit)
        if seconds <= 0 and best is not None:
            branch.is_spent = True
            return
        start = best.design[: ties.whole_count] if best else None
        found = budget.solve(
            whole.program, seconds if seconds > 0 else budget.left, Hints(start),
            gap=budget.settings.gap / 2, shown=self._shown("weighing the futures"),
        )  # fmt: skip
        branch.weighed.append(weights)
        self._learn(branch, found, whole)

    def _learn(self, branch: _Branch, found: Outcome, whole: Stack) -> None:
        if found.stop_reason == "infeasible" or found.bound is not None:
            branch.bound = min(branch.bound, -math.inf if found.bound is None else found.bound)
        if found.values is not None:
            plans = {future: whole.part(future, found.values) for future in whole.columns}
            self._try(found.values[: len(branch.lower)], plans)

    def _try(self, design: Floats, plans: dict[int, Floats]) -> None:
        """Plans the design roughly in every future, and then well in its worst."""
        if (key := (design + 0.0).tobytes()) in self.seen and len(plans) < self.count:
            return
        self.seen.add(key)
        budget, tried = self.budget, _Tried(design)
        seconds, shown = WorstCase.trial_share * budget.settings.time_limit / self.count, self._shown("trying a design")

        def planned(future: int, plan: Floats | None, gap: float) -> Outcome:
            return budget.solve(self.linked.given(future, design), seconds, Hints(plan=plan), gap, shown)

        for future in range(self.count):
            if budget.is_interrupted and future not in plans:
                return
            tried.futures[future] = planned(future, plans.get(future), max(budget.settings.gap, WorstCase.rough_gap))
            if tried.futures[future].values is None:
                self.is_tight[future] = True
                return
        refined = set()
        while (worst := int(np.argmin(tried.values))) not in refined:
            refined.add(worst)
            tried.futures[worst] = planned(worst, tried.futures[worst].values, budget.settings.gap / 4)
        self.tried.append(tried)

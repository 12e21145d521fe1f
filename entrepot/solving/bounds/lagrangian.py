"""A Lagrangian relaxation of the non-linear program: any prices prove a bound, and good ones point to good plans."""

import math
from functools import cache
from typing import Self

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Curves, Floats, Indices, Mask, Program, RowRole
from entrepot.solving.bounds.branch import Branch, CurveSplit
from entrepot.solving.bounds.covers import CoveredSubproblem
from entrepot.solving.bounds.decomposition import Cuts
from entrepot.solving.bounds.kernels.layout import Case
from entrepot.solving.bounds.kernels.subgradient import Ascent, Schedule, ascend
from entrepot.solving.search import Search
from entrepot.solving.tuning import Subgradient, Tax, Work


def _schedule(length: int, step: float, decay: float, cutoff: float, keeps_flows: bool) -> Schedule:
    tuned = {name: getattr(Subgradient, name) for name in Schedule._fields[5:]}
    return Schedule(length, step, decay, cutoff, keeps_flows, **tuned)


class Relaxation(CoveredSubproblem):
    """Finds prices and bounds for branches. It keeps the average plan of the branch that it last worked on."""

    def __init__(self, search: Search, regions: Indices | None = None, cuts: Cuts | None = None) -> None:
        super().__init__(search.program, regions, cuts)
        self.search, program = search, search.program
        fixed_costs = np.zeros(len(self._cold))
        np.maximum.at(fixed_costs, program.groups, np.abs(program.objective[program.design]))
        self._temperatures = Subgradient.temperature * (fixed_costs + Subgradient.least_fixed_cost * program.site_scale)
        self._curve_columns = self.parts.place[np.c_[program.curves.argument, program.curves.value]]
        # A range on one product's curve only makes a site's pools disagree about their bundles.
        self._is_bundled = np.isin(self.parts.pooling.of_curves, self.structure.bundles.pools)
        self._average, self.use = np.zeros(len(self.gains)), np.zeros(len(program.curves))
        # How far apart the root's bound and the best plan are, or are likely to be. It sets the length of the steps.
        self.gap = Subgradient.usual_gap * program.objective_scale
        self.pace = 1.0  # a correction to that length, which the tree finds by trial

    def follow(self, other: Self) -> None:
        self.gap, self.pace = other.gap, other.pace

    def twin(self) -> Self:
        other = super().twin()
        other._average, other.use = self._average.copy(), self.use.copy()
        return other

    @property
    def _width(self) -> float:
        """The gap, as a multiple of the usual one."""
        return self.gap / (Subgradient.usual_gap * self.program.objective_scale)

    def tighten(
        self,
        branch: Branch,
        count: int,
        cutoff: float = -math.inf,
        pace: float = 1.0,
        unused: Mask | None = None,
        keeps_flows: bool = False,
    ) -> None:
        """Improves the branch's prices and bound. `pace` scales the steps. With `unused` curves, it only estimates."""
        for_gap = max(self._width**Subgradient.gap_exponent, Subgradient.wide_step * self._width)
        step = pace * self.pace * Subgradient.step * for_gap
        case = self.case(branch, unused)
        count = max(count, min(int(Subgradient.least_work / self.cost(case)), Subgradient.most_cheap_iterations))
        schedule = _schedule(count, step, Subgradient.decay, cutoff, keeps_flows)
        self._ascend(branch, case, schedule, is_proof=unused is None)
        if unused is None and branch.bound > cutoff and self._shift_taxes(branch, case):
            self._ascend(branch, case, schedule, is_proof=True)

    def converge(self, branch: Branch, step: float = Subgradient.first_step) -> None:
        """Improves poor prices in rounds, whose steps grow while nearly all of them gain and shrink from then on."""
        case, count, decay = self.case(branch), Subgradient.round_iterations, Subgradient.round_decay
        for _ in range(Subgradient.most_rounds):
            before, schedule = branch.bound, _schedule(count, step, decay, -math.inf, keeps_flows=True)
            is_steady = self._ascend(branch, case, schedule, is_proof=True) > Subgradient.steady_share * count
            self.search.prove(branch.bound)
            if self.refutes(branch, branch.prices):
                return
            if not self._shift_taxes(branch, case):
                step *= Subgradient.round_growth if is_steady else decay
            if step < Subgradient.last_step and before - branch.bound < Subgradient.least_gain * abs(branch.bound):
                break
        paid = float(np.abs(self.program.objective[self.program.design]) @ branch.shares[: self.design_size])
        self.gap = max(self.gap, Subgradient.usual_gap * paid)

    def _ascend(self, branch: Branch, case: Case, schedule: Schedule, is_proof: bool) -> int:
        """Runs one schedule of subgradient steps on the branch. Returns how many of them lowered the bound."""
        prices, rows, cost = self.clipped(branch.prices), len(self.roles), self.cost(case)
        if not len(branch.activity):
            self.evaluate(case, prices)
            branch.activity = self.scratch.activity
        ascent = Ascent(
            prices.copy(), branch.activity.astype(np.float64), np.full(rows, Subgradient.first_variance), np.ones(rows),
            self._temperatures * min(self._width, 1.0), np.full(len(case.is_allowed), np.inf),
            self._average, self.use, self._curve_columns,
        )  # fmt: skip
        self._average[:], self.use[:] = 0, 0
        bound, done, improved, weight, batch = math.inf, 0, 0, 0.0, max(int(Work.between_clock_checks / cost), 1)
        while done < schedule.length and bound > schedule.cutoff:
            self.search.time_left()
            state = self.structure, case, self.pricing, self.scratch, ascent, schedule
            bound, done, better, added = ascend(*state, prices, bound, done, min(done + batch, schedule.length))
            improved, weight = improved + better, weight + added
        self.work += Work.call + done * cost
        self._average /= weight
        self.use /= weight
        branch.prices, branch.activity, branch.estimate = prices, ascent.activity, bound
        design = self._average[self.parts.place[self.program.design]]
        branch.shares, branch.split = np.r_[design, self.site_groups @ design], self._worst_curve(case)
        if is_proof:
            known = math.inf if branch.choice_bounds is None else branch.choice_bounds
            branch.bound, branch.choice_bounds = min(branch.bound, bound), np.minimum(known, ascent.choice_bounds)
            self.check(branch)
        return improved

    def curve_errors(self, case: Case) -> tuple[Floats, Floats]:
        """Each curve's mean argument while its site runs, and the money by which the average plan understates it."""
        pools, (arguments, values) = self.parts.pooling.of_curves, self._average[self._curve_columns].T
        self._average[-1] = 1
        runs = np.maximum(self._average[self.structure.pools.owner[pools]], 1e-9)
        price = -self.scratch.potential[self.structure.pools.curve_node[pools]]
        least, most, points = case.least[pools], case.most[pools], arguments / runs
        # A split at the very end of a range would leave it as it is.
        is_inside = (points > (1 + 1e-3) * least + 1e-9 * most) & (points < most - 1e-3 * (most - least))
        return points, np.where(is_inside, price * (runs * self.program.curves.at(points) - values), 0.0)

    def _worst_curve(self, case: Case) -> CurveSplit | None:
        points, errors = self.curve_errors(case)
        errors[self._is_bundled] = 0
        if not np.any(errors > 0):
            return None
        worst = int(np.argmax(errors))
        return CurveSplit(worst, float(points[worst]), float(errors[worst]))

    def _shift_taxes(self, branch: Branch, case: Case) -> bool:
        """Tries a leap in the price of each tax that the average plan belies.

        A tax scales every margin in its country, so small steps cannot move it: demand must move with it.
        """
        pricing, before = self.pricing, branch.estimate
        for row in np.flatnonzero(self.roles == RowRole.TAX):
            loss = branch.activity[row] - case.row_lower[row]
            leap = (pricing.highest if loss > 0 else pricing.lowest)[row] - branch.prices[row]
            if not Tax.least_gain * self.program.objective_scale < leap * loss < math.inf:
                continue
            best = np.nan_to_num(self.best_sales(self.margins(case, self.without_fees(branch.prices))), neginf=0)
            for share in Tax.leaps:
                trial = self.without_fees(branch.prices)
                trial[row] += share * leap
                trial[self.demands] += np.nan_to_num(self.best_sales(self.margins(case, trial)), neginf=0) - best
                if (found := self.evaluate(case, trial := self.clipped(self.with_fees(trial)))) < branch.estimate:
                    branch.estimate, branch.prices = found, trial
                    break
        return branch.estimate < before

    def room(self, branch: Branch, prices: Floats) -> float:
        """The bound with the objective set to 0. If it is negative, the branch has no plan (Farkas's lemma)."""
        is_capped = np.isfinite(np.where(prices > 0, self.pricing.highest, self.pricing.lowest))
        direction = np.where(is_capped, 0.0, prices)
        rounding = 1e-9 * float((np.abs(direction) * self.pricing.size).sum())
        return self.evaluate(self.without_gains(self.case(branch)), direction) + rounding

    def refutes(self, branch: Branch, prices: Floats) -> bool:
        """Closes the branch, if these prices prove that it has no plan."""
        if self.room(branch, prices) < 0:
            branch.bound = -math.inf
            self.check(branch)
        return branch.bound == -math.inf

    def holds_optimum(self, branch: Branch) -> bool:
        """Whether a test has given the optimum, and it lies in this branch."""
        if (known := self.search.known) is None:
            return False
        design, points = known.values[self.program.design], known.values[self.program.curves.argument]
        limits = np.r_[design, self.site_groups @ design]
        in_ranges = all(least <= points[curve] <= most for curve, (least, most) in branch.ranges.items())
        return in_ranges and bool(np.all((branch.lower <= limits) & (limits <= branch.upper)))

    def check(self, branch: Branch, was_inside: bool = False, dropped: float = -math.inf) -> None:
        """Raises if the branch has lost a known optimum. `dropped` is the bound on the plans just taken out of it."""
        if (known := self.search.known) is None:
            return
        if self.holds_optimum(branch):
            known.check_bound(max(branch.bound, dropped), "A branch")
            if branch.choice_bounds is not None:
                design = known.values[self.program.design]
                is_taken = self.allowed(branch.limited(slice(len(design)), design, design))
                known.check_bound(float(branch.choice_bounds[is_taken].min(initial=math.inf)), "A choice")
        elif was_inside:
            known.check_bound(dropped, "A fixing")

    def flows(self) -> Floats:
        """The average plan, in the program's columns. The last ascent must have kept its flows."""
        return np.r_[self._average[:-1] * self.parts.unit, 0.0][self.parts.place]

    def overload(self) -> float:
        """The largest share by which the average plan breaks a demand or a limit, on the whole."""
        (lower, upper), size, activity = self.sides, self.pricing.size, self.parts.priced @ self.flows()
        broken = np.maximum(np.maximum(activity - upper, lower - activity), 0) * self.pricing.scale
        is_hard = np.isinf(self.pricing.lowest) | np.isinf(self.pricing.highest)
        kinds = (is_hard & (self.roles == role) for role in (RowRole.DEMAND, RowRole.LIMIT, RowRole.BALANCE))
        return float(max(broken[kind].sum() / max((size * self.pricing.scale)[kind].sum(), 1e-300) for kind in kinds))


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them from numba's cache, by relaxing a program with one site and nothing else."""
    one, none, indices = np.ones(1), np.zeros(0), np.zeros(0, np.int64)
    program = Program(
        matrix=sparse.csc_array((0, 1)), row_lower=none, row_upper=none, row_role=indices, objective=one, offset=0.0,
        lower=0 * one, upper=one, implied_upper=one, role=np.array([ColumnRole.SITE]), owner=np.zeros(1, np.int64),
        product=np.full(1, -1),
        gates=sparse.csr_array((1, 1)), site_groups=sparse.csr_array((0, 1)), capacity_groups=sparse.csr_array((0, 0)),
        cost_scale=one, curves=Curves(indices, indices, none, none, none, none), money_unit=1.0,
    )  # fmt: skip
    relaxation = Relaxation(Search(program, math.inf, 0))
    relaxation.tighten(relaxation.root(), 1)

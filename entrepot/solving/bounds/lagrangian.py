"""A Lagrangian relaxation of the non-linear program: any prices prove a bound, and good ones point to good plans.

Demand, limits and tax are priced instead of enforced, and single sourcing is left out. What remains falls apart:
goods reach each node by the cheapest path; each site, product and season picks its sales under the true stock curve;
and each site picks the layout and options, if any, that those sales repay.
"""

import copy
import math
from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Mask, RowRole
from entrepot.solving.bounds import kernels
from entrepot.solving.bounds.decomposition import decompose
from entrepot.solving.bounds.volume import Average, Pricing, ascend
from entrepot.solving.search import Search

_WORK_PER_LIVE_COLUMN = 3e-8
_WORK_PER_COLUMN = 8e-9
_LEAST_STEP_TARGET = 2e-5  # to start with: one that has died away would not notice a changed branch
_MOST_FARKAS_PROOFS = 10
_LEAST_TAX_GAIN = 2e-3  # of the objective_scale
_MOST_SHIFTS, _ITERATIONS_AFTER_SHIFT = 3, 40
_BATCH_WORK = 0.1  # between looks at the clock


@dataclass
class Branch:
    """A part of the designs, with the best prices found for it. It limits the design, then the site groups."""

    lower: Floats
    upper: Floats
    prices: Floats
    bound: float = math.inf
    shares: Floats = field(default_factory=lambda: np.zeros(0))  # the average plan's, for each limit
    activity: Floats = field(default_factory=lambda: np.zeros(0))  # the average plan's, for each price

    def limited(self, index: Any, lower: Any, upper: Any) -> Self:
        branch = replace(self, lower=self.lower.copy(), upper=self.upper.copy(), prices=self.prices.copy())
        branch.lower[index], branch.upper[index] = lower, upper
        return branch


class Relaxation:
    """One per thread: it holds the average plan of the branch that it last worked on."""

    def __init__(self, search: Search) -> None:
        self.search, self.program = search, search.program
        program = self.program
        self.parts = parts = decompose(program)
        self.design_size = len(program.design)
        self.gains = program.objective[parts.order]
        self.objective_scale = float(program.cost_scale[program.role == ColumnRole.SITE].sum())
        self.pricing = self._pricing()
        self.site_groups = program.site_groups[:, program.design].toarray()
        self.sales = parts.order[: parts.structure.feeder_starts[0]]
        self.demands = np.flatnonzero(program.row_role[parts.rows] == RowRole.DEMAND)
        self.taxes = np.flatnonzero(program.row_role[parts.rows] == RowRole.TAX)
        self.sale_rows = parts.priced[:, self.sales]
        # Each sale is scaled by its demand, so it has a 1 in that row.
        self.met = self.sale_rows.tocsr()[self.demands].tocsc().indices
        self.required_demand = self._required_demand()
        self.work = self.step_target = 0.0
        # Prices that have proven a design infeasible. They often prove its neighbours so too, at one look.
        self.farkas_proofs: deque[Floats] = deque(maxlen=_MOST_FARKAS_PROOFS)
        self._allocate()

    def _required_demand(self) -> sparse.csr_array:
        """For each demand, the policy under which some of it must be sold."""
        program, rows = self.program, self.parts.rows[self.demands]
        demands, is_shortfall = program.matrix.tocsr()[rows], program.role == ColumnRole.FLOW
        spare = demands @ np.where(is_shortfall, np.minimum(program.upper, 2), 0.0)
        policies = -demands[:, program.design]
        policies.data = (policies.data > np.repeat(spare, np.diff(policies.indptr)) + 1e-6).astype(float)
        return policies

    def ruled_out(self, branch: Branch) -> Mask:
        """The policies with a minimum that no goods can reach. Prices would take very long to show it."""
        structure, case = self.parts.structure, self._case(branch)
        # With everything free, a node that goods reach is worth 0, and any other less.
        free = case._replace(gains=np.zeros_like(self.gains))
        if not len(self.sales) or not kernels.shortest_paths(
            structure, free, np.zeros_like(branch.prices), self.scratch
        ):
            return np.zeros(self.design_size, bool)
        count, takes = len(self.sales), structure.takes
        is_live = (case.upper[:count] > 0) & (self.scratch.potential[takes.items[takes.starts[:count]]] == 0)
        self.work += 1e-4 + 2 * _WORK_PER_LIVE_COLUMN * len(case.upper)
        return (np.bincount(self.met[is_live], minlength=len(self.demands)) == 0) @ self.required_demand > 0

    def _allocate(self) -> None:
        parts, curves = self.parts, self.program.curves
        width, nodes, rows = len(parts.order) + 1, len(parts.structure.curve_node), parts.priced.shape[0]
        sizes = (width, width, width, nodes, nodes, nodes, rows, parts.choices.shape[0])
        self.scratch = kernels.Scratch(*(np.zeros(size) for size in sizes))._replace(source=np.zeros(nodes, np.int64))
        self.average = Average(np.zeros(width), np.zeros(rows), np.zeros(len(curves)), parts.place[curves.argument])

    def twin(self) -> Self:
        other = copy.copy(self)
        other.work, other.farkas_proofs = 0.0, self.farkas_proofs.copy()
        other._allocate()
        return other

    def _pricing(self) -> Pricing:
        program, rows, priced = self.program, self.parts.rows, self.parts.priced
        site_groups = np.ones(program.site_groups.shape[0])
        lowest = np.r_[np.where(np.isfinite(program.row_lower[rows]), -np.inf, 0), -np.inf * site_groups]
        highest = np.r_[np.where(np.isfinite(program.row_upper[rows]), np.inf, 0), np.inf * site_groups]
        # A row's price cannot pass what its tax or penalty costs.
        money = np.flatnonzero(program.role == ColumnRole.MONEY)
        entries = priced[:, money]
        caps = program.objective[money] / entries.data
        lowest[entries.indices[entries.data > 0]] = caps[entries.data > 0]
        highest[entries.indices[entries.data < 0]] = caps[entries.data < 0]
        sides = np.nan_to_num(np.abs(np.c_[program.row_lower[rows], program.row_upper[rows]]), posinf=0).max(axis=1)
        size = np.maximum(np.r_[sides, 4 * site_groups], abs(priced[:, program.design]).max(axis=1).toarray())
        is_sale = program.role == ColumnRole.SALE
        turnover = (
            np.abs(program.objective[is_sale]).sum()
            * np.sum(program.row_role == RowRole.DEMAND)
            / max(is_sale.sum(), 1)
        )
        size[: len(rows)][program.row_role[rows] == RowRole.TAX] = max(turnover, self.objective_scale)
        cost_scale = np.r_[program.price_scale[rows], program.cost_scale[program.design].max() * site_groups]
        cost_scale[: len(rows)] *= (
            1 + (program.row_role[rows] == RowRole.DEMAND) - 0.5 * (program.row_role[rows] == RowRole.LINK)
        )
        return Pricing(lowest, highest, cost_scale / np.where(size > 0, size, 1.0))

    def root(self) -> Branch:
        """Every design, with tax priced in full and each demand at its best sale's margin."""
        program, parts = self.program, self.parts
        counts = program.site_groups.sum(axis=1)
        lower, upper = np.r_[program.lower[program.design], 0 * counts], np.r_[program.upper[program.design], counts]
        branch = Branch(lower, upper, np.zeros(len(self.pricing.metric)))
        branch.prices[self.taxes] = self.pricing.lowest[self.taxes]
        best = self._margins(parts.structure, self._case(branch), branch.prices)[1]
        branch.prices[self.demands] = np.where(np.isfinite(best), best - 0.3 * self._demand_price_scale, 0.0)
        branch.prices = np.clip(branch.prices, self.pricing.lowest, self.pricing.highest)
        return branch

    @property
    def _demand_price_scale(self) -> Floats:
        return self.program.price_scale[self.parts.rows[self.demands]]

    def _margins(self, structure: kernels.Structure, case: kernels.Case, prices: Floats) -> tuple[Floats, Floats]:
        """What each sale earns at these prices, and each demand's best. One that nothing can supply earns -inf."""
        kernels.shortest_paths(structure, case, prices, self.scratch)
        count, takes = len(self.sales), structure.takes
        starts, end = takes.starts[:count].astype(np.int64), takes.starts[count]
        costs = (
            np.add.reduceat(takes.amounts[:end] * self.scratch.potential[takes.items[:end]], starts) if count else 0.0
        )
        is_live = (case.upper[:count] > 0) & (self.scratch.potential[takes.items[starts]] > 1e-3 * kernels.UNREACHED)
        margins = np.where(is_live, self.gains[:count] - prices @ self.sale_rows + costs, -np.inf)
        best = np.full(len(self.demands), -np.inf)
        np.maximum.at(best, self.met, margins)
        self.work += 4 * _WORK_PER_LIVE_COLUMN * len(case.upper)
        return margins, best

    def sale_closeness(self, branch: Branch) -> Floats:
        """For each column that is a sale, how near it comes to the best way of meeting its demand, weighted by size."""
        margins, best = self._margins(self.parts.structure, self._case(branch), branch.prices)
        cost_scale, closeness = self._demand_price_scale[self.met], np.zeros(len(self.program.role))
        closeness[self.sales] = np.sqrt(cost_scale) * np.exp(
            (margins - np.nan_to_num(best, neginf=0)[self.met]) / (0.5 * cost_scale)
        )
        return closeness

    def bounds(self, branch: Branch) -> tuple[Floats, Floats]:
        program, size = self.program, self.design_size
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[program.design], upper[program.design] = branch.lower[:size], branch.upper[:size]
        return lower, program.shut(upper)

    def allowed(self, branch: Branch) -> Mask:
        parts, size = self.parts, self.design_size
        lower, upper = branch.lower[:size], branch.upper[:size]
        return (parts.choices @ (1 - upper) == 0) & (parts.choices @ lower == parts.covers @ lower)

    def _case(self, branch: Branch, unused: Mask | None = None) -> kernels.Case:
        program, parts, size = self.program, self.parts, self.design_size
        lower, upper = self.bounds(branch)
        if unused is not None:
            upper[program.curves.argument[unused]] = 0
        row_lower = np.r_[program.row_lower[parts.rows], branch.lower[size:]]
        row_upper = np.r_[program.row_upper[parts.rows], branch.upper[size:]]
        return kernels.Case(
            self.gains,
            program.offset,
            lower[parts.order],
            upper[parts.order],
            self.allowed(branch),
            row_lower,
            row_upper,
        )

    def tighten(
        self,
        branch: Branch,
        count: int,
        cutoff: float = -math.inf,
        step_target: float = 1e-3,
        memory: float = 0.1,
        unused: Mask | None = None,
        resume: bool = False,
    ) -> None:
        """Improves the branch's prices and bound. With `unused` curves shut, the bound is only a guide.

        `resume` goes on from the average plan of the last call.
        """
        structure, scratch, average = self.parts.structure, self.scratch, self.average
        case = self._case(branch, unused)
        cost = _WORK_PER_LIVE_COLUMN * np.count_nonzero(case.upper) + _WORK_PER_COLUMN * len(case.upper) + 2e-6
        self.work += len(self.farkas_proofs) * cost
        if unused is None and any(self._room(case, prices) < 0 for prices in self.farkas_proofs):
            branch.bound = -math.inf
            return
        bound = kernels.evaluate(structure, case, branch.prices, scratch)
        if not resume:
            average.values[:], average.activity[:] = scratch.values, scratch.activity
            average.use[:] = scratch.values[average.arguments] > 0
        step_target = max(step_target, _LEAST_STEP_TARGET) * self.objective_scale
        self.work += 3e-4 + 5 * cost
        again, shifts = min(count, _ITERATIONS_AFTER_SHIFT), 0
        while count > 0 and bound > cutoff:
            self.search.time_left()
            batch = min(count, max(int(_BATCH_WORK / cost), 8))
            arguments = (structure, case, self.pricing, scratch, average, branch.prices)
            bound, step_target, made = ascend(
                *arguments, bound, min(step_target, self.objective_scale), memory, batch, cutoff
            )
            count, self.work = count - batch, self.work + made * cost
            if not count and bound > cutoff and unused is None and shifts < _MOST_SHIFTS:
                before, bound = bound, self._shift_taxes(case, branch.prices, bound)
                count, shifts, step_target = again * (bound < before), shifts + 1, max(step_target, before - bound)
        self.step_target = step_target / self.objective_scale
        if bound > cutoff and self._room(case, branch.prices) < 0:
            bound = -math.inf
        branch.bound = min(branch.bound, bound)
        design = average.values[self.parts.place[self.program.design]]
        branch.shares = np.r_[design, average.activity[len(self.parts.rows) :]]
        branch.activity = average.activity.copy()

    def recall(self, branch: Branch) -> None:
        """Takes up the branch's average plan, to resume from. Its flows are too many to keep, and steer nothing."""
        self.average.activity[:] = branch.activity
        self.average.values[self.parts.place[self.program.design]] = branch.shares[: self.design_size]

    def _shift_taxes(self, case: kernels.Case, prices: Floats, bound: float) -> float:
        """Tries a leap in the price of each tax that the average plan belies. Gives the bound.

        A tax scales every margin in its country, so the ascent's small steps cannot move it: demand must move with it.
        """
        structure, pricing = self.parts.structure, self.pricing
        for row in self.taxes:
            loss = self.average.activity[row] - case.row_lower[row]
            leap = (pricing.highest if loss > 0 else pricing.lowest)[row] - prices[row]
            if leap * loss < _LEAST_TAX_GAIN * self.objective_scale:
                continue
            before = np.nan_to_num(self._margins(structure, case, prices)[1], neginf=0)
            for share in (1.0, 0.3):
                trial = prices.copy()
                trial[row] += share * leap
                trial[self.demands] += np.nan_to_num(self._margins(structure, case, trial)[1], neginf=0) - before
                trial = np.clip(trial, pricing.lowest, pricing.highest)
                if (found := kernels.evaluate(structure, case, trial, self.scratch)) < bound:
                    bound, prices[:] = found, trial
                    break
        return bound

    def room(self, branch: Branch, prices: Floats) -> float:
        """Below 0 if these prices prove that the branch has no plan."""
        self.work += 1e-4 + 2 * _WORK_PER_LIVE_COLUMN * len(self.gains)
        return self._room(self._case(branch), prices)

    def _room(self, case: kernels.Case, prices: Floats) -> float:
        """With nothing to earn, any plan is worth 0. A bound below that proves that there is none (Farkas)."""
        is_capped = np.isfinite(np.where(prices > 0, self.pricing.highest, self.pricing.lowest))
        direction = np.where(is_capped, 0.0, prices)
        empty = case._replace(gains=np.zeros_like(self.gains), offset=0.0)
        return kernels.evaluate(self.parts.structure, empty, direction, self.scratch) + 1e-6 * np.abs(direction).sum()

    def losses(self, branch: Branch) -> tuple[float, Floats]:
        """The bound at the branch's prices, and how far each choice would lower it."""
        bound = kernels.evaluate(self.parts.structure, self._case(branch), branch.prices, self.scratch)
        starts, values = self.parts.structure.choice_starts, self.scratch.choice_values
        return bound, np.repeat(np.maximum.reduceat(values, starts[:-1]), np.diff(starts)) - values

    def flows(self) -> Floats:
        """The average plan, in the program's columns."""
        return self.average.values[self.parts.place]

    def prices_from(self, row_prices: Floats) -> Floats:
        """A linear program's prices, as the relaxation's."""
        return np.r_[row_prices[self.parts.rows], np.zeros(len(self.site_groups))]

    def wanted_at(self, upper: Floats, slopes: Floats, row_prices: Floats) -> Mask:
        return self.wanted(upper, slopes, self.prices_from(row_prices))

    def wanted(self, upper: Floats, slopes: Floats, prices: Floats, is_complete: bool = False) -> Mask:
        """Each demand's best sale under straight curves, if it pays or `is_complete`, with the cheapest path to it."""
        program, parts = self.program, self.parts
        amounts = parts.structure.takes.amounts.copy()
        amounts[parts.slope_entries] = slopes
        straight = parts.structure._replace(
            takes=parts.structure.takes._replace(amounts=amounts),
            curve_node=np.full_like(parts.structure.curve_node, -1),
        )
        limits = np.r_[upper[program.design], np.zeros(len(self.site_groups))]
        case = self._case(Branch(limits, limits, prices))._replace(upper=upper[parts.order])
        best, prices = np.nan_to_num(self._margins(straight, case, prices)[1], neginf=0), prices.copy()
        # A hair less lets the sales in use count too, so that cheaper paths to them are found.
        prices[self.demands] += (best if is_complete else np.maximum(best, 0)) - 1e-6 * self._demand_price_scale
        kernels.evaluate(straight, case, prices, self.scratch)
        return self.scratch.values[parts.place] > 0


def warm_up() -> None:
    """Compiles the loops, or loads them from numba's cache, by running them on an empty problem."""
    floats, indices, start = np.zeros(0), np.zeros(0, np.int64), np.zeros(1, np.int64)
    positions: Any = np.zeros(0, np.uint32)
    lists = kernels.Lists(np.zeros(1, positions.dtype), positions, floats)
    structure = kernels.Structure(
        lists, lists, lists, lists, start, start, start, positions, indices, indices, floats, indices, floats, indices,
        np.zeros((0, 3)),
    )  # fmt: skip
    case = kernels.Case(floats, 0.0, floats, floats, np.zeros(0, bool), floats, floats)
    scratch = kernels.Scratch(floats, np.zeros(1), np.zeros(1), floats, indices, floats, floats, floats)
    pricing, average = Pricing(floats, floats, floats), Average(np.zeros(1), floats, floats, indices)
    kernels.shortest_paths(structure, case, floats, scratch)
    bound = kernels.evaluate(structure, case, floats, scratch)
    ascend(structure, case, pricing, scratch, average, floats, bound, 0.0, 0.0, 0, 0.0)

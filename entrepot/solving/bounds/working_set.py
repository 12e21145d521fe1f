"""Picks the few sales and transfers that a linear program or a MIP needs, by their reduced costs."""

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Indices, Mask
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.engines.linearisations import tangent_lines
from entrepot.solving.tuning import Recovering, Work


def _best_few(keys: Indices, scores: Floats, count: int) -> Indices:
    """The positions of each key's highest finite scores."""
    live = np.flatnonzero(np.isfinite(scores))
    order = live[np.lexsort((-scores[live], keys[live]))]
    return order[np.arange(len(order)) - np.searchsorted(keys[order], keys[order]) < count]


class WorkingSets:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, program, parts = relaxation, relaxation.program, relaxation.parts
        self.first, self.last = relaxation.sale_count, int(relaxation.structure.network.feeder_starts[-1])
        # Sales and transfers are many. Every other column is always in.
        self.always = np.ones(len(program.role), bool)
        self.always[parts.order[: self.first][relaxation.structure.pools.first_amount > 0]] = False
        feeders = parts.order[self.first : self.last]
        self.always[feeders] = (np.diff(program.gates.indptr)[feeders] < 2) | (program.lower[feeders] > 0)
        self.always[feeders] |= program.product[feeders] < 0
        self._assigned_by = program.gates[:, program.assignments]
        self.always[program.assignments] = self._assigned_by.sum(axis=0) == 0

    def completed(self, working: Mask) -> Mask:
        """Adds to a working set each assignment that has a sale in it, and all the other sales of that assignment."""
        assignments = self.relaxation.program.assignments
        is_offered = (working @ self._assigned_by > 0) | working[assignments]
        working = working | self.always | (self._assigned_by @ is_offered.astype(float) > 0)
        working[assignments] = is_offered
        return working

    def _pick(self, sale_margins: Floats, feeder_margins: Floats, sales: int, feeders: int) -> Mask:
        relaxation, chosen = self.relaxation, self.always.copy()
        (network, pools, *_), order = relaxation.structure, relaxation.parts.order
        chosen[order[_best_few(pools.first_row, sale_margins / np.maximum(pools.first_amount, 1e-300), sales)]] = True
        chosen[order[self.first + _best_few(network.feeds[self.first : self.last], feeder_margins, feeders)]] = True
        relaxation.work += Work.sorted_column * (np.isfinite(sale_margins).sum() + len(feeder_margins))
        return self.completed(chosen)

    def sale_margins(self, branch: Branch, slopes: Floats | None = None, unused: Mask | None = None) -> Floats:
        """The margins of `Subproblem.margins`, with each full pool's sales charged for its capacity."""
        relaxation, scratch = self.relaxation, self.relaxation.scratch
        prices = relaxation.clipped(branch.prices)
        relaxation.evaluate(case := relaxation.case(branch, unused), prices)
        starts, counts = relaxation.structure.pools.starts[:-1].astype(int), scratch.sold_count.astype(int)
        is_full = (counts > 0) & (scratch.volume >= case.most) & (relaxation.structure.pools.curve_node < 0)
        charges = np.zeros(len(counts))
        charges[is_full] = scratch.rates[(starts + counts - 1)[is_full]]
        if slopes is not None:
            prices[relaxation.structure.pools.toll_row[relaxation.parts.tolled]] = 0
        margins = relaxation.margins(relaxation.case(branch, unused, slopes), prices)
        margins[: self.first] -= charges[relaxation.sale_pool]
        return margins

    def nearest(self, branch: Branch, slopes: Floats, unused: Mask, sales: int, feeders: int) -> Mask:
        """Picks the best few sales for each demand, and feeders for each node, at the relaxation's prices."""
        margins = self.sale_margins(branch, slopes, unused)
        return self._pick(margins[: self.first], margins[self.first :], sales, feeders)

    def at_tangents(self, branch: Branch, points: Floats, count: int) -> Mask:
        return self.nearest(branch, tangent_lines(self.relaxation.program, points)[0], points <= NOTHING, count, count)

    def carrying(self, flows: Floats) -> Mask:
        """The columns with more than a trace in an average plan."""
        return flows > Recovering.least_flow * np.minimum(self.relaxation.program.implied_upper, 1)

    def paying(self, branch: Branch, slopes: Floats, unused: Mask, row_prices: Floats) -> Mask:
        """Picks each demand's best sale, if it pays at a linear program's prices, and each node's cheapest feeder."""
        relaxation = self.relaxation
        margins = relaxation.margins(relaxation.case(branch, unused, slopes), relaxation.prices_from(row_prices))
        sales, pools = margins[: self.first], relaxation.structure.pools
        least = -1e-7 * relaxation.pricing.scale[pools.first_row] * pools.first_amount
        return self._pick(np.where(sales > least, sales, -np.inf), margins[self.first :], 1, 1)

"""The Lagrangian subproblem of a branch: what is left of the program once demand, limits and tax have prices.

It falls apart. Goods reach each node by the cheapest path; each site, product and season picks its sales under the true
stock curve; and each site picks the layout and options, if any, that those sales repay.
"""

import copy
from typing import Self

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, Range, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.counts import with_fractional_counts
from entrepot.solving.bounds.decomposition import Cuts, decompose
from entrepot.solving.bounds.kernels import subproblem as kernels
from entrepot.solving.bounds.kernels.knapsack import CELLS
from entrepot.solving.bounds.kernels.layout import HOPELESS, Case, Scratch
from entrepot.solving.bounds.kernels.subgradient import shut
from entrepot.solving.bounds.multipliers import fee_demands, priced_roles, pricing_of, sides
from entrepot.solving.bounds.packing import pack, slope_entries
from entrepot.solving.tuning import Subgradient, Work


class Subproblem:
    """Evaluates the bound at given prices. Each thread needs its own, for its scratch arrays and count of `work`."""

    def __init__(self, program: Program, regions: Indices | None = None, cuts: Cuts | None = None) -> None:
        self.program, program = program, with_fractional_counts(program)
        self.parts = parts = decompose(program, regions, cuts)
        self.roles, self.sides = priced_roles(program, parts), sides(program, parts)
        self.pricing = pricing_of(program, parts)
        self.structure = pack(program, parts)
        self._slope_entries = slope_entries(parts, self.structure.network)
        self.design_size, pools = len(program.design), self.structure.pools
        self.sale_count = len(pools.size)
        self.sale_pool = parts.sale_pool
        self.demands = np.flatnonzero(self.roles == RowRole.DEMAND)
        self.site_groups = program.site_groups[:, program.design].toarray()
        is_live = program.shut(program.upper)[parts.order] > 0
        # The last place stands for having no owner.
        self.gains = np.r_[np.where(is_live, program.objective[parts.order] * parts.unit, -np.inf), 0.0]
        gates = program.gates + sparse.eye_array(len(program.role), format="csr")
        gated = gates[parts.order][:, program.design].tocsc()
        self._gated = gated.indptr.astype(np.uint32), gated.indices.astype(np.uint32)
        self._sole_demands = sparse.diags_array((parts.bundling.most == 1).astype(float)) @ fee_demands(program, parts)
        self._sole_demands.eliminate_zeros()
        loose = parts.order[self.structure.choices.loose]
        self._loose_lower = program.lower[loose]
        self._loose_design = np.flatnonzero(np.isin(loose, program.design))
        self._loose_limits = np.searchsorted(program.design, loose[self._loose_design])
        self._sold = np.bincount(self.sale_pool, pools.size * (parts.unit[: self.sale_count] > 0), len(pools.a))
        self._heights, self._slopes = self._chords(slice(None), 0 * parts.pool_most, parts.pool_most)
        self._cold = np.zeros(len(parts.enumeration.starts) - 1)
        self._allocate()

    def _allocate(self) -> None:
        parts, self.work = self.parts, 0.0
        network, pools, bundles, choices, _, inlets = self.structure
        takes = network.takes._replace(amounts=network.takes.amounts.copy())
        self.structure = self.structure._replace(network=network._replace(takes=takes))
        width, nodes, sales, count = len(parts.order) + 1, len(network.ceiling), self.sale_count, len(pools.a)
        ways, by_region = len(choices.group), (parts.lots.sizes.shape[1] * (len(parts.lots.pools) > 0), nodes)
        most_inlets, regions = int(np.diff(inlets.starts).max(initial=0)), max(by_region[0], 1)
        most_sales = int(np.diff(pools.starts).max(initial=0))
        self.scratch = Scratch(
            margin=np.zeros(width), credit=np.zeros(width), values=np.zeros(width),
            potential=np.zeros(nodes), source=np.zeros(nodes, np.int64), need=np.zeros(nodes),
            queue=np.zeros(nodes + 1, np.int64), revisions=np.zeros(nodes, np.int64),
            activity=np.zeros(len(self.roles)), choice_values=np.zeros(ways),
            sold=np.arange(sales, dtype=np.uint32), rates=np.zeros(sales), sizes=np.zeros(sales),
            cut=np.zeros(count), sold_count=np.zeros(count, np.uint32), volume=np.zeros(count),
            marginal=np.zeros(count), overhead=np.zeros(count),
            bundle_margin=np.zeros(len(bundles.sales.starts)),
            live_bundles=np.zeros(len(bundles.sales.starts), np.uint32),
            caps=np.full(len(bundles.pools), np.inf), fee_share=np.zeros(sales * (len(parts.bundling.most) > 0)),
            landed=np.zeros(by_region[0]), tolls=np.zeros(nodes), lowest_potentials=np.zeros(nodes),
            shortlist=np.zeros(width, np.uint32), region_potentials=np.zeros(by_region),
            region_sources=np.zeros(by_region, np.int64), region_needs=np.zeros(by_region),
            passing_potentials=np.zeros(by_region), passing_needs=np.zeros(by_region),
            inlet=np.full(count, -1), inlet_rate=np.zeros(count), inlet_toll=np.zeros(count),
            paying=np.zeros(most_sales, np.uint32), paying_margins=np.zeros(most_sales),
            promises=np.zeros(most_inlets), detours=np.zeros((most_inlets, regions)),
            is_served=np.zeros(regions, bool), by_region=np.zeros(regions),
            chosen=np.zeros(len(self._cold), np.int64), is_covering=np.zeros(len(self._cold), bool),
            upgrades=np.zeros(ways, np.uint32), upgrade_rates=np.zeros(ways), upgrade_sizes=np.zeros(ways),
            table=np.zeros((len(self._cold) + 1, CELLS)),
            path=np.zeros(ways, np.int64), picks=np.zeros(ways + 1, np.int64),
        )  # fmt: skip

    def twin(self) -> Self:
        other = copy.copy(self)
        other._allocate()
        return other

    def _chords(self, index: slice | list[int], least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Returns each curve's height at `most`, and the slope of its chord from the volume of all its sales on."""
        a, b, top = self.structure.pools.a[index], self.structure.pools.b[index], np.maximum(most, 1e-12)
        start = np.minimum(np.maximum(self._sold[index], least), top * (1 - 1e-6))
        slopes = a * (top**b - start**b) / (top - start)
        # Where sales alone must reach `least`, nothing may be earned by filling up with other flows.
        return a * most**b, np.where((least > 0) & ~self.parts.pooling.is_shared[index], 0.0, slopes)

    def bounds(self, branch: Branch) -> Range:
        """The bounds that a branch puts on the program's columns, without its ranges of curves."""
        program, size = self.program, self.design_size
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[program.design], upper[program.design] = branch.lower[:size], branch.upper[:size]
        return Range(lower, program.shut(upper))

    def allowed(self, branch: Branch) -> Mask:
        """For each listed choice, whether the branch allows it."""
        chosen, decided, size = self.parts.enumeration.chosen, self.parts.enumeration.decided, self.design_size
        lower, upper = branch.lower[:size], branch.upper[:size]
        return (chosen @ (1 - upper) == 0) & (chosen @ lower == decided @ lower)

    def case(self, branch: Branch, unused: Mask | None = None, slopes: Floats | None = None) -> Case:
        """A branch for the kernels, valid until the next call. `unused` curves are shut; `slopes` replace chords."""
        parts, size, gains = self.parts, self.design_size, self.gains.copy()
        shut(gains, *self._gated, branch.upper[:size] == 0)
        if unused is not None:
            gains[parts.place[self.program.curves.argument[unused]]] = -np.inf
        most = np.where(gains[parts.place[parts.pooling.columns]] > -np.inf, parts.pool_most, 0.0)
        least, heights, chords = np.zeros(len(most)), self._heights.copy(), self._slopes.copy()
        if branch.ranges:
            pools = parts.pooling.of_curves[list(branch.ranges)].tolist()
            least[pools], most[pools] = np.array(list(branch.ranges.values())).T * (most[pools] > 0)
            heights[pools], chords[pools] = self._chords(pools, least[pools], most[pools])
        if slopes is not None:
            chords[parts.pooling.of_curves] = slopes
        self.structure.network.takes.amounts[self._slope_entries] = chords[parts.pooling.of_curves]
        loose_lower, (row_lower, row_upper) = self._loose_lower.copy(), (side.copy() for side in self.sides)
        loose_lower[self._loose_design] = branch.lower[self._loose_limits]
        first_group = len(row_lower) - len(self.site_groups)
        row_lower[first_group:], row_upper[first_group:] = branch.lower[size:], branch.upper[size:]
        self.work += Work.call + Work.column_read * len(gains)
        is_allowed, offset = self.allowed(branch), float(self.program.offset)
        return Case(gains, offset, loose_lower, is_allowed, row_lower, row_upper, least, most, heights, chords)

    def cost(self, case: Case) -> float:
        """The work of one evaluation."""
        live = Work.live_column * np.count_nonzero(case.gains > -np.inf) + Work.pool * np.count_nonzero(case.most)
        live += Work.inlet * np.count_nonzero(case.gains[self.structure.inlets.feeder] > -np.inf)
        live *= 1 + Work.region * len(self.scratch.landed)
        return float(live + Work.column_read * len(case.gains) + Work.row * len(self.roles))

    def evaluate(self, case: Case, prices: Floats) -> float:
        self.work += self.cost(case)
        return float(kernels.evaluate(self.structure, case, prices, self.scratch, self._cold))

    def margins(self, case: Case, prices: Floats) -> Floats:
        """Each sale's margin for a unit of volume, then each feeder's against its node's best; -inf with no supply."""
        kernels.price_columns(self.structure, case, prices, self.scratch)
        self.work += Work.call + 2 * Work.live_column * len(case.gains)
        margins = self.scratch.margin[: self.structure.network.feeder_starts[-1]]
        return np.where(margins > HOPELESS, margins, -np.inf)

    def best_sales(self, margins: Floats) -> Floats:
        """For each demand, by how much its price would have to rise for no sale to pay."""
        pools, best = self.structure.pools, np.full(len(self.roles), -np.inf)
        meets = pools.first_amount > 0
        np.maximum.at(best, pools.first_row[meets], margins[: self.sale_count][meets] / pools.first_amount[meets])
        return best[self.demands]

    def without_gains(self, case: Case) -> Case:
        return case._replace(gains=np.where(case.gains > -np.inf, 0.0, -np.inf), offset=0.0)

    def prices_from(self, row_prices: Floats) -> Floats:
        """Turns prices of the program's rows, such as a linear program's duals, into the relaxation's."""
        prices = np.zeros(len(self.roles))
        prices[: len(self.parts.rows)] = row_prices[self.parts.rows]
        return self.clipped(prices)

    def as_start(self, prices: Floats, near: Floats) -> Floats:
        """Completes the result of `prices_from` for an ascent: with fees, and with the inlets' tolls of `near`."""
        prices = self.with_fees(prices)
        prices[self.parts.inlet_rows] = near[self.parts.inlet_rows]
        return prices

    def with_fees(self, prices: Floats) -> Floats:
        """Moves the prices of each single-sourced zone's optional demands into its fee, which bounds no worse."""
        prices, rows = prices.copy(), self._sole_demands.indices
        prices[self.parts.fee_rows] += self._sole_demands @ np.maximum(prices, 0)
        prices[rows] = np.minimum(prices[rows], 0)
        return prices

    def without_fees(self, prices: Floats) -> Floats:
        """Spreads each single-sourced zone's fee over the prices of its demands."""
        prices, scale = prices.astype(np.float64), self.pricing.scale
        totals = self._sole_demands @ scale
        shares = np.divide(prices[self.parts.fee_rows], totals, out=np.zeros(len(totals)), where=totals > 0)
        prices[self.parts.fee_rows] *= totals == 0
        return prices + scale * (shares @ self._sole_demands.sign())

    def clipped(self, prices: Floats) -> Floats:
        return np.clip(prices, self.pricing.lowest, self.pricing.highest, dtype=np.float64)

    def whole(self) -> Branch:
        """The branch of all designs, with all prices at 0."""
        program, first_group = self.program, len(self.roles) - len(self.site_groups)
        lower = np.r_[program.lower[program.design], self.sides.lower[first_group:]]
        upper = np.r_[program.upper[program.design], self.sides.upper[first_group:]]
        return Branch(lower, upper, np.zeros(len(self.roles)))

    def root(self) -> Branch:
        """The branch of all designs, with first prices: tax in full, and each demand just under its best margin."""
        program, branch = self.program, self.whole()
        prices = np.where(self.roles == RowRole.TAX, np.nan_to_num(self.pricing.lowest, neginf=0), 0.0)
        best = self.best_sales(self.margins(self.case(branch), prices))
        prices[self.demands] = np.where(
            np.isfinite(best), best - Subgradient.first_premium * self.pricing.scale[self.demands], 0.0
        )
        # No price is below 0 where it costs nothing to leave the demand unmet.
        unmet = np.where(program.role == ColumnRole.FLOW, program.ceiling, 0.0)
        is_optional = self.parts.priced @ unmet >= self.pricing.size * (1 - 1e-9)
        prices[(self.roles == RowRole.DEMAND) & is_optional & (prices < 0)] = 0
        # Each switch just breaks even, on tolls in proportion to its pools' sizes.
        inlets = self.parts.inlets
        costs = (prices @ self.parts.priced - program.objective)[inlets.switch]
        prices[self.parts.inlet_rows] = costs * inlets.part
        branch.prices = self.clipped(self.with_fees(prices))
        return branch

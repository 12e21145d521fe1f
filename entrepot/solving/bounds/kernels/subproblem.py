"""Solves the Lagrangian subproblem at given prices."""

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.kernels.bundles import share_margins
from entrepot.solving.bounds.kernels.compiling import compiled, inlined, inner
from entrepot.solving.bounds.kernels.inlets import bring_in, pick_inlet
from entrepot.solving.bounds.kernels.knapsack import cover
from entrepot.solving.bounds.kernels.layout import HOPELESS, Case, Choices, Scratch, Structure, clear, spread, total
from entrepot.solving.bounds.kernels.paths import ROUNDING, shortest_paths, trace_back
from entrepot.solving.bounds.kernels.pools import pick_sales, price_sales
from entrepot.solving.bounds.kernels.regions import region_paths, trace_regions

# A choice whose value is this many temperatures below the best gets no weight.
_COLDEST = 6.0


@inner
def _sell(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> None:
    pools, bundles = structure.pools, structure.bundles
    for site in range(len(pools.site_starts) - 1):
        first, last = pools.site_starts[site], pools.site_starts[site + 1]
        is_live = case.gains[pools.owner[first]] > -np.inf
        if is_live and bundles.site_starts[site] < bundles.site_starts[site + 1]:
            for pool in range(first, last):
                price_sales(structure, case, prices, scratch, pool)
            share_margins(structure, case, prices, scratch, site)
        for pool in range(first, last):
            can_stock = pools.curve_node[pool] < 0 or scratch.potential[pools.curve_node[pool]] > HOPELESS
            if is_live and can_stock and case.most[pool] > 0:
                if bundles.site_starts[site] == bundles.site_starts[site + 1]:
                    price_sales(structure, case, prices, scratch, pool)
                if structure.inlets.starts[pool] < structure.inlets.starts[pool + 1]:
                    scratch.credit[pools.owner[pool]] += pick_inlet(structure, case, prices, scratch, pool)
                else:
                    scratch.credit[pools.owner[pool]] += pick_sales(pools, case, prices, scratch, pool)
            else:
                scratch.sold_count[pool], scratch.volume[pool] = 0, 0.0


@inner
def _fill(structure: Structure, case: Case, prices: Floats, scratch: Scratch, is_settled: bool) -> float:
    """Sets the columns that pay by themselves to their most. Gives what the lower bounds earn."""
    network, choices, values, potential = structure.network, structure.choices, scratch.values, scratch.potential
    if not is_settled:
        for column in range(network.feeder_starts[0], network.feeder_starts[-1]):
            if case.gains[column] > -np.inf:
                given = network.yields[column] * potential[network.feeds[column]]
                offer = scratch.margin[column] + total(network.takes, column, potential)
                if offer - given > ROUNDING * abs(offer) and offer > HOPELESS * network.yields[column]:
                    values[column] = choices.implied_upper[column]
                    scratch.credit[choices.owner[column]] += (offer - given) * values[column]
    earned = 0.0
    for position, column in enumerate(choices.loose):
        if case.gains[column] > -np.inf:
            margin = case.gains[column] - total(network.priced, column, prices)
            margin += total(network.takes, column, potential)
            lower, upper = case.loose_lower[position], choices.implied_upper[column]
            earned += margin * lower
            values[column] = upper if margin > 0 else lower
            scratch.credit[choices.owner[column]] += max(margin, 0) * (upper - lower)
    return earned


@inner
def _choose(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> float:
    """Each site and market makes its best choice. Gives what they earn, and leaves what each other choice loses."""
    columns, starts, values = structure.choices.columns, structure.choices.starts, scratch.choice_values
    for column in columns.items:
        scratch.margin[column] = np.nan
    earned = scratch.credit[-1]
    for group in range(len(starts) - 1):
        best, scratch.chosen[group], scratch.is_covering[group] = -np.inf, starts[group], False
        for choice in range(starts[group], starts[group + 1]):
            value = 0.0 if case.is_allowed[choice] else -np.inf
            for entry in range(columns.starts[choice], columns.starts[choice + 1]):
                column = columns.items[entry]
                if np.isnan(scratch.margin[column]):
                    charged = total(structure.network.priced, column, prices)
                    scratch.margin[column] = scratch.credit[column] + case.gains[column] - charged
                value += scratch.margin[column]
            values[choice] = value
            if value > best:
                best, scratch.chosen[group] = value, choice
        earned += best
        for choice in range(starts[group], starts[group + 1]):
            values[choice] -= best if np.isfinite(best) else 0.0
    for row in range(len(structure.choices.least_covers) if np.isfinite(earned) else 0):
        earned -= cover(structure.choices, scratch, row)
    return earned


@inner
def _blend(choices: Choices, scratch: Scratch, temperatures: Floats) -> None:
    """Sets the design, with near ties blended by softmax: a whole site going on and off would shake every price."""
    starts, values = choices.starts, scratch.choice_values
    for group in range(len(starts) - 1):
        temperature, weights = temperatures[group], 0.0
        if temperature == 0 or scratch.is_covering[group] or values[scratch.chosen[group]] != 0:
            spread(choices.columns, scratch.chosen[group], 1.0, scratch.values)
            continue
        for choice in range(starts[group], starts[group + 1]):
            weights += np.exp(values[choice] / temperature) if values[choice] > -_COLDEST * temperature else 0.0
        for choice in range(starts[group], starts[group + 1]):
            if values[choice] > -_COLDEST * temperature:
                spread(choices.columns, choice, np.exp(values[choice] / temperature) / weights, scratch.values)


@inlined
def _sale(structure: Structure, scratch: Scratch, pool: int, sale: int, volume: float) -> None:
    pools = structure.pools
    scratch.activity[pools.first_row[sale]] += volume * pools.first_amount[sale]
    scratch.activity[pools.second_row[sale]] += volume * pools.second_amount[sale]
    if len(scratch.fee_share):
        row = structure.bundles.fee_row[structure.bundles.of_sale[sale]]
        if row >= 0:
            scratch.activity[row] += volume * scratch.fee_share[sale]
    if not pools.is_plain[pool]:
        spread(structure.network.priced, sale, volume, scratch.activity)
        spread(structure.network.takes, sale, volume, scratch.need)


@inlined
def _supply(structure: Structure, scratch: Scratch, pool: int, weight: float) -> None:
    """Asks for a pool's sales, which stand in `scratch.by_region`, from its inlet or else from its node."""
    pools, inlet, has_regions = structure.pools, scratch.inlet[pool], len(scratch.region_potentials) > 0
    for region, sold in enumerate(scratch.by_region):
        if sold > 0 and inlet >= 0:
            bring_in(structure, scratch, pool, sold, scratch.passing_needs[region] if has_regions else scratch.need)
        elif sold > 0:
            need = scratch.region_needs[region] if has_regions else scratch.need
            need[pools.node[pool]] += sold * pools.node_share[pool]
    for side in range(2 if inlet >= 0 else 0):
        if structure.inlets.rows[inlet, side] >= 0:
            scratch.activity[structure.inlets.rows[inlet, side]] += weight


@inner
def _add_up(structure: Structure, case: Case, scratch: Scratch) -> None:
    """Adds up what the chosen columns need from each node and put in each priced row, before their supply."""
    network, pools, owner, values, need = (
        structure.network, structure.pools, structure.choices.owner, scratch.values, scratch.need,
    )  # fmt: skip
    has_regions = len(scratch.region_potentials) > 0
    for pool in range(len(pools.owner)):
        weight, sold = values[pools.owner[pool]], 0.0
        if weight > 0 and scratch.volume[pool] > 0:
            clear(scratch.by_region, 0)
            for position in range(pools.starts[pool], pools.starts[pool] + scratch.sold_count[pool]):
                sale, volume = scratch.sold[position], weight * scratch.sizes[position]
                _sale(structure, scratch, pool, sale, volume)
                if not has_regions:
                    sold += volume
                elif sale < pools.lot_starts[pool]:
                    scratch.by_region[structure.regions.of_sale[sale]] += volume
            scratch.by_region[0] += sold
            _supply(structure, scratch, pool, weight)
            volume = scratch.volume[pool]
            if pools.curve_node[pool] >= 0:
                height = pools.a[pool] * volume ** pools.b[pool]
                need[pools.curve_node[pool]] += weight * (height - case.slope[pool] * volume)
            if pools.toll_row[pool] >= 0:
                scratch.activity[pools.toll_row[pool]] -= weight * volume
    for position, column in enumerate(structure.choices.loose):
        lower = case.loose_lower[position]
        values[column] = lower + (values[column] - lower) * values[owner[column]]
        spread(network.takes, column, values[column], need)


@compiled
def evaluate(structure: Structure, case: Case, prices: Floats, scratch: Scratch, temperatures: Floats) -> float:
    """The bound that these prices prove. The plan that earns it is left in `scratch`, with near ties blended."""
    network, values = structure.network, scratch.values
    is_settled = shortest_paths(network, case.gains, prices, scratch)
    if len(scratch.region_potentials):
        region_paths(structure, case.gains, prices, scratch, is_settled)
    clear(values, network.feeder_starts[0])
    clear(scratch.credit, network.feeder_starts[-1])
    clear(scratch.need, 0)
    clear(scratch.activity, 0)
    _sell(structure, case, prices, scratch)
    bound = case.offset + _fill(structure, case, prices, scratch, is_settled)
    bound += _choose(structure, case, prices, scratch)
    _blend(structure.choices, scratch, temperatures)
    values[-1] = 1  # the last place stands for no owner, which is always open
    if not is_settled:
        for column in range(network.feeder_starts[0], network.feeder_starts[-1]):
            values[column] *= values[structure.choices.owner[column]]
    _add_up(structure, case, scratch)
    trace_back(network, scratch.need, scratch.source, values)
    trace_regions(structure, scratch)
    for column in range(network.feeder_starts[0], np.uint32(len(values) - 1)):
        if values[column] != 0:
            spread(network.priced, column, values[column], scratch.activity)
    for row in range(len(prices)):
        if prices[row] != 0:
            bound += prices[row] * (case.row_upper[row] if prices[row] > 0 else case.row_lower[row])
    return bound


@compiled
def price_columns(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> None:
    """Writes into `scratch` each sale's margin, and each feeder's against its node's best, with no regional tolls."""
    network, margin = structure.network, scratch.margin
    shortest_paths(network, case.gains, prices, scratch)
    for region in range(len(scratch.region_potentials)):
        for node in range(len(scratch.potential)):
            scratch.region_potentials[region, node] = scratch.potential[node]
    for pool in range(len(structure.pools.owner)):
        price_sales(structure, case, prices, scratch, pool)
        for lot in range(structure.pools.lot_starts[pool], structure.pools.starts[pool + 1]):
            margin[lot] = -np.inf
    for column in range(network.feeder_starts[0], network.feeder_starts[-1]):
        offer = (margin[column] + total(network.takes, column, scratch.potential)) / network.yields[column]
        is_live = case.gains[column] > -np.inf and offer > HOPELESS
        margin[column] = offer - scratch.potential[network.feeds[column]] if is_live else -np.inf

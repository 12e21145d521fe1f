"""A pool picks the inlet that its own sales come by, and pays that inlet's toll. `bounds/inlets.py` says why."""

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.kernels.compiling import inlined, inner
from entrepot.solving.bounds.kernels.layout import HOPELESS, Case, Scratch, Structure, total
from entrepot.solving.bounds.kernels.paths import ROUNDING
from entrepot.solving.bounds.kernels.pools import cost_of, cost_with_lots, pick_sales

_NO_SALES = -1  # in place of an inlet


@inlined
def _region(structure: Structure, scratch: Scratch, sale: int) -> int:
    return int(np.int64(structure.regions.of_sale[sale])) if len(scratch.region_potentials) else 0


@inlined
def _toll(structure: Structure, prices: Floats, inlet: int) -> float:
    first, second = structure.inlets.rows[inlet, 0], structure.inlets.rows[inlet, 1]
    return (prices[first] if first >= 0 else 0.0) + (prices[second] if second >= 0 else 0.0)


@inlined
def _detour(structure: Structure, scratch: Scratch, feeder: int, potential: Floats) -> float:
    """What a unit of a feeder costs beyond the cheapest way to its node."""
    network = structure.network
    offer = scratch.margin[feeder] + total(network.takes, feeder, potential)
    return max(network.yields[feeder] * potential[network.feeds[feeder]] - offer, 0.0)


@inner
def _picked(
    structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int, count: int, at: int
) -> float:
    """Picks the pool's sales with the detours of its inlet number `at`, and returns what they earn."""
    for position in range(count):
        sale = scratch.paying[position]
        detour = np.inf if at == _NO_SALES else scratch.detours[at, _region(structure, scratch, sale)]
        scratch.margin[sale] = scratch.paying_margins[position] - detour
    return pick_sales(structure.pools, case, prices, scratch, pool)


@inner
def _set_promises(
    structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int, count: int, stock: float
) -> None:
    """Sets each inlet's detours, and the most that sales by it can earn if a unit's stock costs at least `stock`."""
    inlets, network, sizes, margins = structure.inlets, structure.network, structure.pools.size, scratch.paying_margins
    first, gain, top, best, last_feeder = np.int64(inlets.starts[pool]), 0.0, 1e-300, 0.0, -1
    is_served, by_feeder = scratch.is_served, scratch.by_region
    is_served[:] = False
    for position in range(count):
        sale, left = scratch.paying[position], max(margins[position] - stock, 0.0)
        gain, top, is_served[_region(structure, scratch, sale)] = gain + left * sizes[sale], max(top, left), True
    for inlet in range(first, np.int64(inlets.starts[pool + 1])):
        feeder, band, at = inlets.feeder[inlet], inlets.band[inlet], inlet - first
        scratch.promises[at] = -np.inf
        if case.gains[feeder] == -np.inf or (band >= 0 and case.gains[band] == -np.inf):
            continue
        toll = _toll(structure, prices, inlet)
        if gain <= toll:
            continue
        for region in range(len(is_served) if feeder != last_feeder else 0):
            if is_served[region]:
                potential = scratch.passing_potentials[region] if len(scratch.region_potentials) else scratch.potential
                by_feeder[region] = _detour(structure, scratch, feeder, potential)
        last_feeder, least, units = feeder, np.inf, inlets.share[pool] / network.yields[feeder]
        by_band = inlets.band_share[inlet] * _detour(structure, scratch, band, scratch.potential) if band >= 0 else 0.0
        for region in range(len(is_served)):
            if is_served[region]:
                scratch.detours[at, region] = units * (by_feeder[region] + by_band)
                least = min(least, scratch.detours[at, region])
        # What sales earn is convex in their detour, and nothing once that reaches their best margin.
        promise = gain * max(1 - least / top, 0.0) - toll
        if promise > best:
            promise = -toll
            for position in range(count):
                sale = scratch.paying[position]
                left = margins[position] - stock - scratch.detours[at, _region(structure, scratch, sale)]
                promise += max(left, 0.0) * sizes[sale]
            best = max(best, promise)
        scratch.promises[at] = promise


@inlined
def _best_inlet(
    structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int, count: int, idle: float
) -> tuple[float, int, int]:
    """Tries inlets in the order of their promise, while that can win. Gives the best's earnings, it, and the last."""
    first, best, winner, tried = np.int64(structure.inlets.starts[pool]), -np.inf, _NO_SALES, _NO_SALES
    while True:
        at, promise = _NO_SALES, max(best - idle, 0.0)
        for other in range(np.int64(structure.inlets.starts[pool + 1]) - first):
            if scratch.promises[other] > promise:
                at, promise = other, scratch.promises[other]
        if at == _NO_SALES:
            return best, winner, tried
        earned = _picked(structure, case, prices, scratch, pool, count, at) - _toll(structure, prices, first + at)
        scratch.promises[at], tried = -np.inf, at
        if earned > best:
            best, winner = earned, at


@inner
def pick_inlet(structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int) -> float:
    """As `pick_sales`, by the best inlet."""
    pools, count, volume = structure.pools, 0, 0.0
    for sale in range(pools.starts[pool], pools.lot_starts[pool]):
        if scratch.margin[sale] > 0:
            scratch.paying[count], scratch.paying_margins[count] = sale, scratch.margin[sale]
            count, volume = count + 1, volume + pools.size[sale]
    scratch.inlet[pool], volume = _NO_SALES, min(volume, case.most[pool])
    if volume == 0:
        return _picked(structure, case, prices, scratch, pool, count, _NO_SALES)
    price, paid = cost_of(pools, case, prices, scratch, pool)
    # The pool's cost is concave in its sales, so it lies above its chord. `idle` is what no sales earn, or more.
    a, stock = price * pools.a[pool], 0.0
    if 0 < a < -HOPELESS and case.least[pool] == 0:
        idle = -cost_with_lots(pools, case, scratch, pool, 0.0, a, paid)[0]
        stock = max((cost_with_lots(pools, case, scratch, pool, volume, a, paid)[0] + idle) / volume, 0.0)
    else:
        idle = _picked(structure, case, prices, scratch, pool, count, _NO_SALES)
    while True:
        _set_promises(structure, case, prices, scratch, pool, count, stock)
        best, winner, tried = _best_inlet(structure, case, prices, scratch, pool, count, idle)
        if best > idle:
            break
        earned, tried = _picked(structure, case, prices, scratch, pool, count, _NO_SALES), _NO_SALES
        if earned >= idle - ROUNDING * abs(idle):
            return max(earned, idle)
        # Lots overfill the pool, so `idle` was too high to rule inlets out by.
        idle, stock = earned, 0.0
    if tried != winner:
        _picked(structure, case, prices, scratch, pool, count, winner)
    inlet = np.int64(structure.inlets.starts[pool]) + winner
    scratch.inlet[pool], scratch.inlet_toll[pool] = inlet, _toll(structure, prices, inlet)
    scratch.inlet_rate[pool] = scratch.detours[winner, _region(structure, scratch, scratch.paying[0])]
    return best


@inlined
def _draw(structure: Structure, scratch: Scratch, column: int, amount: float, but: int, need: Floats) -> None:
    """Adds to a column, and to the needs of the nodes that it takes from, but for one."""
    takes = structure.network.takes
    scratch.values[column] += amount
    for entry in range(takes.starts[column], takes.starts[column + 1]):
        if takes.items[entry] != but:
            need[takes.items[entry]] += amount * takes.amounts[entry]


@inner
def bring_in(structure: Structure, scratch: Scratch, pool: int, volume: float, need: Floats) -> None:
    """Brings this much of a pool's sales by its inlet, and leaves what they need from further upstream."""
    inlets, network, inlet = structure.inlets, structure.network, scratch.inlet[pool]
    feeder, band = inlets.feeder[inlet], inlets.band[inlet]
    amount = volume * inlets.share[pool] / network.yields[feeder]
    _draw(structure, scratch, inlets.column[pool], volume, np.int64(network.feeds[feeder]), need)
    _draw(structure, scratch, feeder, amount, np.int64(network.feeds[band]) if band >= 0 else -1, need)
    if band >= 0:
        scratch.values[band] += amount * inlets.band_share[inlet]

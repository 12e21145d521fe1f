"""Each pool picks the sales that pay. Under a concave cost or a capacity, the best set is a prefix by margin."""

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.kernels.compiling import inlined
from entrepot.solving.bounds.kernels.layout import HOPELESS, Case, Pools, Scratch, Structure, total

# How far below a full pool's last margin the next call looks, as a share of the spread above it.
_LEEWAY = 0.5


@inlined
def cost_of(pools: Pools, case: Case, prices: Floats, scratch: Scratch, pool: int) -> tuple[float, float]:
    """The price of a unit of the curve's value, and what each unit of volume has paid on its way already."""
    price = -scratch.potential[pools.curve_node[pool]] if pools.curve_node[pool] >= 0 else 0.0
    return price, price * case.slope[pool] + (prices[pools.toll_row[pool]] if pools.toll_row[pool] >= 0 else 0.0)


@inlined
def cost_with_lots(
    pools: Pools, case: Case, scratch: Scratch, pool: int, sold: float, a: float, paid: float
) -> tuple[float, float]:
    """Returns the pool's least cost for this much sold, net of what its best lots earn, and the volume then."""
    margin, b, first, last = scratch.margin, pools.b[pool], pools.lot_starts[pool], pools.starts[pool + 1]
    least, best_volume, all_lots = a * sold**b - paid * sold if sold > 0 else 0.0, sold, 0.0
    for lot in range(first, last):
        if margin[lot] > 0:
            volume, earned = sold, 0.0
            for other in range(first, last):
                if margin[other] >= margin[lot]:
                    volume, earned = volume + pools.size[other], earned + margin[other] * pools.size[other]
            cost, all_lots = a * volume**b - paid * volume - earned, max(all_lots, earned)
            if cost < least:
                least, best_volume = cost, volume
    filled = a * case.most_height[pool] / pools.a[pool] - paid * case.most[pool] - all_lots
    return (filled, case.most[pool]) if filled <= least else (least, best_volume)


@inlined
def price_sales(structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int) -> None:
    """Sets the margin of each of a pool's sales, for a unit of volume."""
    pools, network, margin, gains = structure.pools, structure.network, scratch.margin, case.gains
    first, last = pools.starts[pool], pools.lot_starts[pool]
    landed = pools.node_share[pool] * scratch.potential[pools.node[pool]]
    first_row, first_amount, second_row, second_amount = (
        pools.first_row, pools.first_amount, pools.second_row, pools.second_amount,
    )  # fmt: skip
    for sale in range(first, last):
        charged = first_amount[sale] * prices[first_row[sale]] + second_amount[sale] * prices[second_row[sale]]
        margin[sale] = gains[sale] + landed - charged
    if len(scratch.region_potentials):
        for region in range(len(scratch.region_potentials)):
            scratch.landed[region] = pools.node_share[pool] * scratch.region_potentials[region, pools.node[pool]]
        is_reached = landed > HOPELESS
        for sale in range(first, last if is_reached else first):
            margin[sale] += scratch.landed[structure.regions.of_sale[sale]] - landed
    for lot in range(last, pools.starts[pool + 1]):
        margin[lot] = gains[lot] + prices[first_row[lot]]
    if not pools.is_plain[pool]:
        for sale in range(first, last):
            margin[sale] += total(network.takes, sale, scratch.potential) - total(network.priced, sale, prices)


@inlined
def sort_best_first(sold: Indices, rates: Floats, sizes: Floats, first: int, count: int) -> None:
    """Shell's sort: the lists are short, and it needs no memory."""
    stride = 1
    while stride < count // 40:
        stride = 3 * stride + 1
    while stride:
        for position in range(first + stride, first + count):
            at = np.uint64(position)
            sale, rate, size, slot = sold[at], rates[at], sizes[at], position
            while slot >= first + stride and rates[np.uint64(slot - stride)] < rate:
                to, at = np.uint64(slot), np.uint64(slot - stride)
                sold[to], rates[to], sizes[to] = sold[at], rates[at], sizes[at]
                slot -= stride
            to = np.uint64(slot)
            sold[to], rates[to], sizes[to] = sale, rate, size
        stride //= 3


@inlined
def _line_up(pools: Pools, scratch: Scratch, pool: int, least: float) -> tuple[int, float, float, float]:
    """Puts the sales with a margin above `least` first. Gives their count, volume and gain, and the best margin.

    They keep the order of the last call, which leaves a sort little to do.
    """
    margin, sold, rates, sizes = scratch.margin, scratch.sold, scratch.rates, scratch.sizes
    end, volume, gain, top = np.uint64(pools.starts[pool]), 0.0, 0.0, 0.0
    for position in range(pools.starts[pool], pools.starts[pool + 1]):
        sale = sold[position]
        rate = margin[sale]
        if rate > least:
            size = pools.size[sale]
            sold[position] = sold[end]
            sold[end], rates[end], sizes[end] = sale, rate, size
            end, volume, gain, top = end + np.uint64(1), volume + size, gain + rate * size, rate if rate > top else top
    return int(np.int64(end) - np.int64(pools.starts[pool])), volume, gain, top


@inlined
def _best_prefix(
    scratch: Scratch, first: int, count: int, volume: float, gain: float, top: float, a: float, b: float, paid: float
) -> tuple[int, float, float]:
    """The count, gain and volume of the best set, which costs a * volume ^ b and gets `paid` back for each unit."""
    average, known = a * volume ** (b - 1), volume
    if top + paid <= average:
        return 0, 0.0, 0.0
    sort_best_first(scratch.sold, scratch.rates, scratch.sizes, first, count)
    best_count, best, best_volume, gain = 0, 0.0, 0.0, gain + paid * volume
    for position in range(first + count - 1, first - 1, -1):
        rate, size = scratch.rates[np.uint64(position)] + paid, scratch.sizes[np.uint64(position)]
        # A best set's last sale pays its marginal cost. And a harmonic mean is below a geometric one. So the last
        # average cost that was worked out rules most prefixes out, with no power taken.
        blend = b * known + (1 - b) * volume
        if rate * blend >= b * average * known and (gain - best) * blend > average * volume * known and volume > 0:
            average, known = a * volume ** (b - 1), volume
            if gain - average * volume > best:
                best_count, best, best_volume = position + 1 - first, gain - average * volume, volume
        gain, volume = gain - rate * size, volume - size
    return best_count, best, best_volume


@inlined
def _best_in_range(
    scratch: Scratch, first: int, count: int, a: float, b: float, paid: float, least: float, most: float
) -> tuple[int, float, float]:
    """As `_best_prefix`, for a volume between `least` and `most`. Volume that is not sold earns only `paid`."""
    sort_best_first(scratch.sold, scratch.rates, scratch.sizes, first, count)
    best_count, best, best_volume, best_sold = 0, -np.inf, least, 0.0
    gain, sold, taken, volume = 0.0, 0.0, 0, least
    while True:
        while taken < count and sold + scratch.sizes[first + taken] <= volume:
            sold += scratch.sizes[first + taken]
            gain += scratch.sizes[first + taken] * scratch.rates[first + taken]
            taken += 1
        is_split = taken < count and sold < volume
        value = gain + paid * volume + (scratch.rates[first + taken] * (volume - sold) if is_split else 0.0)
        value -= a * volume**b if a > 0 else 0.0
        if value > best:
            best_count, best, best_volume = taken + is_split, value, volume
            best_sold = volume - sold if is_split else 0.0
        if volume >= most:
            break
        volume = min(sold + scratch.sizes[first + taken], most) if taken < count else most
    if best_sold > 0:
        scratch.sizes[first + best_count - 1] = best_sold
    return best_count, best, best_volume


@inlined
def pick_sales(pools: Pools, case: Case, prices: Floats, scratch: Scratch, pool: int) -> float:
    """Picks a pool's best sales, once they are priced, and returns what the pool earns."""
    price, paid = cost_of(pools, case, prices, scratch, pool)
    a, b, least, most = price * pools.a[pool], pools.b[pool], case.least[pool], case.most[pool]
    # If the sales above some margin overfill the pool, no others matter. Last time's margin usually still does.
    first, guess = np.int64(pools.starts[pool]), scratch.cut[pool]
    count, volume, gain, top = _line_up(pools, scratch, pool, guess)
    if guess > 0 and volume <= most:
        count, volume, gain, top = _line_up(pools, scratch, pool, 0.0)
    # Flows that are not sales may fill the pool up. Under a concave cost, that is all or nothing.
    filled = gain + paid * most - price * case.most_height[pool]
    scratch.cut[pool] = 0.0
    if least > 0 or volume > most:
        is_full = volume > most
        count, gain, volume = _best_in_range(scratch, first, count, a, b, paid, least, most)
        if is_full and count:
            last = scratch.rates[first + count - 1]
            scratch.cut[pool] = max(last - _LEEWAY * (top - last) - 1e-9 * last, 0.0)
    elif paid > 0 and filled > gain:
        gain, volume = filled, most
    elif a > 0 and count:
        fewer, gain, volume = _best_prefix(scratch, first, count, volume, gain, top, a, b, paid)
        count, gain, volume = (count, filled, most) if filled > gain else (fewer, gain, volume)
    scratch.sold_count[pool], scratch.volume[pool] = count, volume
    return gain

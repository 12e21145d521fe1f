"""Improves the prices by subgradient steps with momentum, and averages the plans on the way.

Each row's step is scaled by the size of its own recent violations, as in Adam (Kingma and Ba, 2015), and grows while
they keep their sign, as in Rprop (Riedmiller and Braun, 1993).
"""

from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.kernels.compiling import compiled, inlined, inner
from entrepot.solving.bounds.kernels.layout import Case, Scratch, Structure
from entrepot.solving.bounds.kernels.subproblem import evaluate


class Pricing(NamedTuple):
    """The range and the scale of each priced row's price."""

    lowest: Floats
    highest: Floats
    scale: Floats  # of its price
    size: Floats  # of its activity


class Schedule(NamedTuple):
    """The settings of one ascent. The last six, from `tuning`, are passed since compiled code would keep old ones."""

    length: int
    step: float  # the first, as a share of each price's scale
    decay: float  # the last step over the first
    cutoff: float
    keeps_flows: bool
    momentum: float
    fresh_share: float
    variance_rate: float
    growth: float
    least_spread: float
    warm_share: float


class Ascent(NamedTuple):
    trial: Floats
    activity: Floats  # a moving average
    variance: Floats
    stretch: Floats  # of each row's step
    temperatures: Floats  # by site or market
    choice_bounds: Floats  # the least bound seen with each choice forced
    # Weighted sums over the plans.
    values: Floats
    use: Floats  # by curve: whether it carries anything
    curve_columns: Indices  # by curve: the places of its argument and its value


@inlined
def _excess(activity: float, price: float, lower: float, upper: float, lowest: float, highest: float) -> float:
    """How far a row is from where its price says that it should be, unless the price can go no further."""
    over, under = activity - upper, activity - lower
    excess = over if (price > 0) | ((price == 0) & (over > 0)) else under if (price < 0) | (under < 0) else 0.0
    return 0.0 if ((excess > 0) & (price >= highest)) | ((excess < 0) & (price <= lowest)) else excess


@inner
def _step(case: Case, pricing: Pricing, activity: Floats, ascent: Ascent, schedule: Schedule, step: float) -> None:
    trial, mean, variance, stretch = ascent.trial, ascent.activity, ascent.variance, ascent.stretch
    for row in range(len(trial)):
        price, lower, upper = trial[row], case.row_lower[row], case.row_upper[row]
        lowest, highest, per_size = pricing.lowest[row], pricing.highest[row], 1 / pricing.size[row]
        fresh = _excess(activity[row], price, lower, upper, lowest, highest) * per_size
        agreement = fresh * _excess(mean[row], price, lower, upper, lowest, highest)
        factor = 1 + schedule.growth if agreement > 0 else 1 - 2 * schedule.growth if agreement < 0 else 1.0
        stretch[row] = min(max(stretch[row] * factor, 0.1), 30.0)
        mean[row] += (1 - schedule.momentum) * (activity[row] - mean[row])
        variance[row] += schedule.variance_rate * (fresh * fresh - variance[row])
        direction = _excess(mean[row], price, lower, upper, lowest, highest) * per_size + schedule.fresh_share * fresh
        price += step * pricing.scale[row] * stretch[row] * direction / (np.sqrt(variance[row]) + schedule.least_spread)
        trial[row] = min(max(price, lowest), highest)


@inner
def _average(structure: Structure, scratch: Scratch, ascent: Ascent, weight: float, keeps_flows: bool) -> None:
    pools, starts, values, sums = structure.pools, structure.network.feeder_starts, scratch.values, ascent.values
    for column in range(starts[0] if keeps_flows else starts[-1], np.uint32(len(values) - 1)):
        sums[column] += weight * values[column]
    for curve in range(len(ascent.use)):
        argument, value = ascent.curve_columns[curve, 0], ascent.curve_columns[curve, 1]
        if values[argument] > 0:
            ascent.use[curve] += weight * values[structure.choices.owner[argument]]
            if not keeps_flows:
                sums[argument] += weight * values[argument] * (argument < starts[-1])
                sums[value] += weight * values[value]
    for pool in range(len(pools.owner) if keeps_flows else 0):
        share = weight * values[pools.owner[pool]]
        for position in range(pools.starts[pool], pools.starts[pool] + scratch.sold_count[pool] * (share > 0)):
            sums[scratch.sold[position]] += share * scratch.sizes[position]


@compiled
def ascend(
    structure: Structure,
    case: Case,
    pricing: Pricing,
    scratch: Scratch,
    ascent: Ascent,
    schedule: Schedule,
    prices: Floats,
    bound: float,
    first: int,
    last: int,
) -> tuple[float, int, int, float]:
    """Runs these iterations of the schedule, and leaves the best `prices`.

    Gives their bound, the next iteration, how many improved the bound, and the weight added to the sums.
    """
    improved, weights = 0, 0.0
    for iteration in range(first, last):
        found = evaluate(structure, case, ascent.trial, scratch, ascent.temperatures)
        if found < bound:
            bound, improved = found, improved + 1
            for row in range(len(prices)):
                prices[row] = ascent.trial[row]
        for choice in range(len(ascent.choice_bounds)):
            if found + scratch.choice_values[choice] < ascent.choice_bounds[choice]:
                ascent.choice_bounds[choice] = found + scratch.choice_values[choice]
        # The first plans count for next to nothing, since they belong to other prices.
        weight = 1.0 if iteration >= int(schedule.warm_share * schedule.length) else 1e-6
        _average(structure, scratch, ascent, weight, schedule.keeps_flows)
        weights += weight
        if bound <= schedule.cutoff:
            return bound, iteration + 1, improved, weights
        step = schedule.step * schedule.decay ** (iteration / schedule.length)
        _step(case, pricing, scratch.activity, ascent, schedule, step)
    return bound, last, improved, weights


@compiled
def shut(gains: Floats, starts: Indices, gated: Indices, is_shut: Floats) -> None:
    """Takes out the columns behind each shut gate."""
    for gate in range(len(is_shut)):
        if is_shut[gate]:
            for entry in range(starts[gate], starts[gate + 1]):
                gains[gated[entry]] = -np.inf

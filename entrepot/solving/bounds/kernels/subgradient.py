"""Improves the prices by the volume algorithm (Barahona and Anbil, 2000), which also averages the plans."""

from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.kernels import Case, Scratch, Structure, compiled, evaluate


class Pricing(NamedTuple):
    """By priced row."""

    lowest: Floats
    highest: Floats
    metric: Floats  # price per unit of violation, for a step of 1


class Average(NamedTuple):
    values: Floats
    activity: Floats
    use: Floats  # by curve: how often it carries anything
    arguments: Indices


@compiled
def _excess(activity: float, price: float, lower: float, upper: float, lowest: float, highest: float) -> float:
    """How far a row is from where its price says that it should be, unless the price can go no further."""
    target = upper if price > 0 else lower if price < 0 else min(max(activity, lower), upper)
    excess = activity - target
    return 0.0 if (excess > 0 and price >= highest) or (excess < 0 and price <= lowest) else excess


@compiled
def ascend(
    structure: Structure,
    case: Case,
    pricing: Pricing,
    scratch: Scratch,
    average: Average,
    prices: Floats,
    bound: float,
    step_target: float,
    memory: float,
    count: int,
    cutoff: float,
) -> tuple[float, float, int]:
    """Moves `prices` in place. Gives their bound, the step_target to go on with, and the iterations made.

    A step aims at a fall of `step_target` in the bound. A new plan gets at most `memory` of the average's weight.
    """
    lowest, highest, metric = pricing
    lower, upper, mean = case.row_lower, case.row_upper, average.activity
    trial, direction, failures = np.empty_like(prices), np.empty_like(prices), 0
    for iteration in range(count):
        if bound <= cutoff:
            return bound, step_target, iteration
        length = 0.0
        for row in range(len(prices)):
            direction[row] = _excess(mean[row], prices[row], lower[row], upper[row], lowest[row], highest[row])
            length += metric[row] * direction[row] ** 2
        step = step_target / max(length, 1e-12)
        for row in range(len(prices)):
            trial[row] = min(max(prices[row] + step * metric[row] * direction[row], lowest[row]), highest[row])
        found = evaluate(structure, case, trial, scratch)
        agreement = fresh = 0.0
        for row in range(len(prices)):
            excess = _excess(scratch.activity[row], trial[row], lower[row], upper[row], lowest[row], highest[row])
            agreement += metric[row] * excess * direction[row]
            fresh += metric[row] * excess**2
        # The weight that makes the average's violation shortest.
        weight = (length - agreement) / max(length - 2 * agreement + fresh, 1e-300)
        weight = min(max(weight, memory / 2), memory)
        for row in range(len(prices)):
            mean[row] += weight * (scratch.activity[row] - mean[row])
        for column in range(len(scratch.values)):
            average.values[column] += weight * (scratch.values[column] - average.values[column])
        for curve in range(len(average.use)):
            average.use[curve] += weight * ((scratch.values[average.arguments[curve]] > 0) - average.use[curve])
        if found < bound:
            bound, failures = found, 0
            prices[:] = trial
            step_target *= 1.2 if agreement >= 0 else 1.02
        else:
            failures += 1
            if failures % 8 == 0:
                step_target *= 0.7
    return bound, step_target, count

"""Settles a design's details and flows by turns, with rising fines until they agree.

It is the penalty alternating direction method of Geißler, Morsi, Schewe and Schmidt. A fine rises for as long as flows
pay it. So either they go elsewhere, or the detail has proven worth its cost, and is rounded up.
"""

import math
from collections.abc import Callable

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Mask, Range
from entrepot.solving.engines.presolve import Reduced
from entrepot.solving.engines.successive_lp import Settled
from entrepot.solving.plans.fined_lp import FinedLp
from entrepot.solving.plans.rounding import Fines, Rounder
from entrepot.solving.search import Search
from entrepot.solving.tuning import Rounding, SuccessiveLp


class Detailing:
    def __init__(self, search: Search, rounder: Rounder, reduction: Reduced, bounds: Range, working: Mask) -> None:
        self.search, self.program, self.rounder = search, search.program, rounder
        self.lp, self.fixed = FinedLp(search, rounder, reduction, working), bounds.lower
        details = self.program.details
        self.limits = Range(bounds.lower[details], np.minimum(bounds.upper, self.program.ceiling)[details])

    def settle(self, step: str, flows: Floats, points: Floats, fines: Fines, refutes: Callable[[Floats], bool]) -> Settled:
        program, rounder, lp, settled = self.program, self.rounder, self.lp, Settled()
        flows = flows.copy()
        flows[program.design] = self.fixed[program.design]
        rounded = rounder.rounded(flows, np.round(flows[program.details]), self.limits, fines)
        lp.follow(points)
        previous, heat, stuck = -math.inf, 1.0, 0
        for turn in range(Rounding.rounds):
            heated = Fines(heat * fines.gates, heat * fines.rules)
            if (found := lp.solve(rounded, heated)) is None:
                break
            settled.values = found.values
            if settled.prices is None or found.is_broken:
                settled.prices = found.prices
            if found.is_broken and refutes(found.prices):
                settled.is_refuted = True
                break
            before, rounded = rounded, rounder.rounded(found.values, rounded.whole, self.limits, heated)
            is_kept = not (found.is_broken or rounded.is_passed.any() or rounded.is_broken.any())
            objective = found.objective - float((rounder.costs * before.whole).sum())
            value = self.search.offer(step, objective, rounded.flows) if is_kept else None
            is_changed = lp.follow(found.values[program.curves.argument]) or found.wants_more
            if value is not None:
                settled.value, settled.is_broken = max(settled.value, value), False
                gain, previous = value - previous, value
                if gain <= Rounding.least_gain * abs(value) or value + SuccessiveLp.gains_to_come * gain < self.search.value:
                    break
            if not found.is_broken:
                # A capacity of 0 may have any price.
                settled.strains = found.prices * (program.sizes @ (found.values * ~program.is_integer) > NOTHING)
            if heated.gates[rounded.is_passed].max(initial=0) > Rounding.hopeless_fine:
                break
            stuck = stuck + 1 if found.is_broken and not found.wants_more else 0
            if found.is_broken and turn > 0:
                lp.harshness = SuccessiveLp.harshness
            if stuck > Rounding.most_broken_rounds or (is_kept and not is_changed and np.array_equal(before.whole, rounded.whole)):
                break
            if not found.is_broken:
                is_passed = np.bincount(rounder.lane, rounded.is_passed)[rounder.lane] > 0
                fines = Fines(fines.gates * Rounding.growth**is_passed, fines.rules * Rounding.growth**rounded.is_broken)
                heat *= Rounding.heating if turn >= Rounding.cool_rounds and not is_kept else 1
        settled.strains = settled.strains if settled.is_broken else None
        settled.work, lp.work = lp.work, 0.0
        return settled

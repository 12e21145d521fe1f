"""Settles a design's details and flows by turns, with rising fines until they agree.

It is the penalty alternating direction method of Geißler, Morsi, Schewe and Schmidt. A fine rises for as long as flows
pay it. So either they go elsewhere, or the detail has proven worth its cost, and is rounded up.
"""

import math
from collections.abc import Callable

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Mask, Range
from entrepot.solving.engines.successive_lp import Settled
from entrepot.solving.plans.fined_lp import FinedLp, without_details
from entrepot.solving.plans.rounding import Fines, Rounded, Rounder
from entrepot.solving.search import Search
from entrepot.solving.tuning import Rounding, SuccessiveLp


class Detailing:
    def __init__(self, search: Search, rounder: Rounder, bounds: Range, working: Mask) -> None:
        self.search, self.program, self.rounder, self.fixed = search, search.program, rounder, bounds.lower
        reduction, details = without_details(rounder, bounds), self.program.details
        self.lp = None if reduction is None else FinedLp(search, rounder, reduction, working)
        self.limits = Range(bounds.lower[details], np.minimum(bounds.upper, self.program.ceiling)[details])

    def settle(
        self,
        step: str,
        flows: Floats,
        points: Floats,
        refutes: Callable[[Floats], bool],
        random: np.random.Generator | None = None,
    ) -> Settled:
        """Starts from an average plan's flows, and these points on the curves. `random` shakes the first fines."""
        program, rounder, lp, settled = self.program, self.rounder, self.lp, Settled()
        if lp is None:
            return settled
        flows, fines = flows.copy(), rounder.first_fines(flows, flows[program.details])
        if random is not None:
            shakes = random.lognormal(0, Rounding.shake, len(fines.gates))[rounder.lane]
            fines = fines._replace(gates=fines.gates * shakes)
        flows[program.design] = self.fixed[program.design]
        rounded = rounder.rounded(flows, np.round(flows[program.details]), self.limits, fines)
        lp.follow(points)
        previous, stuck = -math.inf, 0
        for turn in range(Rounding.rounds):
            if (found := lp.solve(rounded, fines)) is None:
                break
            settled.values = found.values
            if settled.prices is None or found.is_broken:
                settled.prices = found.prices
            if found.is_broken and refutes(found.prices):
                settled.is_refuted = True
                break
            before, rounded = rounded, rounder.rounded(found.values, rounded.whole, self.limits, fines)
            is_kept = not (found.is_broken or rounded.is_passed.any() or rounded.is_broken.any())
            objective = found.objective - float((rounder.costs * before.whole).sum())
            value = self.search.offer(step, objective, rounded.flows) if is_kept else None
            is_changed = lp.follow(found.values[program.curves.argument]) or found.wants_more
            is_changed |= not np.array_equal(before.whole, rounded.whole)
            if value is not None:
                settled.value, settled.is_broken = max(settled.value, value), False
                gain, previous = value - previous, value
                is_behind = value + SuccessiveLp.gains_to_come * gain < self.search.value
                is_changed &= gain > Rounding.least_gain * abs(value) and not is_behind
            stuck = stuck + 1 if found.is_broken and not found.wants_more else 0
            is_hopeless = fines.gates[rounded.is_passed].max(initial=0) > Rounding.hopeless_fine
            if not found.is_broken:
                # A capacity of 0 may have any price.
                settled.strains = found.prices * (program.sizes @ (found.values * ~program.is_integer) > NOTHING)
                fines = fines if is_kept else self._raised(fines, rounded, turn)
            elif turn > 0:
                lp.harshness = SuccessiveLp.harshness
            if is_hopeless or stuck > Rounding.most_broken_rounds or (is_kept and not is_changed):
                break
        settled.strains = settled.strains if settled.is_broken else None
        settled.work, lp.work = lp.work, 0.0
        return settled

    def _raised(self, fines: Fines, rounded: Rounded, turn: int) -> Fines:
        """Raises the fines that were paid and, after a while, all the others, to which flows would turn next."""
        rounder, heat = self.rounder, Rounding.heating if turn >= Rounding.cool_rounds else 1.0
        is_passed = np.bincount(rounder.lane, rounded.is_passed)[rounder.lane] > 0
        gates = heat * fines.gates * Rounding.growth**is_passed
        if turn >= Rounding.patient_rounds:
            # What still passes cannot go elsewhere, however little it is. So its detail outbids the rival that is on.
            group, loads = self.program.rivals.group[self.program.details], rounder.loads(rounded.flows)
            on, bidders = np.flatnonzero(rounded.whole > 0), np.flatnonzero(rounded.is_passed & (group >= 0))
            bids = np.full(len(self.program.rivals.most) + 1, np.inf)
            np.minimum.at(bids, group[on], (gates * loads)[on])
            needed = Rounding.growth * np.nan_to_num(bids, posinf=0)[group[bidders]] / loads[bidders]
            gates[bidders] = np.maximum(gates[bidders], needed)
        return Fines(gates, heat * fines.rules * Rounding.growth**rounded.is_broken)

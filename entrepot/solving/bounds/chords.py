"""Proves a bound with a piecewise-linear MIP that gains a break point wherever its last plan landed."""

import bisect

import numpy as np

from entrepot.program.arrays import NOTHING, Floats
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import with_chords
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.engines.solved import Solved
from entrepot.solving.plans.successive_lp import settle_plan
from entrepot.solving.search import Search


class ChordMip:
    """The part of the program within `lower` and `upper`. With no curves, one round solves it exactly."""

    def __init__(self, search: Search, lower: Floats, upper: Floats) -> None:
        self.search = search
        self.problem = Linear.of(search.program, lower, upper)
        self.breaks = [[float(most)] for most in search.program.implied_upper[search.program.curves.argument]]
        self.is_spent, self.is_finished = False, True
        if search.best is not None:
            self._add(search.best)

    def _add(self, values: Floats) -> bool:
        is_new = False
        for breaks, point in zip(self.breaks, values[self.search.program.curves.argument], strict=True):
            if point > 100 * NOTHING and np.min(np.abs(np.array(breaks) - point)) > 1e-7 * point and point < breaks[-1]:
                bisect.insort(breaks, float(point))
                is_new = True
        return is_new

    def refine(self, start: Floats | None = None, nodes: int = -1, gap: float = 0.0) -> Solved:
        search = self.search
        search.step = step = "chords" if self.breaks else "whole MIP"
        gap = max(search.gap / 2, gap)
        solved = solve_mip(with_chords(self.problem, search.program, self.breaks), search, gap, start, nodes)
        is_new = solved.values is not None and self._add(solved.values)
        self.is_finished = solved.is_finished
        self.is_spent = not solved.is_finished or solved.values is None or not (is_new or gap > search.gap / 2)
        if solved.values is not None:
            settle_plan(search, step, solved)
        return solved

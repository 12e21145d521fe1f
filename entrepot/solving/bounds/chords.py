"""Proves a bound with a piecewise-linear MIP that gains a break point wherever its last plan landed."""

import bisect
import math
from dataclasses import replace

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.engines.linear import Linear, Solved
from entrepot.solving.engines.linearisations import with_chords
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.engines.successive_lp import settle_plan
from entrepot.solving.search import Search
from entrepot.solving.tuning import Chords


class ChordMip:
    """A MIP for the plans within `lower` and `upper`. With no curves, one round solves it exactly."""

    def __init__(self, search: Search, lower: Floats, upper: Floats) -> None:
        self.search, program = search, search.program
        self.problem = Linear.of(program, lower, upper)
        ends = np.minimum(program.implied_upper, np.where(upper > 0, upper, np.inf))[program.curves.argument]
        self.breaks = [[float(end)] for end in ends]
        self.is_spent, self.is_finished, self.bound = False, True, math.inf
        self.effort = 1  # grows whenever a node limit cuts a round short
        self._add(lower)
        if search.best is not None:
            self._add(search.best)

    def _add(self, values: Floats) -> bool:
        is_new = False
        for breaks, point in zip(self.breaks, values[self.search.program.curves.argument], strict=True):
            if point > 1e-6 and np.min(np.abs(np.array(breaks) - point)) > 1e-7 * point and point < breaks[-1]:
                bisect.insort(breaks, float(point))
                is_new = True
        return is_new

    def refine(
        self, start: Floats | None = None, nodes: int = -1, gap: float = 0.0, cutoff: float = -math.inf
    ) -> Solved:
        search, program = self.search, self.search.program
        search.step = step = "chords" if self.breaks else "whole MIP"
        gap, problem = max(search.gap / 2, gap), with_chords(self.problem, program, self.breaks)
        solved = solve_mip(problem, search, gap, start, nodes, cutoff=cutoff, step=step)
        if search.known is not None and search.known.is_within(program, self.problem.lower, self.problem.upper):
            search.known.check_bound(solved.bound, "A MIP")
        is_new = solved.values is not None and self._add(solved.values)
        self.is_finished = solved.is_finished
        self.effort *= 1 if solved.is_finished else Chords.more_nodes
        is_stuck = solved.is_finished and not is_new and (gap == search.gap / 2 or solved.bound >= self.bound)
        self.is_spent = solved.bound <= cutoff or is_stuck or self.effort > Chords.most_effort
        self.bound = min(self.bound, solved.bound)
        if solved.values is not None:
            solved = replace(solved, work=solved.work + settle_plan(search, step, solved).work)
        return solved

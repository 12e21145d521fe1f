"""A test mode, like HiGHS's debug solution: with an optimum given, no bound, pruning or fixing may remove it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from entrepot.program.arrays import Floats, Program

if TYPE_CHECKING:
    from entrepot.solving.bounds.branch import Branch
    from entrepot.solving.bounds.subproblem import Subproblem


class OptimumLost(AssertionError):
    pass


@dataclass
class KnownOptimum:
    values: Floats  # only those of the design and of the curves' arguments are read
    value: float  # less what it may be off by
    checks: int = 0  # of branches that held it

    def is_within(self, program: Program, lower: Floats, upper: Floats) -> bool:
        known = np.r_[program.design, program.curves.argument]
        return bool(np.all((lower[known] <= self.values[known]) & (self.values[known] <= upper[known])))

    def is_in(self, subproblem: "Subproblem", branch: "Branch") -> bool:
        design, points = self.values[subproblem.program.design], self.values[subproblem.program.curves.argument]
        limits = np.r_[design, subproblem.site_groups @ design]
        in_ranges = all(least <= points[curve] <= most for curve, (least, most) in branch.ranges.items())
        return in_ranges and bool(np.all((branch.lower <= limits) & (limits <= branch.upper)))

    def check_bound(self, bound: float, what: str) -> None:
        self.checks += 1
        if bound < self.value:
            raise OptimumLost(f"{what} bounds the known optimum, {self.value}, by {bound}.")

    def check(self, subproblem: "Subproblem", branch: "Branch", was_inside: bool, dropped: float) -> None:
        """`dropped` is the bound on what the branch has just lost."""
        if not self.is_in(subproblem, branch):
            if was_inside:
                self.check_bound(dropped, "A fixing")
            return
        self.check_bound(max(branch.bound, dropped), "A branch")
        if branch.choice_bounds is not None:
            design = self.values[subproblem.program.design]
            is_taken = subproblem.allowed(branch.limited(slice(len(design)), design, design))
            self.check_bound(float(branch.choice_bounds[is_taken].min(initial=math.inf)), "A choice")

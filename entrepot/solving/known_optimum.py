"""A test mode, like HiGHS's debug solution: with an optimum given, no bound, pruning or fixing may remove it."""

from dataclasses import dataclass

import numpy as np

from entrepot.program.arrays import Floats, Program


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

    def check_bound(self, bound: float, what: str) -> None:
        self.checks += 1
        if bound < self.value:
            raise OptimumLost(f"{what} bounds the known optimum, {self.value}, by {bound}.")

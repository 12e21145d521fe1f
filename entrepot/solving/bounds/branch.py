"""A part of all the plans, as a node of a branch-and-bound tree has it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from entrepot.program.arrays import Floats


class CurveSplit(NamedTuple):
    """The curve whose cost the average plan understates most."""

    curve: int
    point: float
    error: float


@dataclass
class Branch:
    """`lower` and `upper` limit the design columns, then the number of open sites in each site group."""

    lower: Floats
    upper: Floats
    prices: Floats  # the best found
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)  # of some curves' arguments
    bound: float = math.inf  # proven
    estimate: float = math.inf  # from the last ascent, which may have been given less than the whole branch
    choice_bounds: Floats | None = None  # proven, for the plans with each choice
    is_planned: bool = False  # its design is whole, and a plan has been made of it
    # Of the average plan:
    shares: Floats = field(default_factory=lambda: np.zeros(0))  # for each limit
    activity: Floats = field(default_factory=lambda: np.zeros(0))  # for each price
    split: CurveSplit | None = None

    def copy(self) -> Self:
        """Prices and the other arrays are replaced, never changed in place, so they can be shared."""
        return replace(self, lower=self.lower.copy(), upper=self.upper.copy(), ranges=dict(self.ranges))

    def limited(self, index: Any, lower: Any, upper: Any) -> Self:
        """A part of this branch."""
        branch = self.copy()
        branch.lower[index], branch.upper[index] = lower, upper
        return branch

    def moved(self, index: Any, lower: Any, upper: Any) -> Self:
        """A branch that need not lie inside this one, so that it keeps only its guesses."""
        return replace(
            self.limited(index, lower, upper), ranges={}, bound=math.inf, choice_bounds=None, is_planned=False
        )

    def fractions(self) -> Floats:
        """How far from whole each limit's average is; -1 where it is fixed."""
        shares = np.clip(self.shares, self.lower, self.upper)
        return np.where(self.lower < self.upper, np.abs(shares - np.round(shares)), -1.0)

    def halves(self, index: int) -> tuple[Self, Self]:
        lower, upper = self.lower[index], self.upper[index]
        cut = min(max(math.floor(self.shares[index]), lower), upper - 1)
        return self.limited(index, lower, cut), self.limited(index, cut + 1, upper)

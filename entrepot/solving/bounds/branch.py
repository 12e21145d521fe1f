"""A node of the branch-and-bound tree: the plans within some limits on the design."""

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
    """A set of plans. `lower` and `upper` limit the design columns, then the open sites in each site group."""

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
        """Copies the limits. The other arrays are shared, since they are replaced and never changed in place."""
        return replace(self, lower=self.lower.copy(), upper=self.upper.copy(), ranges=dict(self.ranges))

    def limited(self, index: Any, lower: Any, upper: Any) -> Self:
        """Returns the part of this branch that has these narrower limits."""
        branch = self.copy()
        branch.lower[index], branch.upper[index] = lower, upper
        return branch

    def moved(self, index: Any, lower: Any, upper: Any) -> Self:
        """Returns a branch with these limits, which may be wider. It keeps the prices, and nothing that was proven."""
        return replace(
            self.limited(index, lower, upper), ranges={}, bound=math.inf, choice_bounds=None, is_planned=False
        )

    def fractions(self) -> Floats:
        """How far each limit's value in the average plan is from a whole number; -1 where it is fixed."""
        shares = np.clip(self.shares, self.lower, self.upper)
        return np.where(self.lower < self.upper, np.abs(shares - np.round(shares)), -1.0)

    def halves(self, index: int) -> tuple[Self, Self]:
        lower, upper = self.lower[index], self.upper[index]
        cut = min(max(math.floor(self.shares[index]), lower), upper - 1)
        return self.limited(index, lower, cut), self.limited(index, cut + 1, upper)

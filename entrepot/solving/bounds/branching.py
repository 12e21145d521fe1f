"""Branch and bound over the design, on the relaxation. Its highest open bound is a bound on the whole program."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program
from entrepot.solving.bounds.lagrangian import Region, Relaxation

# While the gap is wide, more splits gain more than better prices do.
_ITERATIONS, _ITERATIONS_WHILE_WIDE = 160, 20
_WIDE = 0.015  # of the stake
_MOST_FALL = 0.03  # of the stake: a steeper fall in one half is no better a reason to split
_STRIDE_WHILE_WIDE = 3e-4  # of the stake: a half starts near its best prices
_MOST_NUMBERS = 300_000_000  # kept for the open regions, in all


def importance(program: Program) -> Floats:
    """Roughly the money that hangs on each design column, then on each tally."""
    design = program.design
    role, owner = program.role[design], program.owner[design]
    money = np.abs(program.objective[design])
    by_owner = np.zeros(len(program.role))
    np.maximum.at(by_owner, owner, money)
    typical = program.worth[design].max()
    weights = np.where(role == ColumnRole.SITE, by_owner[owner] + 0.05 * typical, 0.3 * money + 1e-3 * typical)
    sites = np.zeros(len(program.role))
    sites[design] = weights
    weights[role == ColumnRole.POLICY] = 2 * weights.max()
    return np.r_[weights, 1.5 * (program.tallies @ sites) / np.maximum(program.tallies.sum(axis=1), 1)]


def fractions(region: Region) -> Floats:
    """How far from whole each limit's average is; -1 where it is fixed."""
    shares = np.clip(region.shares, region.lower, region.upper)
    return np.where(region.lower < region.upper, np.abs(shares - np.round(shares)), -1.0)


def halves(region: Region, index: int) -> tuple[Region, Region]:
    lower, upper = region.lower[index], region.upper[index]
    cut = min(max(math.floor(region.shares[index]), lower), upper - 1)
    return region.limited(index, lower, cut), region.limited(index, cut + 1, upper)


def propagate(relaxation: Relaxation, region: Region, cutoff: float = -math.inf) -> bool:
    """Fixes what all the choices that may still beat `cutoff` agree on. False if none remain."""
    parts, size = relaxation.parts, relaxation.design_size
    is_allowed = relaxation.allowed(region)
    if math.isfinite(cutoff):
        bound, losses = relaxation.losses(region)
        is_allowed &= bound - losses > cutoff
    if not np.logical_or.reduceat(is_allowed, parts.structure.choice_starts[:-1]).all():
        return False
    having, deciding = is_allowed @ parts.choices, is_allowed @ parts.covers
    region.upper[:size][(deciding > 0) & (having == 0)] = 0
    region.lower[:size][(deciding > 0) & (having == deciding)] = 1
    # With a cutoff, this is a second look at a region that has had the test.
    if not math.isfinite(cutoff) and np.any(is_out := relaxation.ruled_out(region) & (region.upper[:size] > 0)):
        region.upper[:size][is_out] = 0
        return not region.lower[:size][is_out].any() and propagate(relaxation, region)
    fewest, most = relaxation.tallies @ region.lower[:size], relaxation.tallies @ region.upper[:size]
    return bool(np.all(fewest <= region.upper[size:]) and np.all(most >= region.lower[size:]))


class Growth(NamedTuple):
    bound: float  # on the open regions
    fixed: list[Region]  # the whole designs that came out, which that bound does not cover
    top: Region | None


class Tree:
    def __init__(self, relaxation: Relaxation, root: Region) -> None:
        self.relaxation, self.weights = relaxation, importance(relaxation.program)
        self._numbers = itertools.count()
        self.open: list[tuple[float, int, Region]] = []
        self.fixed: list[Region] = []  # whole designs, for the caller to take
        # For each limit, downward and upward: how far bounds have fallen by splitting it, and its average has moved.
        self.falls, self.moves = np.zeros((2, 2, len(self.weights)))
        self._keep(root)

    @property
    def bound(self) -> float:
        return -self.open[0][0] if self.open else -math.inf

    def _keep(self, region: Region) -> None:
        size = self.relaxation.design_size
        if np.array_equal(region.lower[:size], region.upper[:size]):
            self.fixed.append(region)
        else:
            heapq.heappush(self.open, (-region.bound, next(self._numbers), region))

    def _choose(self, region: Region) -> int:
        """The limit whose halves should both fall most, by what splitting it has done before (pseudo-costs)."""
        doubt, above = fractions(region), np.clip(region.shares, region.lower, region.upper) % 1
        usual = self.falls.sum() / (self.moves * self.weights).sum() if self.falls.any() else 1.0
        down, up = (self.falls + 1.5 * usual * self.weights) / (self.moves + 1) * [above, 1 - above]
        scores = np.where(doubt >= 0, np.sqrt(down * up) + 1e-6 * self.weights, -1.0)
        scores[self.relaxation.design_size :][doubt[self.relaxation.design_size :] < 0.1] = -1
        return int(np.argmax(scores))

    def _tighten(self, half: Region, cutoff: float) -> None:
        relaxation = self.relaxation
        if half.bound - cutoff > _WIDE * relaxation.stake:
            # Starting afresh, most of a short ascent would go on finding its direction again.
            relaxation.recall(half)
            relaxation.tighten(half, _ITERATIONS_WHILE_WIDE, cutoff, stride=_STRIDE_WHILE_WIDE, resume=True)
        else:
            relaxation.tighten(half, _ITERATIONS, cutoff)

    def grow(self, until: float, cutoff: float, enough: float) -> Growth:
        """Splits the best regions until so much work is done, or none is above `enough`."""
        relaxation = self.relaxation
        while relaxation.work < until and self.bound > enough and len(self.fixed) < 8:
            region = self.open[0][2]
            if len(self.open) * (len(region.prices) + len(region.activity)) > _MOST_NUMBERS:
                break
            heapq.heappop(self.open)
            index, gap = self._choose(region), region.bound - cutoff
            for side, half in enumerate(halves(region, index)):
                if propagate(relaxation, half):
                    self._tighten(half, cutoff)
                    self.falls[side, index] += min(region.bound - half.bound, gap, _MOST_FALL * relaxation.stake)
                    self.moves[side, index] += max(abs(side - region.shares[index] % 1), 0.01)
                    if half.bound > cutoff and propagate(relaxation, half, cutoff):
                        self._keep(half)
        fixed, self.fixed = self.fixed, []
        return Growth(self.bound, fixed, self.open[0][2].limited([], 0, 0) if self.open else None)

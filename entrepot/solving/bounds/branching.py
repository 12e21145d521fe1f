"""Branch and bound over the design, on the relaxation. Its highest open bound is a bound on the whole program."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program
from entrepot.solving.bounds.lagrangian import Branch, Relaxation

# While the gap is wide, more splits gain more than better prices do.
_ITERATIONS, _ITERATIONS_WHILE_WIDE = 160, 20
_WIDE = 0.015  # of the objective_scale
_MOST_FALL = 0.03  # of the objective_scale: a steeper fall in one half is no better a reason to split
_STEP_TARGET_WHILE_WIDE = 3e-4  # of the objective_scale: a half starts near its best prices
_MOST_NUMBERS = 300_000_000  # kept for the open branches, in all


def importance(program: Program) -> Floats:
    """Roughly the money that hangs on each design column, then on each site group."""
    design = program.design
    role, owner = program.role[design], program.owner[design]
    money = np.abs(program.objective[design])
    by_owner = np.zeros(len(program.role))
    np.maximum.at(by_owner, owner, money)
    typical = program.cost_scale[design].max()
    weights = np.where(role == ColumnRole.SITE, by_owner[owner] + 0.05 * typical, 0.3 * money + 1e-3 * typical)
    sites = np.zeros(len(program.role))
    sites[design] = weights
    weights[role == ColumnRole.POLICY] = 2 * weights.max()
    return np.r_[weights, 1.5 * (program.site_groups @ sites) / np.maximum(program.site_groups.sum(axis=1), 1)]


def fractions(branch: Branch) -> Floats:
    """How far from whole each limit's average is; -1 where it is fixed."""
    shares = np.clip(branch.shares, branch.lower, branch.upper)
    return np.where(branch.lower < branch.upper, np.abs(shares - np.round(shares)), -1.0)


def halves(branch: Branch, index: int) -> tuple[Branch, Branch]:
    lower, upper = branch.lower[index], branch.upper[index]
    cut = min(max(math.floor(branch.shares[index]), lower), upper - 1)
    return branch.limited(index, lower, cut), branch.limited(index, cut + 1, upper)


def propagate(relaxation: Relaxation, branch: Branch, cutoff: float = -math.inf) -> bool:
    """Fixes what all the choices that may still beat `cutoff` agree on. False if none remain."""
    parts, size = relaxation.parts, relaxation.design_size
    is_allowed = relaxation.allowed(branch)
    if math.isfinite(cutoff):
        bound, losses = relaxation.losses(branch)
        is_allowed &= bound - losses > cutoff
    if not np.logical_or.reduceat(is_allowed, parts.structure.choice_starts[:-1]).all():
        return False
    having, deciding = is_allowed @ parts.choices, is_allowed @ parts.covers
    branch.upper[:size][(deciding > 0) & (having == 0)] = 0
    branch.lower[:size][(deciding > 0) & (having == deciding)] = 1
    # With a cutoff, this is a second look at a branch that has had the test.
    if not math.isfinite(cutoff) and np.any(is_out := relaxation.ruled_out(branch) & (branch.upper[:size] > 0)):
        branch.upper[:size][is_out] = 0
        return not branch.lower[:size][is_out].any() and propagate(relaxation, branch)
    fewest, most = relaxation.site_groups @ branch.lower[:size], relaxation.site_groups @ branch.upper[:size]
    return bool(np.all(fewest <= branch.upper[size:]) and np.all(most >= branch.lower[size:]))


class Growth(NamedTuple):
    bound: float  # on the open branches
    fixed: list[Branch]  # the whole designs that came out, which that bound does not cover
    top: Branch | None


class Tree:
    def __init__(self, relaxation: Relaxation, root: Branch) -> None:
        self.relaxation, self.weights = relaxation, importance(relaxation.program)
        self._numbers = itertools.count()
        self.open: list[tuple[float, int, Branch]] = []
        self.fixed: list[Branch] = []  # whole designs, for the caller to take
        # For each limit, downward and upward: how far bounds have fallen by splitting it, and its average has moved.
        self.falls, self.moves = np.zeros((2, 2, len(self.weights)))
        self._keep(root)

    @property
    def bound(self) -> float:
        return -self.open[0][0] if self.open else -math.inf

    def _keep(self, branch: Branch) -> None:
        size = self.relaxation.design_size
        if np.array_equal(branch.lower[:size], branch.upper[:size]):
            self.fixed.append(branch)
        else:
            heapq.heappush(self.open, (-branch.bound, next(self._numbers), branch))

    def _choose(self, branch: Branch) -> int:
        """The limit whose halves should both fall most, by what splitting it has done before (pseudo-costs)."""
        doubt, above = fractions(branch), np.clip(branch.shares, branch.lower, branch.upper) % 1
        usual = self.falls.sum() / (self.moves * self.weights).sum() if self.falls.any() else 1.0
        down, up = (self.falls + 1.5 * usual * self.weights) / (self.moves + 1) * [above, 1 - above]
        scores = np.where(doubt >= 0, np.sqrt(down * up) + 1e-6 * self.weights, -1.0)
        scores[self.relaxation.design_size :][doubt[self.relaxation.design_size :] < 0.1] = -1
        return int(np.argmax(scores))

    def _tighten(self, half: Branch, cutoff: float) -> None:
        relaxation = self.relaxation
        if half.bound - cutoff > _WIDE * relaxation.objective_scale:
            # Starting afresh, most of a short ascent would go on finding its direction again.
            relaxation.recall(half)
            relaxation.tighten(half, _ITERATIONS_WHILE_WIDE, cutoff, step_target=_STEP_TARGET_WHILE_WIDE, resume=True)
        else:
            relaxation.tighten(half, _ITERATIONS, cutoff)

    def grow(self, until: float, cutoff: float, enough: float) -> Growth:
        """Splits the best branches until so much work is done, or none is above `enough`."""
        relaxation = self.relaxation
        while relaxation.work < until and self.bound > enough and len(self.fixed) < 8:
            branch = self.open[0][2]
            if len(self.open) * (len(branch.prices) + len(branch.activity)) > _MOST_NUMBERS:
                break
            heapq.heappop(self.open)
            index, gap = self._choose(branch), branch.bound - cutoff
            for side, half in enumerate(halves(branch, index)):
                if propagate(relaxation, half):
                    self._tighten(half, cutoff)
                    self.falls[side, index] += min(
                        branch.bound - half.bound, gap, _MOST_FALL * relaxation.objective_scale
                    )
                    self.moves[side, index] += max(abs(side - branch.shares[index] % 1), 0.01)
                    if half.bound > cutoff and propagate(relaxation, half, cutoff):
                        self._keep(half)
        fixed, self.fixed = self.fixed, []
        return Growth(self.bound, fixed, self.open[0][2].limited([], 0, 0) if self.open else None)

"""Best-first branch and bound on the relaxation, over the design and the curves' ranges."""

import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.tuning import Branching


def importance(program: Program) -> Floats:
    """Roughly the money that hangs on each design column, then on each site group."""
    design, typical = program.design, program.site_scale
    role, money = program.role[design], np.abs(program.objective[design])
    by_group = np.zeros(len(design))
    np.maximum.at(by_group, program.groups, money)
    of_parts = Branching.part_share * money + Branching.part_floor * typical
    weights = np.where(role == ColumnRole.SITE, by_group[program.groups] + Branching.site_floor * typical, of_parts)
    members = program.site_groups[:, design]
    of_groups = Branching.group_share * (members @ weights) / np.maximum(members.sum(axis=1), 1)
    weights[role == ColumnRole.POLICY] = Branching.policy_share * weights.max(initial=0)
    return np.r_[weights, of_groups]


class Split(NamedTuple):
    subject: int  # a limit, or past those a curve
    halves: tuple[Branch, Branch]
    moves: Floats  # how far each half pushes the average plan
    whole: Branch
    trial_pace: float = 1.0  # to try on one half, beside the usual one


class Solution(NamedTuple):
    """What came of bounding the two halves of a split."""

    falls: list[float | None]  # of each half's bound; None if logic alone closed it
    branches: list[Branch]
    dropped: float  # the bound on all else
    better_pace: float


def curve_halves(relaxation: Relaxation, branch: Branch) -> tuple[Branch, Branch]:
    assert branch.split is not None
    (curve, point, _), parts = branch.split, relaxation.parts
    least, most = branch.ranges.get(curve, (0.0, float(parts.pool_most[parts.pooling.of_curves[curve]])))
    below, above = branch.copy(), branch.copy()
    below.ranges[curve], above.ranges[curve] = (least, point), (point, most)
    # Goods pass only through what is open.
    gates = relaxation.program.gates[[relaxation.program.curves.argument[curve]]].indices
    above.lower[: relaxation.design_size][np.isin(relaxation.program.design, gates)] = 1
    return below, above


def _tried(relaxation: Relaxation, half: Branch, cutoff: float, pace: float) -> tuple[Branch, float]:
    """Bounds a half with the usual length of step and with this one. Returns the better result and pace."""
    start, trial = relaxation.evaluate(relaxation.case(half), relaxation.clipped(half.prices)), half.copy()
    relaxation.tighten(half, Branching.iterations, cutoff)
    if half.bound <= cutoff:
        return half, 1.0
    relaxation.tighten(trial, Branching.iterations, cutoff, pace)
    usual, gain = start - half.estimate, start - trial.estimate
    is_better = gain > (Branching.lead_for_shorter if pace < 1 else 1) * usual + Branching.least_lead * relaxation.gap
    return trial if gain > usual else half, pace if is_better else 1.0


def solve_split(relaxation: Relaxation, fixer: Fixer, split: Split, cutoff: float) -> Solution:
    """Bounds both halves of a split. It changes only them and the relaxation, so any thread can run it."""
    falls: list[float | None] = []
    branches, dropped, trial_pace, better_pace = [], -math.inf, split.trial_pace, 1.0
    for half in split.halves:
        dropped = max(dropped, fixer.fix(relaxation, half, cutoff))
        if half.bound == -math.inf or not fixer.propagate(relaxation, half):
            falls.append(None)
            continue
        if trial_pace == 1:
            relaxation.tighten(half, Branching.iterations, cutoff)
        else:
            (half, better_pace), trial_pace = _tried(relaxation, half, cutoff, trial_pace), 1.0
        if cutoff == -math.inf:
            relaxation.refutes(half, half.prices)
        falls.append(split.whole.bound - max(half.bound, cutoff))
        dropped = max(dropped, half.bound if half.bound <= cutoff else fixer.fix(relaxation, half, cutoff))
        if half.bound > cutoff:
            branches.append(half)
    return Solution(falls, branches, dropped, better_pace)


class Tree:
    """The open branches, best first. `bound` covers every plan but those of the branches that are handed out."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.size = relaxation, relaxation.design_size
        self.weights = importance(relaxation.program)
        self.is_small = len(relaxation.program.role) <= Branching.small_columns
        self._numbers, self._splits = itertools.count(), itertools.count()
        self.open: list[tuple[float, int, Branch]] = []
        self.dropped = -math.inf
        # For each limit and curve, downward and upward: how far splitting it has lowered bounds, and moved averages.
        self.falls, self.moves = np.zeros((2, 2, len(self.weights) + len(relaxation.program.curves)))

    @property
    def top(self) -> float:
        return -self.open[0][0] if self.open else -math.inf

    @property
    def bound(self) -> float:
        return max(self.top, self.dropped)

    def add(self, branch: Branch, parent: Branch | None = None) -> None:
        if len(branch.prices) > Branching.many_rows:
            branch = replace(
                branch, prices=branch.prices.astype(np.float32), activity=branch.activity.astype(np.float32)
            )
        if parent is not None and len(self.open) * 2 * branch.prices.nbytes > Branching.most_bytes:
            branch = replace(branch, prices=parent.prices, activity=parent.activity)
        heapq.heappush(self.open, (-branch.bound, next(self._numbers), branch))

    def peek(self) -> Branch:
        return self.open[0][2]

    def pop(self) -> Branch:
        return heapq.heappop(self.open)[2]

    def split(self, branch: Branch) -> Split | None:
        """Picks the split that should lower both halves' bounds most, judged by earlier splits (pseudo-costs)."""
        count, doubt = len(self.weights), branch.fractions()
        above = np.clip(branch.shares, branch.lower, branch.upper) % 1
        falls, moves = self.falls[:, :count], self.moves[:, :count]
        usual = falls.sum() / (moves * self.weights).sum() if falls.any() else 1.0
        down, up = (falls + Branching.optimism * usual * self.weights) / (moves + 1) * [above, 1 - above]
        scores = np.where(doubt >= 0, np.sqrt(down * up) + 1e-6 * self.weights, -1.0)
        scores[self.size :][doubt[self.size :] < Branching.least_group_doubt] = -1
        index = int(np.argmax(scores)) if count else 0
        score = scores[index] if count else -1.0
        if (curve := branch.split) is not None and (score < 0 or not self.is_small):
            # A curve's move is its error, in money.
            prior = Branching.curve_yield * curve.error
            rates = (self.falls[:, count:].sum(axis=1) + prior) / (self.moves[:, count:].sum(axis=1) + curve.error)
            if curve.error * math.sqrt(rates.prod()) > score:
                halves = curve_halves(self.relaxation, branch)
                return Split(count + curve.curve, halves, np.full(2, curve.error), branch)
        if score < 0:
            return None
        return Split(index, branch.halves(index), np.maximum([above[index], 1 - above[index]], 0.01), branch)

    def with_trial(self, split: Split) -> Split:
        """Has the first splits, and a few later ones, try longer and shorter steps by turns."""
        count = next(self._splits)
        if count >= Branching.first_trials and count % Branching.splits_to_a_trial:
            return split
        return split._replace(trial_pace=Branching.trial_paces[count % 2])

    def learn(self, split: Split, solution: Solution) -> None:
        pace = self.relaxation.pace * solution.better_pace**Branching.pace_learning
        self.relaxation.pace = min(max(pace, 1 / Branching.most_pace), Branching.most_pace)
        steepest = Branching.steepest_fall * self.relaxation.gap
        for side, fall in enumerate(solution.falls):
            if fall is not None and math.isfinite(split.whole.bound):
                self.falls[side, split.subject] += min(fall, steepest)
                self.moves[side, split.subject] += split.moves[side]
        self.dropped = max(self.dropped, solution.dropped)

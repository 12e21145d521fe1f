"""The default method. One thread looks for plans while the other proves a bound.

They meet at fixed amounts of counted work, never at times on the clock, so that a run is repeatable.
"""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.branching import Growth, Tree, propagate
from entrepot.solving.bounds.chords import ChordMip
from entrepot.solving.bounds.lagrangian import Branch, Relaxation
from entrepot.solving.plans.diving import Diver
from entrepot.solving.plans.recovery import QUICK, THOROUGH
from entrepot.solving.search import Search

_MOST_CURVES_FOR_PIECES = 150
_MOST_COLUMNS_FOR_PIECES = 20_000
_JOBS_AHEAD = 4


class Auto:
    def __init__(self, search: Search, start: Floats | None) -> None:
        self.search, self.program, self.start = search, search.program, start
        self.relaxation = Relaxation(search)
        self.root = self.relaxation.root()
        self.diver = Diver(self.relaxation, self.root)
        self.open_bound = self.unit = math.inf
        # Whole designs whose bound is above the best plan. Those that nothing more can be done for leave a number.
        self.designs: list[tuple[float, int, Branch, ChordMip | None]] = []
        self.spent_bound = -math.inf
        self._numbers = itertools.count()

    def run(self) -> None:
        search, relaxation, root = self.search, self.relaxation, self.root
        search.step = "bound"
        if not propagate(relaxation, root):
            search.prove(-math.inf)
            return
        relaxation.tighten(root, 300, step_target=1e-2)
        search.prove(root.bound)
        if root.bound == -math.inf:
            return
        self.open_bound, self.unit = root.bound, max(relaxation.work, 0.05)
        with ThreadPoolExecutor(1) as thread:
            self._together(thread)

    def _together(self, thread: ThreadPoolExecutor) -> None:
        search, relaxation = self.search, self.relaxation
        prover, top = relaxation.twin(), self.root.limited([], 0, 0)
        trees: list[Tree] = []

        def prove(until: float, cutoff: float, enough: float) -> Growth:
            if not trees:
                prover.tighten(top, 300, cutoff)
                trees.append(Tree(prover, top))
            return trees[0].grow(until, cutoff, enough)

        jobs: deque[Future[Growth]] = deque()
        steps, met, begun = self._plans(), 0, relaxation.work
        gaps: list[float] = []
        is_searching = True
        while not search.is_settled:
            while len(jobs) < _JOBS_AHEAD:
                until = (met + len(jobs) + 1) * self.unit
                jobs.append(thread.submit(prove, until, search.value, search.value + search.slack))
            while relaxation.work - begun < (met + 2) * self.unit and not search.is_settled:
                if not self._refine_design() and not (is_searching := next(steps, False) is None):
                    break
            if search.is_settled:
                break
            self.open_bound, fixed, self.diver.promising = jobs.popleft().result()
            met += 1
            for branch in fixed:
                heapq.heappush(self.designs, (-branch.bound, next(self._numbers), branch, None))
            self._prove()
            search.step = search.step if is_searching else "bound"
            gaps.append(search.bound - search.value)
            if not is_searching and self._has_stalled(gaps):
                break
        for job in jobs:
            job.cancel()

    def _has_stalled(self, gaps: list[float]) -> bool:
        """The later half of the work has closed less than a tenth of the gap."""
        return len(gaps) > 40 and not gaps[-1] < 0.9 * gaps[len(gaps) // 2]

    def _prove(self) -> None:
        self.search.prove(max(self.open_bound, self.spent_bound, -self.designs[0][0] if self.designs else -math.inf))

    def _plans(self) -> Iterator[None]:
        diver, root = self.diver, self.root
        if self.start is not None:
            start = np.clip(self.start, root.lower[: diver.size], root.upper[: diver.size])
            diver.consider("previous design", diver.fixed(start, root.prices), QUICK)
            yield
            yield from diver.repair()
        yield from diver.dive(root.limited([], 0, 0), "quick dive", is_careful=False)
        yield from diver.repair()
        self.relaxation.tighten(root, 200)
        yield from diver.dive(root.limited([], 0, 0), "dive", is_careful=True)
        yield from diver.repair()
        free = int(np.count_nonzero(root.lower < root.upper))
        yield from diver.improve(patience=5 + free // 2)

    def _refine_design(self) -> bool:
        """Works on the whole design that holds the bound up, if one does."""
        search, program = self.search, self.program
        if not self.designs or -self.designs[0][0] < max(self.open_bound, search.value + search.slack):
            return False
        _, number, branch, pieces = heapq.heappop(self.designs)
        is_spent = False
        if pieces is None:
            self.relaxation.tighten(branch, 600, search.value)
            if branch.bound > search.value + search.slack:
                branch.bound = min(branch.bound, self.diver.consider("design from the bound", branch, THOROUGH))
            if branch.bound > search.value + search.slack:
                lower, upper = self.relaxation.bounds(branch)
                curves = np.count_nonzero(upper[program.curves.argument])
                if curves <= _MOST_CURVES_FOR_PIECES and np.count_nonzero(upper) <= _MOST_COLUMNS_FOR_PIECES:
                    pieces = ChordMip(search, lower, upper)
            is_spent = pieces is None
        else:
            solved = pieces.refine(nodes=2000, gap=0.1 * (branch.bound - search.value) / abs(branch.bound or 1))
            self.relaxation.work += solved.work
            branch.bound, is_spent = min(branch.bound, solved.bound), pieces.is_spent
        if is_spent:
            self.spent_bound = max(self.spent_bound, branch.bound)
        else:
            heapq.heappush(self.designs, (-branch.bound, number, branch, pieces))
        self._prove()
        return True

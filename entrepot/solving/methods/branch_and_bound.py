"""Runs the tree and the planner side by side, on two threads.

Jobs are handed out, and their results taken in, in an order that counted work decides, never the clock. So a run is
repeatable, and a thread that is free early still finds a split waiting.
"""

import bisect
import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.branching import Solution, Split, Tree, solve_split
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.bounds.lagrangian import Relaxation, warm_up
from entrepot.solving.bounds.root import solve_root
from entrepot.solving.methods.planner import IDLE, News, Planner, is_worth_splitting
from entrepot.solving.search import Search
from entrepot.solving.tuning import Scheduling, Subgradient


class _Job(NamedTuple):
    split: Split
    relaxation: Relaxation
    future: Future[Solution]


def branch_and_bound(search: Search, start: Floats | None, patience: float = math.inf) -> bool:
    """Search, and say whether it gave up because the gap was still wide after the work of `patience`."""
    search.step = "compiling"
    with search.off_the_clock():
        warm_up()
    search.step = "bound"
    relaxation, root = solve_root(search)
    if search.is_settled:
        return False
    with ThreadPoolExecutor(2) as threads:
        return _Scheduler(relaxation, Fixer(relaxation), root, start, threads).run(patience)


class _Scheduler:
    def __init__(
        self, relaxation: Relaxation, fixer: Fixer, root: Branch, start: Floats | None, threads: ThreadPoolExecutor
    ) -> None:
        self.search, self.fixer, self.threads, self.root_bound = relaxation.search, fixer, threads, root.bound
        self.root_work, self.usual_gap, relaxation.work = relaxation.work, relaxation.gap, 0.0
        self.free = deque(relaxation.twin() for _ in range(Scheduling.splits_at_once))
        self.tree, self.planner = Tree(relaxation.twin()), Planner(relaxation, fixer, root, start)
        self.tree.add(root.copy())
        self.jobs: deque[_Job] = deque()
        self.planning: Future[None] | None = None
        self.work = self.job_work = self.due = 0.0  # all the tree's; that of its last job; when the planner's ends
        self.leaves: list[Branch] = []
        # As they stood when the planner last reported. What it has found since must not steer the tree.
        self.value, self.leaf_bound = self.search.value, -math.inf
        self.bound = root.bound  # the tree's own, which goes on falling behind one that was known beforehand
        self.planner_work = 0.0
        self.gaps: list[tuple[float, float]] = []

    def run(self, patience: float) -> bool:
        search, gives_up = self.search, False
        while search.bound > search.enough(self.value) and not (gives_up or self._has_stalled()):
            self._hand_out_splits()
            self._start_planner()
            if self.planning is not None and (self.work >= self.due or not self.jobs):
                self._hear_planner()
            elif self.jobs:
                self._take_split()
            else:
                break
            waiting = [job.split.whole.bound for job in self.jobs] + [leaf.bound for leaf in self.leaves]
            self.bound = min(self.bound, max(self.tree.bound, self.leaf_bound, *waiting))
            search.prove(self.bound)
            gives_up = self.work + self.planner_work > patience and search.is_wide(self.value, self.bound)
        if self.planning is not None:
            self.planning.result()
        return gives_up

    def _hand_out_splits(self) -> None:
        tree, enough, size = self.tree, self.search.enough(self.value), self.tree.size
        while self.free and tree.top > enough and len(self.leaves) < Scheduling.most_waiting_leaves:
            branch = tree.pop()
            is_leaf = np.array_equal(branch.lower[:size], branch.upper[:size])
            goes_on = not is_leaf or (branch.is_planned and is_worth_splitting(branch, self.value))
            if not goes_on or (split := tree.split(branch)) is None:
                self.leaves.append(branch)
                continue
            relaxation = self.free.popleft()
            relaxation.follow(tree.relaxation)
            relaxation.work, split = 0.0, tree.with_trial(split)
            self.jobs.append(
                _Job(split, relaxation, self.threads.submit(solve_split, relaxation, self.fixer, split, self.value))
            )

    def _take_split(self) -> None:
        split, relaxation, future = self.jobs.popleft()
        self.tree.learn(split, solution := future.result())
        for branch in solution.branches:
            self.tree.add(branch, split.whole)
        self.work, self.job_work = self.work + relaxation.work, relaxation.work
        self.free.append(relaxation)

    def _start_planner(self) -> None:
        planner = self.planner
        if self.planning is not None:
            return
        top = self.tree.peek() if self.tree.top > self.value else self.jobs[0].split.whole if self.jobs else None
        has_work = self.leaves or planner.must_go_on or (top is not None and planner.is_hopeful(self.work))
        if planner.next_step == IDLE and not has_work:
            self.search.step = "bound"
            return
        self.leaf_bound = max(self.leaf_bound, *(leaf.bound for leaf in self.leaves), -math.inf)
        quantum = min(Scheduling.jobs_to_a_quantum * self.job_work, Scheduling.longest_quantum)
        expected = Scheduling.leeway * max(planner.expected_work(), quantum)
        self.due = self.work + max(len(self.jobs) - 1, 0) * self.job_work + expected
        news, self.leaves = News(self.leaves, top.copy() if top else None, self.work), []
        planner.relaxation.follow(self.tree.relaxation)
        self.planning = self.threads.submit(planner.run, news, quantum)

    def _hear_planner(self) -> None:
        assert self.planning is not None
        self.planning.result()
        planner, self.planning = self.planner, None
        while planner.returned:
            self.tree.add(planner.returned.pop())
        self.value, self.leaf_bound = self.search.value, planner.bound
        if math.isfinite(self.value):
            self.tree.relaxation.gap = max(self.root_bound - self.value, Subgradient.least_gap * self.usual_gap)
        self.planner_work = planner.relaxation.work
        self.gaps.append((self.work + self.planner_work, self.bound - self.value))

    def _has_stalled(self) -> bool:
        """Whether the later half of the work has closed next to nothing of the gap."""
        if not self.gaps or self.gaps[-1][0] < Scheduling.least_work + Scheduling.least_roots * self.root_work:
            return False
        if self.search.is_wide(self.value, self.bound):
            return False
        work, gap = self.gaps[-1]
        earlier = self.gaps[bisect.bisect(self.gaps, (work / 2,))][1]
        return work > self.gaps[0][0] and not gap < Scheduling.stalled_share * earlier

"""The thread of `auto` that looks for plans, and solves the whole designs that the tree hands over."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.branching import importance
from entrepot.solving.bounds.chords import ChordMip
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.lp_prices import lp_prices
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.plans.designs import Designs
from entrepot.solving.plans.diving import Diver
from entrepot.solving.plans.kernel_search import KernelSearch
from entrepot.solving.plans.neighbourhoods import Neighbourhoods
from entrepot.solving.plans.recovery import Recovery
from entrepot.solving.tuning import Chords, Kernel, Neighbourhood, Planning, Recovering, Work

IDLE = "idle"
_Leaves = list[tuple[float, int, Branch, ChordMip | None]]  # a heap, highest bound first


class News(NamedTuple):
    """What the tree tells the planner: new whole designs, its best open branch, and its work so far."""

    leaves: list[Branch]
    top: Branch | None
    work: float


def is_worth_splitting(leaf: Branch, value: float) -> bool:
    """Whether one curve holds enough of the gap between a whole design's bound and the best plan."""
    return leaf.split is not None and leaf.split.error > Chords.least_curve_share * (leaf.bound - value)


def _top(leaves: _Leaves) -> float:
    return -leaves[0][0] if leaves else -math.inf


class Planner:
    def __init__(self, relaxation: Relaxation, fixer: Fixer, root: Branch, start: Floats | None) -> None:
        self.relaxation, self.root, self.start = relaxation, root, start
        self.search, self.program, sets = relaxation.search, relaxation.program, WorkingSets(relaxation)
        self.kernels = KernelSearch(relaxation, sets)
        self.designs = Designs(relaxation, root, Recovery(relaxation, sets, self.kernels))
        self.near = Neighbourhoods(relaxation, sets, root, importance(self.program))
        self.diver = Diver(self.designs, fixer, self.near)
        self.news = News([], None, 0.0)
        self.leaves: _Leaves = []
        self.hard_leaves: _Leaves = []  # with a MIP that may not end
        self._hard_work = 0.0
        self.returned: list[Branch] = []  # for the tree to split further
        self.spent_leaves: _Leaves = []  # planned, and fit neither for the tree nor for a MIP
        self.settled_bound = -math.inf  # on the leaves that are good enough
        self._in_hand: Branch | None = None
        self._numbers, self._steps, self.next_step = itertools.count(), self._all_steps(), "dive"
        self._step_work: dict[str, float] = {}
        self._gained_at = 0.0
        self._has_choices = bool(np.any((root.lower < root.upper)[: relaxation.design_size]))
        # With curves and split zones, a kernel must choose curves too, which dives do far faster.
        # SCIP's time also grows far faster than the number of linked members.
        is_plain = not (len(self.program.curves) or len(self.program.details)) and self.program.member_count == 1
        self._suits_kernels = is_plain or self.designs.recovery.only_packs

    @property
    def bound(self) -> float:
        """The bound on all the leaves that the planner has been given and has not returned."""
        return max(
            self.settled_bound,
            _top(self.leaves),
            _top(self.hard_leaves),
            _top(self.spent_leaves),
            self._in_hand.bound if self._in_hand else -math.inf,
        )

    @property
    def must_go_on(self) -> bool:
        """Whether a spent leaf leaves the gap too wide to give up."""
        return self.search.is_wide(self.search.value, _top(self.spent_leaves))

    def expected_work(self) -> float:
        return self._step_work.get(self.next_step, 0.0)

    def is_hopeful(self, tree_work: float) -> bool:
        """Whether to go on looking for plans: while that gains, and after that for a small share of the work."""
        budget = Planning.patience * self._gained_at + Planning.idle_share * tree_work
        return self._has_choices and (self.search.best is None or self.relaxation.work < budget)

    def run(self, news: News, quantum: float) -> None:
        """Takes one step, and more while they fit into this much work."""
        relaxation, self.news, until = self.relaxation, news, self.relaxation.work + quantum
        for leaf in news.leaves:
            heapq.heappush(self.leaves, (-leaf.bound, next(self._numbers), leaf, None))
        while True:
            step, begun, value = self.next_step, relaxation.work, self.search.value
            self.search.time_left()
            self.next_step = next(self._steps)
            relaxation.work += Work.call
            self._step_work[step] = max(relaxation.work - begun, Planning.work_memory * self._step_work.get(step, 0))
            if self.search.value - value > Planning.least_gain * abs(self.search.value):
                self._gained_at = relaxation.work
            if self.next_step == IDLE or relaxation.work + self.expected_work() > until:
                return

    def _all_steps(self) -> Iterator[str]:
        yield from self._first_plans()
        is_leafs_turn, turns, visits = False, itertools.count(1), itertools.count(1)
        while True:
            yield "choose"
            top, search, is_hopeful = self.news.top, self.search, self.is_hopeful(self.news.work)
            enough = search.enough(search.value)
            has_leaf, can_improve = _top(self.leaves) > enough, is_hopeful and (top is not None or self.bound > enough)
            # A leaf that holds the bound up comes first. Other leaves only take turns with the search for plans.
            is_highest = _top(self.leaves) >= max(self.bound, top.bound if top else enough)
            is_leafs_turn = has_leaf and (is_highest or not (can_improve and is_leafs_turn))
            # A hard one may never end, so it takes only a share of the work while there is anything else to do.
            is_hard_due = self._hard_work < Planning.hard_share * self.relaxation.work or not (has_leaf or can_improve)
            if _top(self.hard_leaves) > enough and is_hard_due:
                yield from self._settle_leaf(self.hard_leaves)
            elif is_leafs_turn:
                yield from self._settle_leaf(self.leaves)
            elif self.must_go_on and not (can_improve and next(visits) % Planning.turns_to_a_visit):
                yield from self._revisit()
            elif can_improve:
                yield from self._improve(next(turns), top)
            else:
                yield IDLE

    def _first_plans(self) -> Iterator[str]:
        designs, diver, root, size = self.designs, self.diver, self.root, self.designs.size
        if self.start is not None:
            start = designs.fixed(np.clip(self.start, root.lower[:size], root.upper[:size]), root)
            if len(forced := np.unique(self.program.groups[start.lower[:size] != self.start])):
                yield from self._around(start, forced)
            else:
                yield from designs.consider("previous design", start, Recovering.quick)
                yield from diver.repair(start if self.search.best is None else None)
        yield from diver.repair((yield from diver.dive(root.copy(), "quick dive", is_careful=False)))
        yield from diver.make_room()
        if self.search.best is None and designs.strains is None:
            # If there is no plan at all, a linear program shows it far sooner than the tree would.
            yield "plan"
            if (prices := lp_prices(self.relaxation, root)) is not None and self.relaxation.refutes(
                root.copy(), prices
            ):
                self.search.prove(-math.inf)
                return
        yield from diver.repair((yield from diver.dive(root.copy(), "dive", is_careful=True)))
        yield from diver.make_room()
        self._gained_at = self.relaxation.work

    def _around(self, start: Branch, forced: Indices) -> Iterator[str]:
        """Mends a design that is not allowed at the `forced` sites: frees those, and then their neighbours too."""
        diver, near = self.diver, self.near
        nearby = np.concatenate([near.around(start, group, Neighbourhood.groups[-1]) for group in forced[:3]])
        for groups in (forced, np.r_[forced, nearby]):
            if (branch := diver.tried(near.freed(start, groups), self.designs.cutoff)) is not None:
                yield from diver.repair((yield from diver.dive(branch, "previous design", is_careful=False)))

    def _improve(self, turn: int, top: Branch | None) -> Iterator[str]:
        """Dives from the tree's best branch, and searches round the best design, by turns."""
        designs, diver, best = self.designs, self.diver, self.designs.best
        if best is None or turn % Planning.turns_to_a_dive == 0:
            yield from diver.repair((yield from diver.dive((top or self.root).copy(), "dive", is_careful=True)))
        elif self._suits_kernels and turn % Planning.turns_to_a_kernel == 1:
            yield from self._kernel(best)
        elif (branch := diver.tried(self.near.reversing(best), designs.cutoff, Neighbourhood.iterations)) is not None:
            yield from diver.dive(branch, "neighbourhood", is_careful=True)

    def _kernel(self, best: Branch) -> Iterator[str]:
        near, designs = self.near, self.designs
        branch = near.freed(best, near.doubtful(best, round(self.kernels.size)))
        if (found := self.diver.tried(branch, designs.cutoff, Neighbourhood.iterations)) is None:
            return
        yield "kernel"
        self.relaxation.tighten(found, Kernel.iterations, pace=Kernel.pace, keeps_flows=True)
        before, plan = self.search.value, self.kernels.design(found)
        if plan is not None:
            yield "plan"
            fixed, arguments = designs.fixed(plan[self.program.design], found), self.program.curves.argument
            designs.recovery.settle("kernel", fixed, plan, plan[arguments])
            designs.follow(found, before)

    def _settle_leaf(self, leaves: _Leaves) -> Iterator[str]:
        """Works on the leaf with the highest bound: first makes a plan of it, and later solves its MIP."""
        search, (_, number, leaf, chords) = self.search, heapq.heappop(leaves)
        self._in_hand = leaf
        if chords is None:
            bound = yield from self.designs.consider(
                "design from the bound", leaf, Recovering.thorough, search.enough(search.value)
            )
            leaf.bound = min(leaf.bound, bound)
            chords = self._chords(leaf) if leaf.bound > search.enough(search.value) else None
            is_spent = chords is None
        else:
            yield f"chords {chords.effort}"
            before = search.value
            gap = Chords.share_of_gap * (leaf.bound - before) / abs(leaf.bound or 1) if math.isfinite(before) else 0.0
            solved = chords.refine(nodes=Chords.nodes * chords.effort, gap=gap, cutoff=before)
            self.relaxation.work += solved.work
            self._hard_work += solved.work * self._is_hard(chords)
            self.designs.follow(leaf, before)
            leaf.bound, is_spent = min(leaf.bound, solved.bound), chords.is_spent
        if not is_spent:
            heapq.heappush(
                self.hard_leaves if self._is_hard(chords) else self.leaves, (-leaf.bound, number, leaf, chords)
            )
        else:
            self._put_aside(leaf, number)
        self._in_hand = None

    def _put_aside(self, leaf: Branch, number: int) -> None:
        if leaf.bound <= self.search.enough(self.search.value):
            self.settled_bound = max(self.settled_bound, leaf.bound)
        elif is_worth_splitting(leaf, self.search.value):
            leaf.is_planned = True
            self.returned.append(leaf)
        else:
            heapq.heappush(self.spent_leaves, (-leaf.bound, number, leaf, None))

    def _revisit(self) -> Iterator[str]:
        """Takes many more steps on the prices of the highest spent leaf, and plans it again from where they end."""
        _, number, leaf, _ = heapq.heappop(self.spent_leaves)
        self._in_hand = leaf
        yield "revisit"
        yield from self.designs.reconsider(leaf)
        self._put_aside(leaf, number)
        self._in_hand = None

    def _is_hard(self, chords: ChordMip | None) -> bool:
        return chords is not None and (chords.effort > 1 or len(self.program.details) > 0)

    def _chords(self, leaf: Branch) -> ChordMip | None:
        """Returns a MIP for the leaf, if it is small enough. One that the tree can still split must be smaller."""
        (lower, upper), arguments = self.relaxation.bounds(leaf), self.program.curves.argument
        curves, columns = np.count_nonzero(upper[arguments]), np.count_nonzero(upper)
        most = Chords.small_columns if is_worth_splitting(leaf, self.search.value) else Chords.most_columns
        if curves > Chords.most_curves or columns > most:
            return None
        for curve, (least, most_flow) in leaf.ranges.items():
            lower[arguments[curve]], upper[arguments[curve]] = least, min(most_flow, upper[arguments[curve]])
        return ChordMip(self.search, lower, upper)

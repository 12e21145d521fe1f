"""Looks for good designs: dives in the relaxation, then frees a few sites at a time and dives again."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Indices
from entrepot.solving.bounds.branching import fractions, halves, importance, propagate
from entrepot.solving.bounds.lagrangian import Branch, Relaxation
from entrepot.solving.plans.neighbourhoods import Neighbourhoods
from entrepot.solving.plans.recovery import QUICK, THOROUGH, Recovery

_DIVE_ITERATIONS = 60
_JUDGING_ITERATIONS = 400
_MOST_REPAIRS = 12
# Of the time limit, for one dive.
_QUICK_SHARE, _CAREFUL_SHARE = 0.06, 0.25


class Diver:
    """Its generators yield between steps, so that the caller can attend to the bound."""

    def __init__(self, relaxation: Relaxation, root: Branch) -> None:
        self.relaxation, self.root, self.search = relaxation, root, relaxation.search
        self.program, self.size = relaxation.program, relaxation.design_size
        self.recovery, self.weights = Recovery(relaxation), importance(self.program)
        self.near = Neighbourhoods(relaxation, root, self.weights)
        self.steep = 0.5 * float(self.program.cost_scale[self.program.design].max())
        self.tried: dict[bytes, float] = {}  # each whole design's bound
        self.best: Branch | None = None  # the design of the best plan
        self.refuted: Branch | None = None  # the last design, if it was proven to have no plan
        self.promising: Branch | None = None  # set by whoever holds the tree
        self.loss = math.inf  # the least by which a plan has fallen short of its design's bound

    def fixed(self, design: Floats, prices: Floats) -> Branch:
        branch = self.root.limited(slice(self.size), design, design)
        branch.prices, branch.bound = prices.copy(), math.inf
        return branch

    def consider(self, step: str, branch: Branch, thresholds: tuple[float, ...] = THOROUGH) -> float:
        """Makes a plan of a whole design, unless its bound says that the plan would not be best. Gives the bound."""
        search, key = self.search, branch.lower[: self.size].astype(bool).tobytes() + bytes(len(thresholds))
        if key in self.tried:
            return self.tried[key]
        branch = self.fixed(branch.lower[: self.size], branch.prices)
        cutoff = self.cutoff
        self.relaxation.tighten(branch, _JUDGING_ITERATIONS, cutoff)
        if branch.bound > cutoff:
            before, settled = search.value, self.recovery.recover(step, branch, thresholds)
            self.refuted = branch if settled.is_refuted else None
            if settled.is_refuted:
                branch.bound = -math.inf
            elif settled.value > -math.inf and settled.prices is not None:
                self._reprice(branch, settled.prices)
                self.loss = min(self.loss, branch.bound - settled.value)
            if settled.value > before:
                self.best = branch
        self.tried[key] = branch.bound
        return branch.bound

    def _reprice(self, design: Branch, row_prices: Floats) -> None:
        """The ascent can stall where many prices must move together. It starts again from a linear program's."""
        relaxation, other = self.relaxation, self.fixed(design.lower[: self.size], design.prices)
        # The program says nothing of what is closed.
        is_live = abs(relaxation.parts.priced) @ relaxation.bounds(design)[1].astype(bool) > 0
        prices = np.where(is_live, relaxation.prices_from(row_prices), design.prices)
        other.prices = np.clip(prices, relaxation.pricing.lowest, relaxation.pricing.highest)
        relaxation.tighten(other, _JUDGING_ITERATIONS)
        if other.bound < design.bound:
            design.bound, design.prices = other.bound, other.prices

    @property
    def cutoff(self) -> float:
        return self.search.value + (0.7 * max(self.loss, 0) if math.isfinite(self.loss) else 0)

    def dive(self, branch: Branch, step: str, is_careful: bool) -> Iterator[None]:
        """Fixes the design bit by bit. A careful dive tries both sides of each open question.

        Where its share of the time would not pay for a step per question, each step settles several.
        """
        self.refuted = None
        size, relaxation, begun = self.size, self.relaxation, self.relaxation.work
        budget, steps = (_CAREFUL_SHARE if is_careful else _QUICK_SHARE) * self.search.time_limit, 0
        while np.any(branch.lower[:size] < branch.upper[:size]):
            self.search.step = step
            doubt, roles = fractions(branch)[:size], self.program.role[self.program.design]
            is_due = doubt >= 0
            # Layouts and options wait until it is known which sites run.
            if np.any(is_early := is_due & np.isin(roles, (ColumnRole.SITE, ColumnRole.POLICY))):
                is_due = is_early
            is_clear = doubt < (0.04 if is_careful else 0.12)
            spent, unclear = relaxation.work - begun, np.flatnonzero(is_due & ~is_clear)
            steps_left = max((budget - spent) * steps / spent, 3) if spent else math.inf
            haste, steps = int(np.count_nonzero(~is_clear) / steps_left), steps + 1
            rushed = unclear[np.argsort(doubt[unclear], kind="stable")[: min(haste, len(unclear) // 2)]]
            found = self._round_off(branch, np.flatnonzero(is_due & is_clear), rushed)
            if found is None:
                # What is most nearly chosen, and matters most, goes first.
                odds = np.where(doubt < 0.01, 1e-3 * doubt, branch.shares[:size]) * self.weights[:size] ** 0.5
                found = self._decide(branch, int(np.argmax(np.where(is_due, odds, -1))), is_careful)
            if found is None:
                return
            branch = found
            yield
        self.consider(step, branch, THOROUGH if is_careful else QUICK)
        yield

    def _tried(self, branch: Branch, cutoff: float) -> Branch | None:
        if not propagate(self.relaxation, branch):
            return None
        branch.bound = math.inf
        self.relaxation.tighten(branch, _DIVE_ITERATIONS, cutoff)
        return branch if branch.bound > cutoff else None

    def _round_off(self, branch: Branch, clear: Indices, rushed: Indices) -> Branch | None:
        """Fixes what is hardly in doubt. A steep fall shows that some small share was needed after all."""
        if len(clear) < 3 and len(rushed) < 2:
            return None
        chosen, least = np.r_[clear, rushed], branch.bound - (1 + len(rushed)) * self.steep
        rounded = np.round(branch.shares[chosen])
        return self._tried(branch.limited(chosen, rounded, rounded), max(self.cutoff, least))

    def _decide(self, branch: Branch, index: int, is_careful: bool) -> Branch | None:
        likely, other = halves(branch, index)[:: -1 if branch.shares[index] > 0.3 else 1]
        found = self._tried(likely, self.cutoff)
        is_clear = not is_careful or fractions(branch)[index] < 0.04
        if found is not None and is_clear and found.bound > branch.bound - self.steep:
            return found
        return self._tried(other, self.cutoff if found is None else found.bound) or found

    def repair(self) -> Iterator[None]:
        """While the last design is refuted, frees a site or market that escapes the proof, and dives again."""
        relaxation, near = self.relaxation, self.near
        for _ in range(_MOST_REPAIRS):
            design, self.refuted = self.refuted, None
            if design is None:
                return
            proof, groups = relaxation.farkas_proofs[-1], range(len(near.owners))
            rooms = np.array([min(relaxation.room(near.freed(design, [group]), proof), 0) for group in groups])
            ranked = np.lexsort((-near.doubt(design), -rooms))
            for turn, count in enumerate((1, 6, 12, len(groups))):
                tried = len(self.tried)
                branch = near.freed(design, np.r_[ranked[: 1 + turn], near.around(design, ranked[0], count)])
                if (found := self._tried(branch, self.cutoff)) is not None:
                    yield from self.dive(found, "repair", is_careful=False)
                if len(self.tried) > tried:
                    break

    def improve(self, patience: int) -> Iterator[None]:
        """Ends after so many tries in a row have given nothing. Some start from the branch with the highest bound."""
        size, failures = self.size, 0
        if not np.any(self.root.lower[:size] < self.root.upper[:size]):
            return
        for turn in itertools.count():
            if failures >= patience:
                return
            before, branch = self.search.value, self.promising
            if branch is not None and (self.best is None or turn % 4 == 3):
                self.promising = None
                yield from self.dive(branch, "dive", is_careful=True)
                yield from self.repair()
            elif self.best is not None:
                branch = self.near.reversing(self.best)
                if propagate(self.relaxation, branch):
                    self.relaxation.tighten(branch, 3 * _DIVE_ITERATIONS, self.cutoff)
                    if branch.bound > self.cutoff and propagate(self.relaxation, branch, self.cutoff):
                        yield from self.dive(branch, "neighbourhood", is_careful=True)
            else:
                self.relaxation.tighten(self.root, 300)
            failures = 0 if self.search.value - before > 1e-5 * abs(self.search.value) else failures + 1
            yield

"""Looks for good designs: dives in the relaxation, then frees a few sites at a time and dives again."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from entrepot.solving.program import ColumnRole, Floats, Indices, RowRole
from entrepot.solving.recovery import QUICK, THOROUGH, Recovery
from entrepot.solving.relaxation import Region, Relaxation
from entrepot.solving.tree import fractions, halves, importance, propagate

_DIVE_ITERATIONS = 60
_JUDGING_ITERATIONS = 400
# Of the time limit, for one dive.
_QUICK_SHARE, _CAREFUL_SHARE = 0.06, 0.25


class Designer:
    """Its generators yield between steps, so that the caller can attend to the bound."""

    def __init__(self, relaxation: Relaxation, root: Region) -> None:
        self.relaxation, self.root, self.search = relaxation, root, relaxation.search
        self.program, self.size = relaxation.program, relaxation.design_size
        self.recovery, self.weights = Recovery(relaxation), importance(self.program)
        self.random = np.random.default_rng(0)
        self.steep = 0.5 * float(self.program.worth[self.program.design].max())
        self.tried: set[bytes] = set()
        self.best: Region | None = None  # the design of the best plan
        self.promising: Region | None = None  # set by whoever holds the tree
        self.loss = math.inf  # the least by which a plan has fallen short of its design's bound

    def fixed(self, design: Floats, prices: Floats) -> Region:
        region = self.root.limited(slice(self.size), design, design)
        region.prices, region.bound = prices.copy(), math.inf
        return region

    def consider(self, step: str, region: Region, thresholds: tuple[float, ...] = THOROUGH) -> None:
        """Makes a plan of a whole design, unless its bound says that the plan would not be the best."""
        search, key = self.search, region.lower[: self.size].astype(bool).tobytes() + bytes(len(thresholds))
        if key in self.tried:
            return
        self.tried.add(key)
        region = self.fixed(region.lower[: self.size], region.prices)
        cutoff = self.cutoff
        self.relaxation.tighten(region, _JUDGING_ITERATIONS, cutoff)
        if region.bound > cutoff:
            before, value = search.value, self.recovery.recover(step, region, thresholds).value
            self.loss = min(self.loss, region.bound - value)
            if value > before:
                self.best = region

    @property
    def cutoff(self) -> float:
        return self.search.value + (0.7 * max(self.loss, 0) if math.isfinite(self.loss) else 0)

    def dive(self, region: Region, step: str, is_careful: bool) -> Iterator[None]:
        """Fixes the design bit by bit. A careful dive tries both sides of each open question.

        Where its share of the time would not pay for a step per question, each step settles several.
        """
        size, relaxation, begun = self.size, self.relaxation, self.relaxation.work
        budget, steps = (_CAREFUL_SHARE if is_careful else _QUICK_SHARE) * self.search.time_limit, 0
        while np.any(region.lower[:size] < region.upper[:size]):
            self.search.step = step
            doubt, roles = fractions(region)[:size], self.program.role[self.program.design]
            is_due = doubt >= 0
            # Layouts and options wait until it is known which sites run.
            if np.any(is_early := is_due & np.isin(roles, (ColumnRole.SITE, ColumnRole.POLICY))):
                is_due = is_early
            is_clear = doubt < (0.04 if is_careful else 0.12)
            spent, unclear = relaxation.work - begun, np.flatnonzero(is_due & ~is_clear)
            steps_left = max((budget - spent) * steps / spent, 3) if spent else math.inf
            haste, steps = int(np.count_nonzero(~is_clear) / steps_left), steps + 1
            rushed = unclear[np.argsort(doubt[unclear], kind="stable")[: min(haste, len(unclear) // 2)]]
            found = self._round_off(region, np.flatnonzero(is_due & is_clear), rushed)
            if found is None:
                # What is most nearly chosen, and matters most, goes first.
                odds = np.where(doubt < 0.01, 1e-3 * doubt, region.shares[:size]) * self.weights[:size] ** 0.5
                found = self._decide(region, int(np.argmax(np.where(is_due, odds, -1))), is_careful)
            if found is None:
                return
            region = found
            yield
        self.consider(step, region, THOROUGH if is_careful else QUICK)
        yield

    def _tried(self, region: Region, cutoff: float) -> Region | None:
        if not propagate(self.relaxation, region):
            return None
        region.bound = math.inf
        self.relaxation.tighten(region, _DIVE_ITERATIONS, cutoff)
        return region if region.bound > cutoff else None

    def _round_off(self, region: Region, clear: Indices, rushed: Indices) -> Region | None:
        """Fixes what is hardly in doubt. A steep fall shows that some small share was needed after all."""
        if len(clear) < 3 and len(rushed) < 2:
            return None
        chosen, least = np.r_[clear, rushed], region.bound - (1 + len(rushed)) * self.steep
        rounded = np.round(region.shares[chosen])
        return self._tried(region.limited(chosen, rounded, rounded), max(self.cutoff, least))

    def _decide(self, region: Region, index: int, is_careful: bool) -> Region | None:
        likely, other = halves(region, index)[:: -1 if region.shares[index] > 0.3 else 1]
        found = self._tried(likely, self.cutoff)
        is_clear = not is_careful or fractions(region)[index] < 0.04
        if found is not None and is_clear and found.bound > region.bound - self.steep:
            return found
        return self._tried(other, self.cutoff if found is None else found.bound) or found

    def likeness(self) -> Floats:
        """How much each pair of sites and markets could stand in for each other, by what they can serve."""
        program = self.program
        owners = np.unique(program.owner[program.design])
        owner = np.where(program.owner >= 0, program.owner[np.maximum(program.owner, 0)], -1)
        origin = np.where(np.diff(program.gates.indptr) > 0, owner, -1)
        has = np.flatnonzero((origin >= 0) & (program.role == ColumnRole.SALE))
        margins = self.relaxation.sale_closeness(self.root)[has]
        spread = sparse.csr_array((margins, (has, np.searchsorted(owners, origin[has]))), (len(owner), len(owners)))
        reach = program.matrix.tocsr()[np.flatnonzero(program.row_role == RowRole.DEMAND)] @ spread
        overlap = (reach.T @ reach).toarray()
        norms = np.sqrt(np.maximum(overlap.diagonal(), 1e-300))
        return overlap / norms / norms[:, None]

    def neighbourhood(self, likeness: Floats, count: int) -> Indices:
        """The design columns of a few sites and markets, drawn around one that is in doubt."""
        assert self.best is not None
        program, size = self.program, self.size
        owner = program.owner[program.design]
        owners, group = np.unique(owner, return_inverse=True)
        is_free = self.root.lower[:size] < self.root.upper[:size]
        doubt = np.zeros(len(owners))
        np.maximum.at(doubt, group, is_free * (np.abs(self.root.shares[:size] - self.best.lower[:size]) + 0.03))
        first = self.random.choice(len(owners), p=doubt / doubt.sum())
        tallies = program.tallies[:, owners].toarray()
        peers = tallies.T @ tallies[:, first] / max(tallies[:, first].sum(), 1)
        odds = doubt * (likeness[first] + 0.03 + 0.1 * peers + 0.5 * peers * (tallies[:, first].sum() > 1))
        odds[first] = 0
        others = np.argsort(-odds / self.random.exponential(size=len(odds)))[: count - 1]
        return np.flatnonzero(np.isin(group, [first, *others]))

    def improve(self, patience: int) -> Iterator[None]:
        """Ends after so many tries in a row have given nothing. Some start from the region with the highest bound."""
        size, likeness, failures = self.size, self.likeness(), 0
        if not np.any(self.root.lower[:size] < self.root.upper[:size]):
            return
        for turn in itertools.count():
            if failures >= patience:
                return
            before, region = self.search.value, self.promising
            if region is not None and (self.best is None or turn % 4 == 3):
                self.promising = None
                yield from self.dive(region, "dive", is_careful=True)
            elif self.best is not None:
                free = self.neighbourhood(likeness, int(self.random.integers(5, 13)))
                region = self.best.limited(free, self.root.lower[free], self.root.upper[free])
                region.bound = math.inf
                self.relaxation.tighten(region, 3 * _DIVE_ITERATIONS, self.cutoff)
                if region.bound > self.cutoff and propagate(self.relaxation, region, self.cutoff):
                    yield from self.dive(region, "neighbourhood", is_careful=True)
            else:
                self.relaxation.tighten(self.root, 300)
            failures = 0 if self.search.value - before > 1e-5 * abs(self.search.value) else failures + 1
            yield

"""Looks for good designs: dives in the relaxation, then frees a few sites at a time and dives again."""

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


class Designer:
    """Its generators yield between steps, so that the caller can attend to the bound."""

    def __init__(self, relaxation: Relaxation, root: Region) -> None:
        self.relaxation, self.root, self.search = relaxation, root, relaxation.search
        self.program, self.size = relaxation.program, relaxation.design_size
        self.recovery, self.weights = Recovery(relaxation), importance(self.program)
        self.random = np.random.default_rng(0)
        self.tried: set[bytes] = set()
        self.best: Region | None = None  # the design of the best plan
        self.loss = math.inf  # the least by which a plan has fallen short of its design's bound

    def fixed(self, design: Floats, prices: Floats) -> Region:
        region = self.root.limited(slice(self.size), design, design)
        region.prices, region.bound = prices.copy(), math.inf
        return region

    def consider(self, step: str, region: Region, thresholds: tuple[float, ...] = THOROUGH) -> None:
        """Makes a plan of a whole design, unless its bound says that the plan would not be the best."""
        search, key = self.search, region.lower[: self.size].astype(bool).tobytes()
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
        """Fixes the design bit by bit. A careful dive tries both sides of each open question."""
        relaxation, size = self.relaxation, self.size
        is_site = self.program.role[self.program.design] == ColumnRole.SITE
        while np.any(region.lower[:size] < region.upper[:size]):
            self.search.step = step
            doubt = fractions(region)[:size]
            # Layouts and options wait until it is known which sites run.
            is_due = (doubt >= 0) & (self.program.role[self.program.design] != ColumnRole.LAYOUT)
            if np.any((doubt >= 0) & is_site):
                is_due &= self.program.role[self.program.design] != ColumnRole.OPTION
            else:
                is_due = doubt >= 0
            clear = np.flatnonzero(is_due & (doubt < (0.04 if is_careful else 0.15)))
            unclear = np.setdiff1d(np.flatnonzero(is_due), clear)
            tries = []
            if len(clear):
                rounded = np.round(region.shares[clear])
                tries = [region.limited(clear, rounded, rounded)]
                if not len(unclear) or not propagate(relaxation, tries[0]):
                    unclear = unclear if len(unclear) else clear[:0]
                else:
                    region, tries = tries[0], []
                    unclear = unclear[region.lower[unclear] < region.upper[unclear]]
                    if not len(unclear):
                        continue
            if not tries or len(unclear):
                # What is most nearly decided, and matters most, goes first.
                index = unclear[np.argmax(region.shares[unclear] * self.weights[unclear] ** 0.5)]
                tries = list(halves(region, int(index)))[:: -1 if region.shares[index] > 0.3 else 1]
            elif len(clear):
                tries += halves(region, int(clear[np.argmax(doubt[clear])]))
            found, cutoff = None, self.cutoff
            for position, half in enumerate(tries):
                if found is not None and not (is_careful and len(tries) == 2 and position == 1):
                    break
                if self._is_possible(half):
                    half.bound = math.inf
                    relaxation.tighten(half, _DIVE_ITERATIONS, cutoff)
                    if half.bound > cutoff:
                        found, cutoff = half, half.bound
            if found is None:
                return
            region = found
            yield
        self.consider(step, region, THOROUGH if is_careful else QUICK)
        yield

    def _is_possible(self, region: Region) -> bool:
        return propagate(self.relaxation, region)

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
        """Ends after so many neighbourhoods in a row have given nothing."""
        size, likeness, failures = self.size, self.likeness(), 0
        if not np.any(self.root.lower[:size] < self.root.upper[:size]):
            return
        while self.best is not None and failures < patience:
            before, free = self.search.value, self.neighbourhood(likeness, int(self.random.integers(5, 13)))
            region = self.best.limited(free, self.root.lower[free], self.root.upper[free])
            region.bound = math.inf
            self.relaxation.tighten(region, 3 * _DIVE_ITERATIONS, self.cutoff)
            if region.bound > self.cutoff and propagate(self.relaxation, region, self.cutoff):
                yield from self.dive(region, "neighbourhood", is_careful=True)
            failures = 0 if self.search.value > before + 1e-5 * abs(before) else failures + 1
            yield

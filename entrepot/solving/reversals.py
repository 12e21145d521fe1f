"""Reverses a plan's sites one at a time, and finds the next best sets of open sites."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Program, RowRole
from entrepot.program.outcome import Outcome

Sites = tuple[bool, ...]  # whether each free site is open


@dataclass
class Reversals:
    """What is known of the plans with each site open, and with it closed. A site is known by its place in `free`."""

    program: Program
    bound: float  # on all plans, in money
    plans: dict[Sites, Outcome] = field(default_factory=dict)  # the best with each set of sites, and a bound for it
    bounds: dict[tuple[int, bool], float] = field(default_factory=dict)  # by site and whether it is open
    best: Sites = ()

    def __post_init__(self) -> None:
        program = self.program
        self.free: Indices = np.flatnonzero((program.role == ColumnRole.SITE) & (program.lower < program.upper))

    def sites_of(self, values: Floats) -> Sites:
        return tuple((values[self.free] > 0.5).tolist())

    def value(self, sites: Sites) -> float:
        return -math.inf if sites not in self.plans or (value := self.plans[sites].value) is None else value

    def add(self, outcome: Outcome) -> bool:
        """Keep a plan if it is the best with its sites, and say whether it is. A tie does not displace the best."""
        if (
            outcome.values is None
            or outcome.value is None
            or outcome.value <= self.value(sites := self.sites_of(outcome.values))
        ):
            return False
        if outcome.value > self.value(self.best):
            is_tie = self.best in self.plans and outcome.value <= self.value(self.best) + 1e-9 * abs(outcome.value)
            if is_tie and sites == self.best:
                return False
            self.best = self.best if is_tie else sites
        self.plans[sites] = outcome
        return True

    def learn(self, site: int, is_open: bool, outcome: Outcome) -> None:
        bound = (
            -math.inf if outcome.stop_reason == "infeasible" else math.inf if outcome.bound is None else outcome.bound
        )
        self.bounds[site, is_open] = min(self.bounds.get((site, is_open), math.inf), bound)

    def reversed_bound(self, site: int) -> float:
        return min(self.bound, self.bounds.get((site, not self.best[site]), math.inf))

    def reversed_plan(self, site: int) -> Sites | None:
        return max((sites for sites in self.plans if sites[site] != self.best[site]), key=self.value, default=None)

    def is_tried(self, site: int) -> bool:
        """Say whether the site's reversal has been solved, and has a plan or is proven to have none."""
        is_solved = (site, not self.best[site]) in self.bounds
        return is_solved and (self.reversed_plan(site) is not None or self.reversed_bound(site) == -math.inf)

    def reversal(self, site: int) -> Program:
        return self._fixed(np.array([site]), np.array([not self.best[site]]))

    def _fixed(self, sites: Indices, states: np.ndarray) -> Program:
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.free[sites]] = upper[self.free[sites]] = states
        return replace(self.program, lower=lower, upper=upper)

    def runners_up(self, count: int) -> list[Sites]:
        return sorted((sites for sites in self.plans if sites != self.best), key=self.value, reverse=True)[:count]

    def others(self, count: int) -> Program:
        """Return the program for a set of sites that is not yet ranked, and may beat the last runner-up.

        A site whose reversal is proven to lose more stays as it is, which mostly leaves few.
        """
        ranked = self.runners_up(count)
        floor = self.value(ranked[-1]) if len(ranked) == count else -math.inf
        settled = np.flatnonzero([self.reversed_bound(site) <= floor for site in range(len(self.free))])
        program = self._fixed(settled, np.array(self.best, bool)[settled])
        # At least one site differs from each: the closed ones that open, less the open ones that stay, count.
        known = np.array([self.best, *ranked[: count - 1]], float).reshape(-1, len(self.free))
        rows = sparse.lil_array((len(known), len(program.role)))
        rows[:, self.free] = 1 - 2 * known
        return program.with_rows(rows.tocsr(), 1 - known.sum(axis=1), RowRole.COUNT)

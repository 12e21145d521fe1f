"""Picks the few sites and markets of a design that are worth deciding again together."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, RowRole
from entrepot.solving.bounds.lagrangian import Branch, Relaxation


class Neighbourhoods:
    """A group is a site or a market, with all its design columns."""

    def __init__(self, relaxation: Relaxation, root: Branch, weights: Floats) -> None:
        self.relaxation, self.root, self.size = relaxation, root, relaxation.design_size
        self.program = program = relaxation.program
        self.owners, self.group = np.unique(program.owner[program.design], return_inverse=True)
        self.weights = weights[: self.size]
        self.reversals = np.zeros(self.size)  # how often each choice has been tried the other way
        self.random = np.random.default_rng(0)

    @cached_property
    def likeness(self) -> Floats:
        """How much each pair of groups could stand in for each other, by what they can serve."""
        program, owners = self.program, self.owners
        owner = np.where(program.owner >= 0, program.owner[np.maximum(program.owner, 0)], -1)
        origin = np.where(np.diff(program.gates.indptr) > 0, owner, -1)
        has = np.flatnonzero((origin >= 0) & (program.role == ColumnRole.SALE))
        margins = self.relaxation.sale_closeness(self.root)[has]
        spread = sparse.csr_array((margins, (has, np.searchsorted(owners, origin[has]))), (len(owner), len(owners)))
        reach = program.matrix.tocsr()[np.flatnonzero(program.row_role == RowRole.DEMAND)] @ spread
        overlap = (reach.T @ reach).toarray()
        norms = np.sqrt(np.maximum(overlap.diagonal(), 1e-300))
        return overlap / norms / norms[:, None]

    def _distance(self, design: Branch) -> Floats:
        """How far each free choice is from the relaxation's average."""
        root, size = self.root, self.size
        return (root.lower < root.upper)[:size] * (np.abs(root.shares - design.lower)[:size] + 0.03)

    def doubt(self, design: Branch) -> Floats:
        doubt = np.zeros(len(self.owners))
        np.maximum.at(doubt, self.group, self._distance(design))
        return doubt

    def around(self, design: Branch, first: int, count: int) -> Indices:
        """`first`, and groups drawn by their doubt and their likeness to it."""
        site_groups = self.program.site_groups[:, self.owners].toarray()
        peers = site_groups.T @ site_groups[:, first] / max(site_groups[:, first].sum(), 1)
        odds = self.doubt(design) * (
            self.likeness[first] + 0.03 + (0.1 + 0.5 * (site_groups[:, first].sum() > 1)) * peers
        )
        odds[first] = 0
        return np.r_[first, np.argsort(-odds / self.random.exponential(size=len(odds)))[: count - 1]]

    def freed(self, design: Branch, groups: Sequence[int] | Indices) -> Branch:
        free = np.flatnonzero(np.isin(self.group, groups))
        branch = design.limited(free, self.root.lower[free], self.root.upper[free])
        branch.bound = math.inf
        return branch

    def reversing(self, design: Branch) -> Branch:
        """One doubtful choice is reversed, and its neighbours are free. Else most dives would find the design again."""
        program, chosen = self.program, design.lower[: self.size]
        role, runs = program.role[program.design], chosen[np.searchsorted(program.design, self.owners)][self.group] > 0
        # A layout or an option is a choice only where its site runs, and leaving a layout means taking another.
        is_choice = np.where(role == ColumnRole.OPTION, runs, (role != ColumnRole.LAYOUT) | (runs & (chosen == 0)))
        chances = self._distance(design) * (is_choice + 1e-9) * self.weights**0.5 / (1 + self.reversals) ** 2
        choice = self.random.choice(self.size, p=chances / chances.sum())
        self.reversals[choice] += 1
        branch = self.freed(design, self.around(design, self.group[choice], int(self.random.integers(5, 13))))
        branch.lower[choice] = branch.upper[choice] = 1 - chosen[choice]
        return branch

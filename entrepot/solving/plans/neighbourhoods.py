"""Picks the few sites and markets of a design that are worth deciding again together."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.tuning import Neighbourhood


class Neighbourhoods:
    """Draws groups to free in a design. A group is a site or a market, with all its design columns."""

    def __init__(self, relaxation: Relaxation, working_sets: WorkingSets, root: Branch, weights: Floats) -> None:
        self.relaxation, self.working_sets, self.root = relaxation, working_sets, root
        self.program, self.size, self.group = relaxation.program, relaxation.design_size, relaxation.program.groups
        self.firsts = np.unique(self.group, return_index=True)[1]
        self.weights = weights[: self.size]
        self.reversals = np.zeros(self.size)  # how often each choice has been tried the other way
        self.random = np.random.default_rng(0)

    @cached_property
    def likeness(self) -> Floats:
        """How much each pair of groups could stand in for each other, by what they can serve."""
        relaxation, program, pools = self.relaxation, self.program, self.relaxation.structure.pools
        margins = self.working_sets.sale_margins(self.root)[: relaxation.sale_count]
        margins, scale = margins / np.maximum(pools.first_amount, 1e-300), relaxation.pricing.scale[pools.first_row]
        best = np.full(len(relaxation.roles), -np.finfo(float).max)
        np.maximum.at(best, pools.first_row, margins)
        closeness = np.sqrt(scale) * np.exp(
            np.maximum((margins - best[pools.first_row]) / (Neighbourhood.reach * scale), -50)
        )
        sites = np.searchsorted(program.design, relaxation.parts.order[pools.owner[relaxation.sale_pool]])
        reach = sparse.csr_array((closeness, (pools.first_row, self.group[sites])), (len(best), len(self.firsts)))
        overlap = (reach.T @ reach).toarray()
        norms = np.sqrt(np.maximum(overlap.diagonal(), 1e-300))
        return overlap / norms / norms[:, None]

    def _distance(self, design: Branch) -> Floats:
        """How far each free choice is from the relaxation's average."""
        root, size = self.root, self.size
        return (root.lower < root.upper)[:size] * (
            np.abs(root.shares - design.lower)[:size] + Neighbourhood.least_doubt
        )

    def doubt(self, design: Branch) -> Floats:
        doubt = np.zeros(len(self.firsts))
        np.maximum.at(doubt, self.group, self._distance(design))
        return doubt

    def around(self, design: Branch, first: int, count: int) -> Indices:
        """Returns `first` and other groups, drawn at random by their doubt and their likeness to it."""
        site_groups = self.relaxation.site_groups[:, self.firsts]
        peers = site_groups.T @ site_groups[:, first] / max(site_groups[:, first].sum(), 1)
        weight = Neighbourhood.technology_weight if site_groups[:, first].sum() > 1 else Neighbourhood.kind_weight
        odds = self.doubt(design) * (self.likeness[first] + Neighbourhood.least_likeness + weight * peers)
        odds[first] = 0
        return np.r_[first, np.argsort(-odds / self.random.exponential(size=len(odds)))[: count - 1]]

    def doubtful(self, design: Branch, count: int) -> Indices:
        """Draws groups at random, favouring those in doubt and those that would cost the root little to reverse."""
        odds = self.doubt(design)
        if self.root.choice_bounds is not None:
            starts = self.relaxation.parts.enumeration.starts[:-1]
            others = np.maximum.reduceat(
                np.where(self.relaxation.allowed(design), -np.inf, self.root.choice_bounds), starts
            )
            odds = odds * np.exp(
                np.minimum(Neighbourhood.loss_aversion * (others - self.root.bound) / self.relaxation.gap, 0)
            )
        return np.argsort(-odds / self.random.exponential(size=len(odds)), kind="stable")[:count]

    def freed(self, design: Branch, groups: Sequence[int] | Indices) -> Branch:
        free = np.r_[np.flatnonzero(np.isin(self.group, groups)), self.size : len(design.lower)]
        branch = design.moved(free, self.root.lower[free], self.root.upper[free])
        # The number of sites is free again, so a price on it would only loosen the bound.
        branch.prices = np.r_[
            branch.prices[: len(branch.prices) - len(design.lower) + self.size], 0 * design.lower[self.size :]
        ]
        return branch

    def with_another_site(self, design: Branch) -> Branch | None:
        """Returns the design with one more site open, drawn from the doubtful ones."""
        can_open = (self.program.role[self.program.design] == ColumnRole.SITE) & (self.root.upper > design.lower)[
            : self.size
        ]
        for group in self.doubtful(design, len(self.firsts)):
            if can_open[self.firsts[group]]:
                return self.freed(design, [group]).limited(self.firsts[group], 1, 1)
        return None

    def relieving(self, design: Branch, row_prices: Floats) -> Branch | None:
        """Reverses the choice that these prices of the limits press on most, and frees its neighbours."""
        program, chosen = self.program, design.lower[: self.size]
        pressure = -(row_prices * (program.row_role == RowRole.LIMIT)) @ program.matrix[:, program.design]
        # A layout or an option is no use at a closed site, and no site is closed for want of room.
        gains = (pressure + program.objective[program.design]) * (1 - 2 * chosen) * (pressure * (1 - 2 * chosen) > 0)
        gains *= (self.root.lower < self.root.upper)[: self.size] * (chosen[self.firsts[self.group]] > 0)
        if gains.max(initial=0) <= 0:
            return None
        choice = int(np.argmax(gains / (1 + self.reversals) ** 2))
        return self._reversed(design, choice)

    def reversing(self, design: Branch) -> Branch:
        """Reverses one doubtful choice and frees its neighbours. With none forced, dives would find the same design."""
        program, chosen = self.program, design.lower[: self.size]
        role, owner = program.role[program.design], program.owner[program.design]
        runs = chosen[np.searchsorted(program.design, np.where(owner >= 0, owner, program.design))] > 0
        # A layout or an option is a choice only where its site runs, and leaving a layout means taking another.
        is_choice = np.where(role == ColumnRole.OPTION, runs, (role != ColumnRole.LAYOUT) | (runs & (chosen == 0)))
        chances = self._distance(design) * (is_choice + 1e-9) * self.weights**0.5 / (1 + self.reversals) ** 2
        return self._reversed(design, self.random.choice(self.size, p=chances / chances.sum()))

    def _reversed(self, design: Branch, choice: int) -> Branch:
        self.reversals[choice] += 1
        branch = self.freed(
            design, self.around(design, self.group[choice], int(self.random.integers(*Neighbourhood.groups)))
        )
        branch.lower[choice] = branch.upper[choice] = 1 - design.lower[choice]
        return branch

"""Fixes design columns that a branch leaves no choice in: by reach, by total capacity, and by reduced cost."""

import math

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices, Mask, Program, RowRole, first_in_rows
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.tuning import Work


class Minimums:
    """The limits that ask a design column for some flow, with the most that could go on from there."""

    def __init__(self, program: Program) -> None:
        by_row = program.matrix.tocsr()
        rows = by_row[np.flatnonzero((program.row_role == RowRole.LIMIT) & (program.row_lower == 0))]
        asked = -rows[:, program.design]
        is_plain = (np.diff(asked.indptr) == 1) & (asked.sum(axis=1) > 0)
        self.askers, self.least = first_in_rows(asked[np.flatnonzero(is_plain)])
        counted = rows[np.flatnonzero(is_plain)].maximum(0)
        # A balance passes on all that it gets, so a feeder is at most what leaves it.
        is_passing = (program.outputs >= 0) & (program.row_upper[program.outputs] == 0) & (program.lower >= 0)
        feeders = np.intersect1d(counted.indices, np.flatnonzero(is_passing))
        nodes = by_row[program.outputs[feeders]]
        yields = nodes[np.arange(len(feeders)), feeders] if len(feeders) else np.zeros(0)
        leaving = counted[:, feeders] @ sparse.diags_array(1 / yields) @ -nodes.minimum(0)
        reach = (leaving + counted @ sparse.diags_array(1.0 - np.isin(np.arange(len(program.role)), feeders))).tocsr()
        reach.eliminate_zeros()
        columns = np.unique(reach.indices)
        self._reach, self._most = reach[:, columns], np.minimum(program.ceiling[columns], 1e300)
        self._gates = program.gates[columns][:, program.design]

    def unmet(self, upper: Floats) -> Indices:
        """The design columns whose minimum is out of reach, with these upper limits on the design."""
        most = self._reach @ (self._most * (self._gates @ (upper == 0).astype(float) == 0))
        return self.askers[most < (1 - 1e-6) * self.least]


class Fixer:
    def __init__(self, relaxation: Relaxation) -> None:
        self.size, self.enumeration = relaxation.design_size, relaxation.parts.enumeration
        self._having, self._deciding = self.enumeration.chosen.T.tocsr(), self.enumeration.decided.T.tocsr()
        self._minimums = Minimums(relaxation.program)

    def propagate(self, relaxation: Relaxation, branch: Branch) -> bool:
        """Fixes what follows from a change of the branch's limits. Returns False if it has no plan."""
        was_inside = relaxation.holds_optimum(branch)
        is_possible = self._narrow(relaxation, branch, relaxation.allowed(branch))
        if is_possible and np.any(is_out := self._unreached(relaxation, branch) & (branch.upper[: self.size] > 0)):
            branch.upper[: self.size][is_out] = 0
            is_possible = not branch.lower[: self.size][is_out].any() and self.propagate(relaxation, branch)
        if not is_possible:
            branch.bound = -math.inf
        relaxation.check(branch, was_inside)
        return is_possible

    def fix(self, relaxation: Relaxation, branch: Branch, cutoff: float) -> float:
        """Drops the choices that cannot beat `cutoff`, and gives the bound on what it dropped."""
        if branch.choice_bounds is None:
            return -math.inf
        is_allowed, is_hopeless = relaxation.allowed(branch), branch.choice_bounds <= cutoff
        dropped = float(branch.choice_bounds[is_allowed & is_hopeless].max(initial=-math.inf))
        was_inside = relaxation.holds_optimum(branch)
        if not self._narrow(relaxation, branch, is_allowed & ~is_hopeless):
            branch.bound = -math.inf
        relaxation.check(branch, was_inside, dropped)
        return dropped

    def _narrow(self, relaxation: Relaxation, branch: Branch, is_allowed: Mask) -> bool:
        """Fixes the design columns on which all the allowed choices agree. Returns False if no choice is left."""
        size, starts = self.size, self.enumeration.starts
        lower, upper = branch.lower[:size], branch.upper[:size]
        relaxation.work += Work.call
        if not len(is_allowed):
            return True
        if not np.logical_or.reduceat(is_allowed, starts[:-1]).all():
            return False
        choices = relaxation.structure.choices
        for by_choice, least in zip(choices.covers, choices.least_covers, strict=True):
            best = np.maximum.reduceat(np.where(is_allowed, by_choice, -np.inf), starts[:-1])
            spare = best.sum() - least
            if spare < 0:
                return False
            is_allowed = is_allowed & (np.repeat(best, np.diff(starts)) - by_choice <= spare)
        having, deciding = self._having @ is_allowed.astype(float), self._deciding @ is_allowed.astype(float)
        upper[(deciding > 0) & (having == 0)] = 0
        lower[(deciding > 0) & (having == deciding)] = 1
        fewest, most = relaxation.site_groups @ lower, relaxation.site_groups @ upper
        branch.lower[size:] = np.maximum(branch.lower[size:], fewest)
        branch.upper[size:] = np.minimum(branch.upper[size:], most)
        return bool(np.all(branch.lower <= branch.upper))

    def _unreached(self, relaxation: Relaxation, branch: Branch) -> Mask:
        """Finds the minimum demands and throughputs that no goods can reach. Prices take very long to show it."""
        is_out = np.zeros(self.size, bool)
        if relaxation.required.nnz:
            margins = relaxation.margins(relaxation.case(branch), np.zeros(len(branch.prices)))
            is_out = np.isinf(relaxation.best_sales(margins)) @ relaxation.required > 0
        if len(self._minimums.askers):
            is_out[self._minimums.unmet(branch.upper[: self.size])] = True
        return is_out

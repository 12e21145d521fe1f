"""Fixes design columns that a branch leaves no choice in: by reach, by total capacity, and by reduced cost."""

import math

import numpy as np

from entrepot.program.arrays import Mask
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.tuning import Work


class Fixer:
    def __init__(self, relaxation: Relaxation) -> None:
        self.size, self.enumeration = relaxation.design_size, relaxation.parts.enumeration
        self._having, self._deciding = self.enumeration.chosen.T.tocsr(), self.enumeration.decided.T.tocsr()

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
        """Finds the policies with a minimum demand that no goods can reach. Prices would take very long to show it."""
        if not relaxation.required.nnz:
            return np.zeros(self.size, bool)
        margins = relaxation.margins(relaxation.case(branch), np.zeros(len(branch.prices)))
        return np.isinf(relaxation.best_sales(margins)) @ relaxation.required > 0

"""The linear program of one design, in which flows may break the details' rules at a fine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Mask, Range, RowRole, first_in_rows
from entrepot.solving.engines.growing_lp import GrowingLp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import average_slopes, tangent_lines, with_lines
from entrepot.solving.engines.presolve import Reduced, reduced
from entrepot.solving.engines.successive_lp import elastic, limit_penalty
from entrepot.solving.plans.rounding import Fines, Rounded, Rounder, taken_before
from entrepot.solving.search import Search
from entrepot.solving.tuning import Recovering, Rounding, Work


class Flows(NamedTuple):
    values: Floats
    objective: float  # after fines and penalties
    prices: Floats  # by row of the program
    is_broken: bool  # it breaks a limit
    wants_more: bool  # columns have been added, since they pay at these prices


def without_details(rounder: Rounder, bounds: Range) -> Reduced | None:
    """The design's problem, with no rule or quota, and with a row for each curve. None if it is infeasible."""
    program, (lower, upper) = rounder.program, (side.copy() for side in bounds)
    loose, curves = program.details[~rounder.is_tied], program.curves
    lower[loose] = upper[loose] = upper[curves.value[upper[curves.argument] == 0]] = 0
    is_left_out = program.row_role == RowRole.CUT
    is_left_out[np.r_[rounder.rules, rounder.quotas]] = True
    objective = np.where(program.role >= ColumnRole.ASSIGNMENT, 0.0, program.objective)
    problem = replace(Linear.of(program, lower, upper, is_left_out), objective=objective)
    return reduced(elastic(with_lines(problem, program, np.ones(len(curves))), program))


class FinedLp:
    """It starts with the `working` columns and no rule, and takes in columns that pay and rules that are broken."""

    def __init__(self, search: Search, rounder: Rounder, reduction: Reduced, working: Mask) -> None:
        self.program, self.rounder, self.reduction = search.program, rounder, reduction
        program, (small, rows, columns, fixed, expansion) = search.program, reduction
        height, self._width = small.matrix.shape
        expansion, fixed = expansion[: len(program.role)], fixed[: len(program.role)]
        self._is_slack, self._penalty = columns >= len(program.role), limit_penalty(program)
        rules = (rounder.on_flows @ expansion).tocsr()
        self._rules = np.flatnonzero(np.diff(rules.indptr))
        self._sides = (rounder.sides - rounder.on_flows @ fixed)[self._rules]
        entries = rules[self._rules].tocoo()
        problem = small.with_rows(len(self._rules), -np.inf, np.inf, (entries.row, entries.col, entries.data))
        own, columns = rows[rows < len(program.row_role)], columns[~self._is_slack]
        self._first_rule, self._first_fine = height, len(problem.objective)
        problem.row_upper[height:] = self._sides
        problem = problem.with_slack(height + np.arange(len(self._rules)), np.zeros(len(self._rules)))
        self.lp, self._objective = GrowingLp(problem, search), small.objective
        self.harshness = 1.0  # of the penalties on limits
        self._gated = (expansion.T @ sparse.diags_array(rounder.weights) @ rounder.gated.T).tocsr()
        # Ties to an open site seldom bind.
        self._ties = np.flatnonzero(program.row_role[own] == RowRole.LINK)
        self._rows = np.arange(len(problem.row_lower)) < height
        self._rows[self._ties] = False
        self._columns = np.r_[(working @ expansion > 0) | (small.lower > 0) | self._is_slack, self._rows[height:]]
        place = np.full(len(program.role), -1)
        place[columns] = np.arange(len(columns))
        self._bands, self._arguments = place[rounder.carriers], place[program.curves.argument]
        self._curve_rows = np.searchsorted(rows, len(program.row_role) + np.arange(len(program.curves)))
        self._points, self._slopes = np.zeros((2, len(program.curves)))
        # Columns that serve one demand, or feed one node, compete to be taken in.
        demands = first_in_rows(small.matrix[np.flatnonzero(program.row_role[own] == RowRole.DEMAND)].T.tocsr()).column
        self._rivalry = np.where(
            demands >= 0,
            len(program.row_role) + demands,
            np.r_[program.outputs[columns], np.full(self._is_slack.sum(), -1)],
        )
        self._scales = expansion.T @ rounder.weights + self._is_slack
        self.work = Work.design_entry * program.matrix.nnz

    def follow(self, points: Floats) -> bool:
        """Moves the curves' tangents to these points, and says whether any moved.

        An unused curve is a line through the origin, and steep, so that goods may come to it if they must.
        """
        program, is_used = self.program, points > NOTHING
        points = np.where(is_used, points, 0.0)
        is_moved = (np.abs(points - self._points) > Rounding.least_move * points) | (self._slopes == 0)
        moved = np.flatnonzero(is_moved & (self._arguments >= 0))
        slopes, intercepts = tangent_lines(program, points)
        steep = average_slopes(
            program, np.maximum(Recovering.unused_point * program.implied_upper[program.curves.argument], NOTHING)
        )
        slopes = np.where(is_used, slopes, np.maximum(steep, self._slopes))
        self._points[moved], self._slopes[moved], rows = points[moved], slopes[moved], self._curve_rows[moved]
        if len(moved):
            self.lp.set_entries(rows, self._arguments[moved], -slopes[moved])
            self.lp.problem.row_lower[rows] = self.lp.problem.row_upper[rows] = intercepts[moved]
        return len(moved) > 0

    def _set(self, rounded: Rounded, fines: Fines) -> None:
        rounder, problem, most = self.rounder, self.lp.problem, Rounding.most_fine * self._penalty * self.harshness
        problem.objective[: self._width] = self._objective - self._gated @ (
            np.minimum(fines.gates, most) * (rounded.whole == 0)
        )
        problem.objective[: self._width][self._is_slack] *= self.harshness
        prices = np.minimum(fines.rules, most) * self.program.price_scale[rounder.rules]
        problem.objective[self._first_fine :] = -prices[self._rules]
        sides = self._sides - (rounder.on_details @ rounded.whole)[self._rules]
        problem.row_upper[self._first_rule :] = np.where(rounder.is_excused(rounded.whole)[self._rules], np.inf, sides)
        is_live = self._bands >= 0
        bands, is_open = self._bands[is_live], rounded.is_open[rounder.banded][is_live]
        problem.upper[bands] = np.where(is_open, self.reduction.problem.upper[bands], 0.0)
        self._rows[self._first_rule :] |= (rounded.is_broken | rounder.is_paid)[self._rules]
        self._columns[self._first_fine :] = self._rows[self._first_rule :] & ~rounder.is_paid[self._rules]

    def solve(self, rounded: Rounded, fines: Fines) -> Flows | None:
        self._set(rounded, fines)
        solved = self.lp.solve(self._rows, self._columns)
        if solved.values is None and not self._columns[: self._width].all():
            self.work, self._columns[: self._width] = self.work + solved.work, True
            solved = self.lp.solve(self._rows, self._columns)
        self.work += solved.work + Work.rounding_column * len(self.program.role)
        if solved.values is None or solved.prices is None:
            return None
        problem, width, rows = self.lp.problem, self._width, self.reduction.rows
        activity = (problem.matrix @ solved.values)[self._ties]
        is_untied = (activity > problem.row_upper[self._ties] + NOTHING) | (
            activity < problem.row_lower[self._ties] - NOTHING
        )
        is_untied &= ~self._rows[self._ties]
        self._rows[self._ties[is_untied]] = True
        gains = (problem.objective - solved.prices @ problem.matrix)[:width] / self._scales
        paying = np.flatnonzero((gains > Rounding.least_margin) & ~self._columns[:width] & (problem.upper[:width] > 0))
        self._columns[paying[taken_before(self._rivalry[paying], gains[paying], np.ones(len(paying))) == 0]] = True
        prices = np.zeros(len(self.program.row_role) + len(self.program.curves))
        prices[rows] = solved.prices[: len(rows)]
        prices[self.rounder.rules[self._rules]] = (self.rounder.signs * self.rounder.is_paid)[
            self._rules
        ] * solved.prices[self._first_rule :]
        is_broken = bool(np.any(solved.values[:width][self._is_slack] > NOTHING))
        values = self.reduction.values(solved.values[:width])[: len(self.program.role)]
        return Flows(
            values,
            solved.objective,
            prices[: len(self.program.row_role)],
            is_broken,
            len(paying) > 0 or is_untied.any(),
        )

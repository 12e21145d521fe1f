"""A linear program that HiGHS keeps from one solve to the next, so that a small change costs only a few pivots."""

import math

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices, Mask
from entrepot.solving.engines.highs import LP_OPTIONS, highs_for, run_lp
from entrepot.solving.engines.linear import Linear, Solved
from entrepot.solving.search import Search
from entrepot.solving.tuning import Work


def _lists(matrix: sparse.csc_array | sparse.csr_array) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data


class GrowingLp:
    """Change the arrays of `problem` in place, and solve again. HiGHS gets only the rows and columns asked for."""

    def __init__(self, problem: Linear, search: Search) -> None:
        self.problem, self.search = problem, search
        problem.matrix.sort_indices()
        self.has_row, self.has_column = (np.zeros(count, bool) for count in problem.matrix.shape)
        self._rows = self._columns = np.zeros(0, np.int64)  # in the order that HiGHS has them
        self._highs = highs_for(problem.part(self._rows, self._columns), **LP_OPTIONS)
        self._given = [array.copy() for array in self._arrays]

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        problem = self.problem
        return problem.objective, problem.lower, problem.upper, problem.row_lower, problem.row_upper

    def set_entries(self, rows: Indices, columns: Indices, amounts: Floats) -> None:
        """Changes entries that the matrix has already."""
        self.problem.matrix[rows, columns] = amounts
        row_at, column_at = np.zeros(len(self.has_row), int), np.zeros(len(self.has_column), int)
        row_at[self._rows], column_at[self._columns] = np.arange(len(self._rows)), np.arange(len(self._columns))
        held = self.has_row[rows] & self.has_column[columns]
        for entry in zip(
            row_at[rows[held]].tolist(), column_at[columns[held]].tolist(), amounts[held].tolist(), strict=True
        ):
            self._highs.changeCoeff(*entry)

    def _pass_changes(self) -> None:
        highs, problem = self._highs, self.problem
        costs, lower, upper, row_lower, row_upper = (
            new != old for new, old in zip(self._arrays, self._given, strict=True)
        )
        at = np.flatnonzero(costs[self._columns]).astype(np.int32)
        highs.changeColsCost(len(at), at, problem.objective[self._columns[at]])
        at = np.flatnonzero((lower | upper)[self._columns]).astype(np.int32)
        highs.changeColsBounds(len(at), at, problem.lower[self._columns[at]], problem.upper[self._columns[at]])
        at = np.flatnonzero((row_lower | row_upper)[self._rows]).astype(np.int32)
        highs.changeRowsBounds(len(at), at, problem.row_lower[self._rows[at]], problem.row_upper[self._rows[at]])
        self._given = [array.copy() for array in self._arrays]

    def _grow(self, rows: Indices, columns: Indices) -> None:
        highs, problem = self._highs, self.problem
        if len(rows):
            entries = _lists(problem.matrix[:, self._columns][rows].tocsr())
            highs.addRows(len(rows), problem.row_lower[rows], problem.row_upper[rows], *entries)
            self._rows, self.has_row[rows] = np.r_[self._rows, rows], True
        if len(columns):
            entries = _lists(problem.matrix[:, columns][self._rows])
            highs.addCols(len(columns), *(array[columns] for array in self._arrays[:3]), *entries)
            self._columns, self.has_column[columns] = np.r_[self._columns, columns], True

    def solve(self, rows: Mask, columns: Mask) -> Solved:
        """Solves with these rows and columns, and all earlier ones. Other columns are 0."""
        self._pass_changes()
        self._grow(np.flatnonzero(rows & ~self.has_row), np.flatnonzero(columns & ~self.has_column))
        values, prices = np.zeros(len(self.has_column)), np.zeros(len(self.has_row))
        if not len(self._columns):
            return Solved(values, self.problem.offset, math.inf, prices)
        solved = run_lp(self._highs, self.search, Work.warm_lp_entry)
        if solved.values is None or solved.prices is None:
            self._highs.clearSolver()
            return solved
        values[self._columns], prices[self._rows] = solved.values, solved.prices
        return Solved(values, solved.objective + self.problem.offset, math.inf, prices, work=solved.work)

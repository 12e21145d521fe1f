"""Shrinks a problem before an engine sees it, since handing SCIP a column costs more than its presolving does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.engines.linear import Linear


class Reduced(NamedTuple):
    problem: Linear
    rows: Indices
    columns: Indices
    fixed: Floats
    expansion: sparse.csc_array

    def values(self, solution: Floats | list[float]) -> Floats:
        """Expands a solution of the reduced problem to all the original columns."""
        return self.fixed + self.expansion @ np.asarray(solution, float)


def _followers(problem: Linear, is_free: np.ndarray) -> tuple[Indices, Indices, Floats]:
    """Finds the columns that an equation makes a multiple of a 0-1 column, as it does a single-sourced sale."""
    rows = np.flatnonzero((problem.row_lower == 0) & (problem.row_upper == 0))
    counts = np.bincount(problem.matrix.indices, minlength=len(problem.row_lower))
    columns = np.flatnonzero(is_free)
    pairs = problem.matrix[:, columns][rows[counts[rows] == 2]].tocsr()
    pairs = pairs[np.flatnonzero(np.diff(pairs.indptr) == 2)]
    ends, amounts = columns[pairs.indices.reshape(-1, 2)], pairs.data.reshape(-1, 2)
    is_swapped = problem.is_integer[ends[:, :1]]
    (follower, leader), (own, other) = (np.where(is_swapped, pair[:, ::-1], pair).T for pair in (ends, amounts))
    ratio = -other / own
    fits = problem.is_integer[leader] & ~problem.is_integer[follower] & (ratio > 0) & (problem.lower[follower] == 0)
    fits &= (problem.lower[leader] >= 0) & (ratio * problem.upper[leader] <= problem.upper[follower])
    once = np.flatnonzero(fits)[np.unique(follower[fits], return_index=True)[1]]
    return follower[once], leader[once], ratio[once]


def reduced(problem: Linear) -> Reduced | None:
    """Removes fixed columns, multiples of 0-1 columns, and rows that cannot break. None if it is infeasible."""
    if np.any(problem.lower > problem.upper):
        return None
    is_free = problem.lower < problem.upper
    fixed, (followers, leaders, ratios) = np.where(is_free, 0.0, problem.lower), _followers(problem, is_free)
    is_free[followers] = False
    columns, number = np.flatnonzero(is_free), np.cumsum(is_free) - 1
    entries = np.r_[np.ones(len(columns)), ratios], (np.r_[columns, followers], number[np.r_[columns, leaders]])
    expansion = sparse.csc_array(entries, (len(fixed), len(columns)))
    matrix, taken = (problem.matrix @ expansion).tocsc(), problem.matrix @ fixed
    # A follower's own equation cancels, but for rounding.
    matrix.data[np.abs(matrix.data) < 1e-14] = 0
    matrix.eliminate_zeros()
    row_lower, row_upper = problem.row_lower - taken, problem.row_upper - taken
    adds, takes = (
        np.bincount(matrix.indices[side], minlength=len(taken)) > 0 for side in (matrix.data > 0, matrix.data < 0)
    )
    if np.any(~adds & ~takes & ((row_lower > 1e-9) | (row_upper < -1e-9))):
        return None
    if np.any(problem.lower < 0):
        adds = takes = adds | takes
    can_break = (row_upper < np.where(adds, np.inf, 0)) | (row_lower > np.where(takes, -np.inf, 0))
    rows = np.flatnonzero((adds | takes) & can_break)
    small = replace(
        problem,
        matrix=matrix[rows].sorted_indices(),
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
        objective=problem.objective @ expansion,
        offset=problem.offset + float((problem.objective * fixed).sum()),
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        is_integer=problem.is_integer[columns],
    )
    return Reduced(small, rows, columns, fixed, expansion)

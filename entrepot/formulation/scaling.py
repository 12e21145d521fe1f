"""Keeps the largest numbers typed, such as 999999999 for "no limit", from setting the program's scale."""

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Mask

# Money is counted so that all but the smallest hundredth of the amounts are at least this much.
_SMALL_AMOUNT = 0.01
_WIDEST_MONEY = 1e6  # the median amount, at most


def money_unit(amounts: Floats) -> float:
    """Return the median amount or, where most are prohibitive costs that stand for a ban, less."""
    if not amounts.any():
        return 1.0
    small, median = np.quantile(amounts[amounts > 0], [0.01, 0.5])
    return float(np.clip(small / _SMALL_AMOUNT, median / _WIDEST_MONEY, median))


def without_idle_room(
    matrix: sparse.csc_array, row_upper: Floats, is_limit: Mask, most: Floats, is_integer: Mask
) -> tuple[sparse.csc_array, Floats]:
    """Cuts each capacity down to the most that could use it, and frees each limit that nothing can reach."""
    rows, columns = matrix.indices, np.repeat(np.arange(len(most)), np.diff(matrix.indptr))
    is_use = is_limit[rows] & (matrix.data > 0)
    reach = (1 + 1e-9) * np.bincount(rows[is_use], matrix.data[is_use] * most[columns[is_use]], len(row_upper))
    is_room = is_limit[rows] & is_integer[columns] & (row_upper[rows] >= 0)
    data = np.where(is_room, np.maximum(matrix.data, -reach[rows]), matrix.data)
    cut = sparse.csc_array((data, matrix.indices, matrix.indptr), matrix.shape)
    return cut, np.where(is_limit & (row_upper > 0) & (row_upper >= reach), np.inf, row_upper)


def row_sizes(matrix: sparse.csc_array, is_integer: Mask) -> Floats:
    """Measure each row by its largest flow or, if it has none, by its largest entry."""
    of_flows, of_all = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0])
    sizes = np.abs(matrix.data)
    np.maximum.at(of_flows, matrix.indices, sizes * np.repeat(~is_integer, np.diff(matrix.indptr)))
    np.maximum.at(of_all, matrix.indices, sizes)
    return np.where(of_flows > 0, of_flows, np.where(of_all > 0, of_all, 1.0))

"""Lists the ways to set up each site and each market, so that the relaxation can pick the best of them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices, Mask, Program
from entrepot.solving.tuning import Decomposition

_SLACK = 1e-9  # for rounding in a row of whole numbers


class Enumeration(NamedTuple):
    chosen: sparse.csr_array  # by choice: the design columns that it sets to 1
    decided: sparse.csr_array  # by choice: those that it sets at all
    starts: Indices  # by site or market: its first choice
    is_enforced: Mask  # by row: every choice keeps it, so that it needs no price


def _ways(matrix: Floats, lower: Floats, upper: Floats) -> Floats:
    """Lists the valid 0-1 settings of as many leading columns as keeps the list short."""
    ways = np.zeros((1, 0))
    for count in range(1, matrix.shape[1] + 1):
        more = np.c_[np.tile(ways, (2, 1)), np.repeat([0.0, 1.0], len(ways))]
        activity, rest = more @ matrix[:, :count].T, matrix[:, count:]
        fits = (activity + np.minimum(rest, 0).sum(axis=1) <= upper + _SLACK) & (
            activity + np.maximum(rest, 0).sum(axis=1) >= lower - _SLACK
        )
        # With none valid, the rows are priced, and show that the program is infeasible.
        if not 0 < np.count_nonzero(is_valid := fits.all(axis=1)) <= Decomposition.most_choices:
            break
        ways = more[is_valid]
    return ways


def enumerate_choices(program: Program, by_row: sparse.csr_array) -> Enumeration:
    design, height = program.design, by_row.shape[0]
    group_of = np.full(len(program.role), -1)
    group_of[design] = program.groups
    # A row belongs to a group if all its entries do.
    filled = np.flatnonzero(np.diff(by_row.indptr))
    lowest, highest = (
        side.reduceat(group_of[by_row.indices], by_row.indptr[filled]) for side in (np.minimum, np.maximum)
    )
    is_inside = (lowest == highest) & (lowest >= 0)
    rows, row_group = filled[is_inside], lowest[is_inside]
    rules, is_enforced = by_row[rows][:, design], np.zeros(height, bool)
    chosen, decided, counts = [], [], []
    for group in range(program.groups.max(initial=-1) + 1):
        members, own = np.flatnonzero(program.groups == group), np.flatnonzero(row_group == group)
        matrix = rules[own].toarray()[:, members]
        ways = _ways(matrix, program.row_lower[rows[own]], program.row_upper[rows[own]])
        is_enforced[rows[own]] = ~matrix[:, ways.shape[1] :].any(axis=1) & (ways.shape[1] > 0)
        chosen += [members[: len(way)][way > 0] for way in ways]
        decided += [members[: ways.shape[1]]] * len(ways)
        counts.append(len(ways))
    chosen_matrix, decided_matrix = (_incidence(lists, len(design)) for lists in (chosen, decided))
    return Enumeration(chosen_matrix, decided_matrix, np.r_[0, np.cumsum(counts)].astype(np.int64), is_enforced)


def _incidence(lists: list[Indices], width: int) -> sparse.csr_array:
    items, starts = np.concatenate([np.zeros(0, np.int64), *lists]), np.r_[0, np.cumsum([len(part) for part in lists])]
    return sparse.csr_array((np.ones(len(items)), items, starts.astype(np.int64)), (len(lists), width))

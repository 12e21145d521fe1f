"""Lets a count of trucks be any fraction, so that the shortest paths charge each unit of weight its share of a truck.

As a priced switch, a count would leap between 0 and its most at every step, and no prices would settle.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Program, RowRole, first_in_rows


def with_fractional_counts(program: Program) -> Program:
    """Returns a relaxation with the same rows and columns, in which each count is a flow that feeds its own row."""
    counts = program.switches[(program.ceiling > 1)[program.switches] & (program.lower == 0)[program.switches]]
    is_tie = (program.row_role == RowRole.LINK) & np.isinf(program.row_lower) & (program.row_upper == 0)
    allowed = (sparse.diags_array(1.0 * is_tie) @ program.matrix[:, counts].minimum(0)).T.tocsr()
    rows, has_one = first_in_rows(allowed).column, np.diff(allowed.indptr) == 1
    if not has_one.any():
        return program
    is_turned = np.isin(np.arange(len(is_tie)), rows[has_one])
    is_count = np.isin(np.arange(len(program.role)), counts[has_one])
    return replace(
        program,
        matrix=(sparse.diags_array(np.where(is_turned, -1.0, 1.0)) @ program.matrix).tocsc().sorted_indices(),
        row_lower=np.where(is_turned, 0.0, program.row_lower),
        row_upper=np.where(is_turned, np.inf, program.row_upper),
        row_role=np.where(is_turned, RowRole.BALANCE, program.row_role),
        role=np.where(is_count, ColumnRole.FLOW, program.role),
        # A feeder's own bound would be one more row to price, and its site would take it for a pool.
        upper=np.where(is_count & (program.upper > 0), np.inf, program.upper),
        implied_upper=np.where(is_count, program.ceiling, program.implied_upper),
        owner=np.where(is_count, -1, program.owner),
    )

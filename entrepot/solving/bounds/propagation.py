"""Upper bounds that the rows imply, by bound propagation."""

import numpy as np

from entrepot.program.arrays import Floats, Program, RowRole
from entrepot.solving.tuning import Decomposition

_SAFETY = 1 + 1e-12  # against rounding


def tightened_upper(program: Program) -> Floats:
    """The most that each column can be, given the capacities that it must pass."""
    entries, lower = program.matrix.tocoo(), program.lower
    is_used = ~np.isin(program.row_role, (RowRole.CUT, RowRole.SOURCING, RowRole.TAX, RowRole.DEMAND))[entries.row]
    # Each finite side becomes a row of the form: sum <= side.
    sides, parts = np.r_[program.row_upper, -program.row_lower], []
    for sign, shift in ((1, 0), (-1, len(program.row_role))):
        kept = is_used & np.isfinite(sides[entries.row + shift])
        parts.append((entries.row[kept] + shift, entries.col[kept], sign * entries.data[kept]))
    rows, columns, amounts = map(np.concatenate, zip(*parts, strict=True))
    adds = amounts > 0
    room = sides - np.bincount(rows[adds], amounts[adds] * lower[columns[adds]], len(sides))
    frees, limited = (rows[~adds], columns[~adds], -amounts[~adds]), (rows[adds], columns[adds], amounts[adds])
    upper = program.ceiling
    for _ in range(Decomposition.propagation_rounds):
        spare = room + np.bincount(frees[0], frees[2] * upper[frees[1]], len(sides))
        before = upper.copy()
        np.minimum.at(upper, limited[1], lower[limited[1]] + _SAFETY * np.maximum(spare[limited[0]], 0) / limited[2])
        if not np.any(upper < 0.99 * before):
            break
    return upper

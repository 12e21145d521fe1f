"""What the Lagrangian relaxation needs of a program. `decomposition.py` checks what its short cuts need."""

import numpy as np

from entrepot.program.arrays import ColumnRole, Program, RowRole

# These rows only tighten or tie whole numbers, so leaving them out weakens the bound and no more.
UNPRICED = (RowRole.CUT, RowRole.SOURCING)


def unsupported(program: Program) -> str | None:
    """Why the relaxation cannot bound this program, if it cannot."""
    curves, is_money = program.curves, program.role == ColumnRole.MONEY
    is_endless = np.isinf(program.ceiling)
    money_rows = program.matrix[:, is_money].indices
    faults = {
        "a column may be negative": program.lower < 0,
        "a design column may pass 1": program.upper[program.design] > 1,
        "a column has no largest value": is_endless & ~is_money,
        "a tax or penalty is not in exactly one row": is_money & (np.diff(program.matrix.indptr) != 1),
        "a tax or penalty pays, or has a bound": is_money & ((program.objective > 0) | (program.lower > 0)),
        "a tax or penalty is in a row that has no price": np.isin(program.row_role[money_rows], UNPRICED),
        "there are sales, and no demand": (program.role == ColumnRole.SALE) & (RowRole.DEMAND not in program.row_role),
        "a curve is not concave": (curves.b <= 0) | (curves.b > 1) | (curves.a < 0),
        "a column is in two curves": np.bincount(np.r_[curves.argument, curves.value]) > 1,
        "a curve is of a whole number": program.role[np.r_[curves.argument, curves.value]] >= ColumnRole.MONEY,
    }
    return next((fault for fault, is_found in faults.items() if is_found.any()), None)

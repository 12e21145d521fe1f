"""Diagnoses an infeasible program: a copy may break the user's limits, and its best plan breaks them least."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Indices, Program, RowRole

# Of each row's usual price. One more site is the first thing to suggest, and leaving demand unmet the last.
_PENALTIES = {RowRole.COUNT: 1.0, RowRole.LIMIT: 5.0, RowRole.DEMAND: 100.0}


def elastic_tiers(program: Program) -> list[Indices]:
    """The sets of rows to relax, each wider than the last. The study's own rules are first, as easiest to change."""
    tiers = [np.flatnonzero(program.row_rule >= 0)]
    for role in _PENALTIES:
        tiers.append(np.union1d(tiers[-1], np.flatnonzero(program.row_role == role)))
    sizes = [0, *map(len, tiers)]
    return [rows for rows, fewer in zip(tiers, sizes, strict=False) if len(rows) > fewer]


def without_rules(program: Program, rules: Indices) -> Program:
    is_freed = np.isin(program.row_rule, rules)
    lower, upper = np.where(is_freed, -np.inf, program.row_lower), np.where(is_freed, np.inf, program.row_upper)
    return replace(program, row_lower=lower, row_upper=upper, row_rule=np.where(is_freed, -1, program.row_rule))


def _trace(program: Program, is_exact: bool) -> float:
    """The weight that profit keeps, so that among equal relaxations a sensible one is chosen.

    Dives need more of it to steer by than SCIP does, but no sale may earn enough to pay for breaking a limit.
    """
    is_sale = program.role == ColumnRole.SALE
    earned, moving = np.abs(program.objective[is_sale]).sum(), program.cost_scale[is_sale].sum()
    return (1e-3 if is_exact else 1.0) * 0.1 * float(moving / max(earned, 10 * moving, 1e-300))


def relaxed(program: Program, rows: Indices, is_exact: bool) -> Program:
    """Returns the program in which these rows may be broken, with a penalty column for each."""
    count = len(rows)
    weights = sum(penalty * (program.row_role[rows] == role) for role, penalty in _PENALTIES.items())
    signs = np.where(np.isfinite(program.row_lower[rows]), 1.0, -1.0)
    slack = sparse.csc_array((signs, rows, np.arange(count + 1)), (program.matrix.shape[0], count))
    traced = replace(program, objective=_trace(program, is_exact) * program.objective, offset=0.0)
    return traced.with_penalties(slack, weights * program.price_scale[rows])

"""An infeasible program's elastic twin, whose best plan breaks the user's limits least."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Indices, Program, RowRole

# Of each row's usual price. One more site is the first thing to suggest, and leaving demand unmet the last.
_PENALTIES = {RowRole.COUNT: 1.0, RowRole.LIMIT: 5.0, RowRole.DEMAND: 100.0}


def elastic_tiers(program: Program) -> list[list[RowRole]]:
    """Ever wider sets of rows to relax."""
    roles = [role for role in _PENALTIES if role in program.row_role]
    return [roles[: count + 1] for count in range(len(roles))]


def _trace(program: Program, is_exact: bool) -> float:
    """The weight that profit keeps, so that among equal relaxations a sensible one is chosen.

    Dives need more of it to steer by than SCIP does, but no sale may earn enough to pay for breaking a limit.
    """
    is_sale = program.role == ColumnRole.SALE
    earned, moving = np.abs(program.objective[is_sale]).sum(), program.cost_scale[is_sale].sum()
    return (1e-3 if is_exact else 1.0) * 0.1 * float(moving / max(earned, 10 * moving, 1e-300))


def relaxed(program: Program, roles: list[RowRole], is_exact: bool) -> tuple[Program, Indices]:
    """Gives the rows that its added columns relax, in order."""
    rows = np.flatnonzero(np.isin(program.row_role, roles))
    count, width = len(rows), len(program.role)
    weights = sum(penalty * (program.row_role[rows] == role) for role, penalty in _PENALTIES.items())
    signs = np.where(np.isfinite(program.row_lower[rows]), 1.0, -1.0)
    slack = sparse.csc_array((signs, rows, np.arange(count + 1)), (program.matrix.shape[0], count))
    gates, site_groups = program.gates.copy(), program.site_groups.copy()
    gates.resize((width + count, width + count))
    site_groups.resize((site_groups.shape[0], width + count))
    zeros = np.zeros(count)
    twin = replace(
        program,
        matrix=sparse.hstack([program.matrix, slack], format="csc"),
        objective=np.r_[_trace(program, is_exact) * program.objective, -weights * program.price_scale[rows]],
        offset=0.0,
        lower=np.r_[program.lower, zeros],
        upper=np.r_[program.upper, zeros + np.inf],
        implied_upper=np.r_[program.implied_upper, zeros + np.inf],
        role=np.r_[program.role, np.full(count, int(ColumnRole.MONEY))],
        owner=np.r_[program.owner, np.full(count, -1)],
        product=np.r_[program.product, np.full(count, -1)],
        gates=gates,
        site_groups=site_groups,
        cost_scale=np.r_[program.cost_scale, zeros],
    )
    return twin, rows

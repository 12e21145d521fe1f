"""The sides of the priced rows, and the range and the scale of their prices."""

import numpy as np

from entrepot.program.arrays import ColumnRole, Indices, Program, Range, RowRole
from entrepot.solving.bounds.decomposition import Parts
from entrepot.solving.bounds.kernels.subgradient import Pricing
from entrepot.solving.tuning import Subgradient


def priced_roles(program: Program, parts: Parts) -> Indices:
    """The role of each priced row. Tolls, cuts and site groups have none, and get -1."""
    roles = np.full(parts.priced.shape[0], -1)
    known = np.r_[program.row_role[parts.rows], np.full(len(parts.bounded), RowRole.LIMIT)]
    roles[: len(known)] = known
    return roles


def sides(program: Program, parts: Parts) -> Range:
    tolls = np.zeros(len(parts.tolled) + parts.lots.sizes.size + len(parts.cuts.size))
    counts = program.site_groups.sum(axis=1)
    return Range(
        np.r_[program.row_lower[parts.rows], program.lower[parts.bounded], tolls - np.inf, 0 * counts],
        np.r_[program.row_upper[parts.rows], program.upper[parts.bounded], tolls, counts],
    )


def pricing_of(program: Program, parts: Parts) -> Pricing:
    (lower, upper), roles, groups = sides(program, parts), priced_roles(program, parts), program.site_groups.shape[0]
    lowest, highest = np.where(np.isfinite(lower), -np.inf, 0), np.where(np.isfinite(upper), np.inf, 0)
    # A row's price cannot pass what its tax or penalty costs.
    money = np.flatnonzero(program.role == ColumnRole.MONEY)
    entries = parts.priced[:, money].tocoo()
    caps, adds = program.objective[money[entries.col]] / entries.data, entries.data > 0
    np.maximum.at(lowest, entries.row[adds], caps[adds])
    np.minimum.at(highest, entries.row[~adds], caps[~adds])

    highest[len(roles) - groups - len(parts.cuts.size) : len(roles) - groups] = parts.cuts.highest

    size = np.nan_to_num(np.abs(np.c_[lower, upper]), posinf=0).max(axis=1)
    design = abs(parts.priced[:, program.design]).tocoo()
    np.maximum.at(size, design.row, design.data)
    is_sale = program.role == ColumnRole.SALE
    turnover = np.abs(program.objective[is_sale]).sum() * np.sum(roles == RowRole.DEMAND) / max(is_sale.sum(), 1)
    size[roles == RowRole.TAX] = max(turnover, program.objective_scale)
    size[roles < 0] = np.r_[
        parts.pool_most[parts.tolled],
        parts.lots.sizes.ravel(),
        parts.cuts.size,
        np.full(groups, Subgradient.site_group_size),
    ]
    scale = np.r_[
        program.price_scale[parts.rows],
        program.cost_scale[parts.bounded],
        Subgradient.toll_scale * program.cost_scale[parts.pooling.columns[parts.tolled]],
        Subgradient.toll_scale
        * program.cost_scale[parts.pooling.columns[parts.lots.pools]].repeat(parts.lots.sizes.shape[1]),
        parts.cuts.scale,
        np.full(groups, program.site_scale),
    ]
    scale[roles == RowRole.DEMAND] *= Subgradient.demand_scale
    scale[roles == RowRole.LINK] *= Subgradient.link_scale
    return Pricing(lowest, highest, scale, np.where(size > 0, size, 1.0))

"""The sides of the priced rows, and the range and the scale of their prices."""

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Program, Range, RowRole
from entrepot.solving.bounds.decomposition import Parts
from entrepot.solving.bounds.kernels.subgradient import Pricing
from entrepot.solving.tuning import Fees, Subgradient, Switching


def priced_roles(program: Program, parts: Parts) -> Indices:
    """The role of each priced row. Tolls, cuts and site groups have none, and get -1."""
    roles = np.full(parts.priced.shape[0], -1)
    known = np.r_[program.row_role[parts.rows], np.full(len(parts.bounded), RowRole.LIMIT)]
    roles[: len(known)] = known
    return roles


def sides(program: Program, parts: Parts) -> Range:
    tolls = np.zeros(len(parts.tolled) + parts.lots.sizes.size + len(parts.cuts.size) + len(parts.inlets.switch))
    tolls = np.r_[tolls, parts.bundling.most * (parts.bundling.policy < 0)]
    counts = program.site_groups.sum(axis=1)
    return Range(
        np.r_[program.row_lower[parts.rows], program.lower[parts.bounded], tolls - np.inf, 0 * counts],
        np.r_[program.row_upper[parts.rows], program.upper[parts.bounded], tolls, counts],
    )


def fee_demands(program: Program, parts: Parts) -> sparse.csr_array:
    """By fee and priced row: how much of that demand a bundle can meet."""
    bundling, entries = parts.bundling, parts.priced[:, parts.bundling.sales[parts.bundling.is_optional]].tocoo()
    sales, fees = (
        by_sale[bundling.is_optional][entries.col] for by_sale in (bundling.sales, bundling.fee[bundling.bundle])
    )
    met = np.flatnonzero((priced_roles(program, parts)[entries.row] == RowRole.DEMAND) & (entries.data > 0))
    met = met[np.unique(entries.row[met], return_index=True)[1]]
    amounts = entries.data[met] * program.ceiling[sales[met]]
    return sparse.csr_array((amounts, (fees[met], entries.row[met])), (len(bundling.most), parts.priced.shape[0]))


def _switch_scales(program: Program) -> tuple[Floats, Floats]:
    """The likely size of each row's price, and the money that hangs on each switch.

    A switch's rows move little money beside what flows through them. Priced as other rows are, they would pay it a
    fortune at every step too long.
    """
    scale, stakes = program.price_scale.copy(), np.abs(program.objective)
    entries = program.matrix[:, program.switches].tocoo()
    rows, switches, sizes = entries.row, program.switches[entries.col], np.abs(entries.data)
    has_flows = program.sizes @ (program.role == ColumnRole.FLOW) > 0
    is_own = has_flows[rows] & np.isin(program.row_role[rows], (RowRole.LINK, RowRole.LIMIT))
    # A floor asks for flows once its switch is on, and a ceiling allows them.
    is_floor = is_own & ((entries.data > 0) == np.isfinite(program.row_upper[rows]))
    scale[np.unique(rows[is_floor])] *= Switching.floor_scale
    np.add.at(stakes, switches[is_floor], (scale[rows] * sizes)[is_floor])
    is_ceiling = is_own & ~is_floor & (stakes[switches] > 0)
    np.minimum.at(scale, rows[is_ceiling], (stakes[switches] / sizes)[is_ceiling])
    return scale, np.where(stakes > 0, stakes, Switching.free_stake * program.site_scale)


def pricing_of(program: Program, parts: Parts) -> Pricing:
    (lower, upper), roles, groups = sides(program, parts), priced_roles(program, parts), program.site_groups.shape[0]
    lowest, highest = np.where(np.isfinite(lower), -np.inf, 0), np.where(np.isfinite(upper), np.inf, 0)
    # A row's price cannot pass what its tax or penalty costs.
    money = np.flatnonzero(program.role == ColumnRole.MONEY)
    entries = parts.priced[:, money].tocoo()
    caps, adds = program.objective[money[entries.col]] / entries.data, entries.data > 0
    np.maximum.at(lowest, entries.row[adds], caps[adds])
    np.minimum.at(highest, entries.row[~adds], caps[~adds])

    highest[parts.inlet_rows.start - len(parts.cuts.size) : parts.inlet_rows.start] = parts.cuts.highest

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
        np.ones(len(parts.inlets.switch) + len(parts.bundling.most)),
        np.full(groups, Subgradient.site_group_size),
    ]
    row_scale, stakes = _switch_scales(program)
    scale = np.r_[
        row_scale[parts.rows],
        program.cost_scale[parts.bounded],
        Subgradient.toll_scale * program.cost_scale[parts.pooling.columns[parts.tolled]],
        Subgradient.toll_scale
        * program.cost_scale[parts.pooling.columns[parts.lots.pools]].repeat(parts.lots.sizes.shape[1]),
        parts.cuts.scale,
        stakes[parts.inlets.switch] * parts.inlets.part**Switching.toll_exponent,
        np.zeros(len(parts.bundling.most)),
        np.full(groups, program.site_scale),
    ]
    scale[roles == RowRole.DEMAND] *= Subgradient.demand_scale
    demands, is_single = fee_demands(program, parts), parts.bundling.most == 1
    scale[parts.fee_rows] = np.where(is_single, Fees.single_scale, Fees.several_scale) * (demands @ scale)
    scale[demands[np.flatnonzero(is_single)].indices] *= Fees.demand_scale
    scale[roles == RowRole.LINK] *= Subgradient.link_scale
    return Pricing(lowest, highest, scale, np.where(size > 0, size, 1.0))

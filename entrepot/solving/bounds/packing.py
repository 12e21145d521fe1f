"""Packs the parts of a decomposed program into the flat arrays that the kernels read."""

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, RowRole
from entrepot.solving.bounds.decomposition import Parts
from entrepot.solving.bounds.kernels.layout import (
    Bundles,
    Choices,
    Lists,
    Network,
    PoolInlets,
    Pools,
    Regions,
    Structure,
)


def _lists(matrix: sparse.csc_array | sparse.csr_array) -> Lists:
    matrix.sort_indices()
    return Lists(_positions(matrix.indptr), _positions(matrix.indices), matrix.data.astype(float))


def _positions(numbers: np.ndarray) -> Indices:
    # Unsigned, which spares the compiled loops a test for negative positions.
    return numbers.astype(np.uint32)


def _starts(keys: Indices, count: int) -> Indices:
    return np.r_[0, np.cumsum(np.bincount(keys, minlength=count))]


def _first_two(priced: sparse.csc_array, is_first: Mask) -> tuple[list[np.ndarray], sparse.csc_array]:
    """Splits off two entries of each column, one in a row that `is_first`. Returns them and the matrix left."""
    entries, taken = priced.tocoo(), []
    amounts = entries.data.copy()
    for is_wanted in (is_first[entries.row], ~is_first[entries.row]):
        pick = np.full(priced.shape[1], -1)
        pick[entries.col[is_wanted]] = np.flatnonzero(is_wanted)
        taken += [_positions(np.r_[entries.row, 0][pick]), np.r_[entries.data, 0.0][pick]]
        amounts[pick[pick >= 0]] = 0
    left = sparse.csc_array((amounts, (entries.row, entries.col)), priced.shape)
    left.eliminate_zeros()
    return taken, left


def _network(parts: Parts, priced: sparse.csc_array, takes: sparse.csc_array) -> Network:
    nodes, first = parts.nodes, len(parts.sale_pool)
    feeds, entries = np.where(parts.unit > 0, nodes.feeds[parts.order], -1), takes.tocoo()
    latest = np.full(len(feeds), -1)
    np.maximum.at(latest, entries.col, entries.row)
    return Network(
        priced=_lists(priced),
        takes=_lists(takes),
        users=_lists((takes @ sparse.diags_array((feeds >= 0).astype(float))).tocsr()),
        feeder_starts=_positions(first + _starts(feeds[feeds >= 0], len(nodes.ceiling))),
        late_feeders=_positions(np.flatnonzero((feeds >= 0) & (latest >= feeds))),
        feeds=_positions(np.maximum(feeds, 0)),
        yields=nodes.yields[parts.order],
        ceiling=nodes.ceiling,
    )


def _pools(program: Program, parts: Parts, network: Network, owner: Indices, slots: list[np.ndarray]) -> Pools:
    columns, count, sales = parts.pooling.columns, len(parts.pooling.columns), slice(len(parts.sale_pool))
    curve_node, a, b, toll_row = np.full(count, -1), np.zeros(count), np.ones(count), np.full(count, -1)
    curve_node[parts.pooling.of_curves] = parts.nodes.of_curves
    a[parts.pooling.of_curves], b[parts.pooling.of_curves] = program.curves.a, program.curves.b
    toll_row[parts.tolled] = len(parts.rows) + len(parts.bounded) + np.arange(len(parts.tolled))
    is_lot, starts = parts.unit[sales] == 0, _starts(parts.sale_pool, count)
    size = program.ceiling[parts.order[sales]] / np.where(is_lot, 1, parts.unit[sales])
    lots = np.arange(parts.lots.sizes.size).reshape(parts.lots.sizes.shape)[np.argsort(parts.lots.pools)].ravel()
    size[is_lot], slots[0][is_lot], slots[1][is_lot] = parts.lots.sizes.ravel()[lots], parts.first_lot_row + lots, -1
    other_entries = (np.diff(network.priced.starts) + np.diff(network.takes.starts))[sales]
    return Pools(
        _positions(starts),
        _positions(starts[:-1] + np.bincount(parts.pooling.of_sales, minlength=count)),
        _positions(_starts(np.unique(parts.owner[columns], return_inverse=True)[1], 0)),
        _positions(owner[columns]),
        _positions(np.maximum(parts.nodes.feeds[columns], 0)),
        parts.nodes.yields[columns],
        np.bincount(parts.sale_pool, other_entries, count) == 0,
        curve_node, a, b, toll_row, size, *slots,
    )  # fmt: skip


def _bundles(parts: Parts, pools: Pools) -> Bundles:
    bundling, sale_count = parts.bundling, len(parts.sale_pool)
    order = np.lexsort((parts.place[bundling.sales], bundling.bundle))
    members, count = parts.place[bundling.sales[order]], len(bundling.site)
    of_sale, optional_entry = np.full(sale_count, count), np.full(sale_count, -1)
    of_sale[members] = bundling.bundle[order]
    optional_entry[members] = np.where(bundling.is_optional[order], np.arange(len(members)), -1)
    sites = np.unique(parts.owner[parts.pooling.columns])
    return Bundles(
        site_starts=_positions(_starts(np.searchsorted(sites, bundling.site), len(sites))),
        sales=Lists(_positions(_starts(bundling.bundle, count)), _positions(members), pools.size[members]),
        pools=_positions(parts.sale_pool[members]),
        of_sale=_positions(of_sale),
        optional_entry=optional_entry,
        fee_row=np.r_[np.where(bundling.fee >= 0, parts.fee_rows.start + bundling.fee, -1), -1],
    )


def _choices(program: Program, parts: Parts, owner: Indices) -> Choices:
    """Packs the sites' choices. Covers are added later, since finding them takes shortest paths."""
    (chosen, decided, starts, _), groups = parts.enumeration, len(parts.enumeration.starts) - 1
    is_loose = (parts.nodes.feeds < 0) & (program.role != ColumnRole.MONEY) & (parts.place < len(parts.order))
    is_loose[np.r_[parts.pooling.sales, program.design[decided.indices]]] = False
    return Choices(
        columns=Lists(_positions(chosen.indptr), _positions(parts.place[program.design[chosen.indices]]), chosen.data),
        starts=starts,
        group=np.repeat(np.arange(groups), np.diff(starts)),
        covers=np.zeros((0, chosen.shape[0])),
        least_covers=np.zeros(0),
        cover_of=np.full(groups, -1),
        loose=_positions(parts.place[is_loose]),
        owner=_positions(owner[parts.order]),
        implied_upper=program.ceiling[parts.order],
    )


def _inlets(parts: Parts) -> PoolInlets:
    inlets, columns = parts.inlets, parts.pooling.columns
    share = np.zeros(len(columns))
    share[inlets.pool] = inlets.takes[:, 0]
    return PoolInlets(
        starts=_positions(_starts(inlets.pool, len(columns))),
        column=parts.place[columns],
        share=share,
        feeder=parts.place[inlets.feeder],
        band=np.where(inlets.band >= 0, parts.place[inlets.band], -1),
        band_share=inlets.takes[:, 1] / parts.nodes.yields[inlets.band],
        rows=np.where(inlets.rows >= 0, parts.inlet_rows.start + inlets.rows, -1),
    )


def _placed(matrix: sparse.csc_array, order: Indices, unit: Floats) -> sparse.csc_array:
    placed = (matrix[:, order] @ sparse.diags_array(unit)).tocsc()
    placed.eliminate_zeros()
    return placed


def pack(program: Program, parts: Parts) -> Structure:
    sales, lots = len(parts.sale_pool), parts.lots
    priced, takes = (_placed(matrix, parts.order, parts.unit) for matrix in (parts.priced, parts.pooling.takes))
    is_demand = np.zeros(priced.shape[0], bool)
    is_demand[: len(parts.rows)] = program.row_role[parts.rows] == RowRole.DEMAND
    slots, left = _first_two(priced[:, :sales], is_demand)
    network = _network(parts, sparse.hstack([left, priced[:, sales:]], format="csc"), takes)
    owner = np.where(parts.owner >= 0, parts.place[parts.owner], len(parts.order))
    pools, hubs = _pools(program, parts, network, owner, slots), parts.place[parts.pooling.columns[lots.pools]]
    regions = Regions(
        _positions(lots.pools), _positions(hubs), parts.first_lot_row, _positions(lots.regions[parts.order[:sales]])
    )
    bundles, choices = _bundles(parts, pools), _choices(program, parts, owner)
    return Structure(network, pools, bundles, choices, regions, _inlets(parts))


def slope_entries(parts: Parts, network: Network) -> Indices:
    """The position of each curve's slope in `network.takes`. Only its argument takes from its node."""
    on_curve = np.flatnonzero(np.isin(network.takes.items, parts.nodes.of_curves))
    return on_curve[np.argsort(network.takes.items[on_curve])][np.argsort(np.argsort(parts.nodes.of_curves))]

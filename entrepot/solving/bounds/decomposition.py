"""Sorts the program's rows and columns into the parts that the relaxation solves apart.

Roles are only hints. Each short cut checks what it assumes, and what fails a check is handled the general way: a row is
priced, and a column is set to whichever of its bounds pays.

| Short cut | Assumes |
|---|---|
| A balance is a node | Its side is 0, its columns are continuous, and none of them adds to another node. |
| A feeder is unlimited | Any bound of its own becomes a priced row. |
| A sale joins a pool | It adds to no node, may be 0, and takes from a node with one feeder, at its own site. |
| A site earns a column's margin | The site is one of the column's gates. |
| A row needs no price | Every listed choice keeps it; or it is a cut or sourcing, which only weakens the bound. |
| Sales form a bundle | An equation ties each of them, alone, to one assignment. |

`assumptions.py` names what is left, which sends the program to SCIP whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, RowRole
from entrepot.solving.bounds.assumptions import UNPRICED
from entrepot.solving.bounds.choices import Enumeration, enumerate_choices
from entrepot.solving.bounds.cuts import Cuts, joined
from entrepot.solving.bounds.kernels.layout import Bundles, Choices, Lists, Network, Pools, Regions, Structure
from entrepot.solving.bounds.propagation import tightened_upper
from entrepot.solving.bounds.regions import Lots, conserved, lots_of


@dataclass(frozen=True)
class Parts:
    """The priced rows are the program's `rows`, the feeders' bounds, the tolls, the lots, the cuts and last the site groups."""

    structure: Structure
    order: Indices  # the program's column at each place
    place: Indices  # the place of each of the program's columns; past the end for one that has no effect
    unit: Floats  # by place: the program's units in one of the kernels'
    rows: Indices
    bounded: Indices  # the feeders whose bounds are priced
    tolled: Indices  # the pools that have a toll
    lots: Lots
    cuts: Cuts
    priced: sparse.csc_array  # in the program's columns
    enumeration: Enumeration
    pool_column: Indices  # by pool: its throughput or argument
    pool_most: Floats
    is_shared: Mask  # by pool: flows other than its sales pass through it
    curve_pool: Indices
    slope_entries: Indices  # by curve: where in network.takes its slope stands


def _lists(matrix: sparse.csc_array | sparse.csr_array) -> Lists:
    matrix.sort_indices()
    return Lists(_positions(matrix.indptr), _positions(matrix.indices), matrix.data.astype(float))


def _positions(numbers: np.ndarray) -> Indices:
    # Unsigned, which spares the compiled loops a test for negative positions.
    return numbers.astype(np.uint32)


def _starts(keys: Indices, count: int) -> Indices:
    return np.r_[0, np.cumsum(np.bincount(keys, minlength=count))]


def _node_rows(program: Program, by_row: sparse.csr_array) -> Indices:
    is_node = (program.row_role == RowRole.BALANCE) & (program.row_lower == 0)
    is_node &= np.isin(program.row_upper, (0, np.inf))
    is_node &= abs(by_row) @ (program.role >= ColumnRole.MONEY).astype(float) == 0
    adds = (by_row[np.flatnonzero(is_node)] > 0).astype(float)
    fed = adds.sum(axis=0)
    fed[program.curves.value] += 1
    return np.flatnonzero(is_node)[adds @ (fed > 1).astype(float) == 0]


def _nodes(program: Program, by_row: sparse.csr_array, rows: Indices) -> tuple[sparse.csc_array, Floats, Indices]:
    """The balances and the curves, upstream first; each one's ceiling; and the curves' nodes."""
    curves, numbers = program.curves, np.arange(len(program.curves))
    lines = (np.repeat([1.0, -1.0], len(curves)), (np.r_[numbers, numbers], np.r_[curves.value, curves.argument]))
    nodes = sparse.vstack([by_row[rows], sparse.csr_array(lines, (len(curves), by_row.shape[1]))], format="csr")
    # Any order gives the same costs; this one settles most of them in one pass.
    labels = connected_components(nodes.maximum(0) @ -nodes.minimum(0).T, connection="strong")[1]
    order = np.argsort(labels, kind="stable")
    ceiling = np.r_[np.where(program.row_upper[rows] > 0, 0, np.inf), np.zeros(len(curves))]
    return nodes[order].tocsc(), ceiling[order], np.argsort(order)[len(rows) :]


def _owners(program: Program, enumeration: Enumeration) -> Indices:
    """The listed design column without which each column is 0, or -1."""
    is_listed = np.zeros(len(program.role), bool)
    is_listed[program.design[enumeration.decided.indices]] = True
    gates, owner = program.gates.tocoo(), np.full(len(program.role), -1)
    is_own = (gates.col == program.owner[gates.row]) & is_listed[gates.col] & (gates.data != 0)
    owner[gates.row[is_own]] = gates.col[is_own]
    return owner


def _outlets(program: Program, nodes: sparse.csc_array, feeds: Indices, owner: Indices) -> Indices:
    """For each sale, the one feeder of the node that it takes from; otherwise -1."""
    feeders = np.flatnonzero(feeds >= 0)
    sole = np.full(nodes.shape[0], -1)
    sole[feeds[feeders]] = feeders
    sole[np.bincount(feeds[feeders], minlength=len(sole)) != 1] = -1
    is_sale = (program.role == ColumnRole.SALE) & (feeds < 0) & (program.lower == 0) & (owner >= 0)
    is_sale[program.curves.argument] = False
    entries, outlet = nodes.tocoo(), np.full(len(feeds), -1)
    sells = is_sale[entries.col] & (sole[entries.row] >= 0) & (owner[sole[entries.row]] == owner[entries.col])
    outlet[entries.col[sells]] = sole[entries.row[sells]]
    return outlet


def _first_two(priced: sparse.csc_array, is_first: Mask) -> tuple[list[np.ndarray], sparse.csc_array]:
    """Each column's entry in a row that `is_first`, and one other, as rows and amounts; and the entries left."""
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


def _bundles(
    program: Program,
    by_row: sparse.csr_array,
    sales: Indices,
    sale_site: Indices,
    sale_pool: Indices,
    size: Floats,
    site_count: int,
) -> Bundles:
    is_tie = (program.row_role == RowRole.SOURCING) & (program.row_lower == 0) & (program.row_upper == 0)
    ties = by_row[np.flatnonzero(is_tie & (np.diff(by_row.indptr) == 2))]
    ties.sort_indices()
    (first, second), (first_amount, second_amount) = ties.indices.reshape(-1, 2).T, ties.data.reshape(-1, 2).T
    is_swapped = program.is_integer[first]
    sale, assignment = np.where(is_swapped, [second, first], [first, second])
    amount = -np.where(is_swapped, first_amount / second_amount, second_amount / first_amount)
    is_whole = np.isclose(amount, np.minimum(program.upper, program.implied_upper)[sale], rtol=1e-12, atol=0)
    assigned = np.full(len(program.role), -1)
    assigned[sale] = np.where(is_whole & program.is_integer[assignment], assignment, -1)
    members = np.flatnonzero(assigned[sales] >= 0)
    stride = len(program.role)
    keys = sale_site[members] * stride + assigned[sales[members]]
    _, bundle, counts = np.unique(keys, return_inverse=True, return_counts=True)
    members, keys = members[counts[bundle] > 1], keys[counts[bundle] > 1]
    keys, bundle = np.unique(keys, return_inverse=True)
    of_sale = np.full(len(sales), len(keys))
    of_sale[members] = bundle
    members = members[np.argsort(bundle, kind="stable")]
    return Bundles(
        site_starts=_positions(_starts(keys // stride, site_count)),
        sales=Lists(_positions(_starts(bundle, len(keys))), _positions(members), size[members]),
        pools=_positions(sale_pool[members]),
        of_sale=_positions(of_sale),
    )


def _selector(columns: Indices, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), (len(columns), width))


def decompose(program: Program, regions: Indices | None = None, cuts: Cuts | None = None) -> Parts:
    """`regions` gives each sale's, where goods are to be told apart by where they go."""
    width, curves, by_row = len(program.role), program.curves, program.matrix.tocsr()
    enumeration, node_rows = enumerate_choices(program, by_row), _node_rows(program, by_row)
    nodes, ceiling, curve_nodes = _nodes(program, by_row, node_rows)
    node_count, entries = nodes.shape[0], nodes.tocoo()
    feeds, yields, gives = np.full(width, -1), np.ones(width), entries.data > 0
    feeds[entries.col[gives]], yields[entries.col[gives]] = entries.row[gives], entries.data[gives]
    owner, upper = _owners(program, enumeration), np.minimum(program.upper, program.implied_upper)

    outlet = _outlets(program, nodes, feeds, owner)
    pool_column = np.union1d(outlet[outlet >= 0], curves.argument)
    pool_column = pool_column[np.argsort(owner[pool_column], kind="stable")]
    pool_count, pool_of = len(pool_column), np.full(width, -1)
    pool_of[pool_column] = np.arange(pool_count)
    pool_site, curve_pool = np.unique(owner[pool_column], return_inverse=True)[1], pool_of[curves.argument]
    sales = np.flatnonzero(outlet >= 0)
    sales = sales[np.argsort(pool_of[outlet[sales]], kind="stable")]
    sale_pool = pool_of[outlet[sales]]
    is_own = ~gives & (outlet[entries.col] >= 0) & (entries.row == feeds[outlet[entries.col]])
    unit = np.ones(width)
    unit[entries.col[is_own]] = yields[outlet[entries.col[is_own]]] / -entries.data[is_own]
    is_taken = ~gives & ~is_own
    takes = sparse.csc_array((-entries.data[is_taken], (entries.row[is_taken], entries.col[is_taken])), nodes.shape)
    is_shared = np.r_[np.bincount(takes.indices, minlength=node_count) > 0, True][feeds[pool_column]]
    sale_counts = np.bincount(sale_pool, minlength=pool_count)
    is_shared |= sale_counts == 0

    is_priced = ~np.isin(program.row_role, UNPRICED) & ~enumeration.is_enforced
    is_priced[node_rows] = False
    rows = np.flatnonzero(is_priced & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper)))
    bounded = np.flatnonzero((feeds >= 0) & ((program.lower > 0) | ((upper == program.upper) & (upper > 0))))
    tolled = curve_pool[is_shared[curve_pool] & (sale_counts[curve_pool] > 0)]
    lots, cuts = Lots(tolled[:0], np.zeros((0, 0))), cuts or joined(width)
    if regions is not None:
        products = program.product[pool_column]
        hubs = tolled[np.r_[conserved(program, nodes, feeds), False][products[tolled]]]
        lots = lots_of(program, regions, hubs, products[hubs], sales, products[sale_pool], unit)
    first_lot_row, lot_count = len(rows) + len(bounded) + len(tolled), lots.sizes.size
    own_rows = [_selector(np.r_[bounded, pool_column[tolled]], width), sparse.csr_array((lot_count, width))]
    priced = sparse.vstack([by_row[rows], *own_rows, cuts.matrix, program.site_groups], format="csc")
    toll_row = np.full(pool_count, -1)
    toll_row[tolled] = len(rows) + len(bounded) + np.arange(len(tolled))

    is_listed = np.zeros(width, bool)
    is_listed[program.design[enumeration.decided.indices]] = True
    has_effect = (program.objective != 0) | (np.diff(priced.indptr) > 0) | (np.diff(takes.indptr) > 0)
    has_effect[np.r_[program.design, pool_column]] = True
    feeders = np.flatnonzero(feeds >= 0)
    feeders = feeders[np.argsort(feeds[feeders], kind="stable")]
    others = np.flatnonzero((feeds < 0) & (outlet < 0) & has_effect)
    # A lot stands among the sales as its pool's column in a unit of 0: it is shut with it, and has no other effect.
    sale_pool = np.r_[sale_pool, np.repeat(lots.pools, lots.sizes.shape[1])]
    by_pool = np.argsort(sale_pool, kind="stable")
    is_lot, size = by_pool >= len(sales), np.r_[upper[sales] / unit[sales], lots.sizes.ravel()][by_pool]
    sales, sale_pool = np.r_[sales, pool_column[sale_pool[len(sales) :]]][by_pool], sale_pool[by_pool]
    order = np.r_[sales, feeders, others]
    place, unit = np.full(width, len(order)), unit[order]
    unit[: len(sales)][is_lot] = 0
    place[order[unit > 0]] = np.flatnonzero(unit > 0)
    placed_owner = np.where(owner >= 0, place[owner], len(order))

    in_units = sparse.diags_array(unit)
    takes, placed = (takes[:, order] @ in_units).tocsc(), (priced[:, order] @ in_units).tocsc()
    takes.eliminate_zeros()
    placed.eliminate_zeros()
    is_demand = np.zeros(priced.shape[0], bool)
    is_demand[: len(rows)] = program.row_role[rows] == RowRole.DEMAND
    slots, left = _first_two(placed[:, : len(sales)], is_demand)
    slots[0][is_lot], slots[1][is_lot] = first_lot_row + by_pool[is_lot] - np.count_nonzero(~is_lot), -1
    placed = sparse.hstack([left, placed[:, len(sales) :]], format="csc")
    extra = (np.diff(placed.indptr) + np.diff(takes.indptr))[: len(sales)]
    latest = np.full(width, -1)
    np.maximum.at(latest, entries.col[~gives], entries.row[~gives])
    is_feeder = (feeds[order] >= 0) & (unit > 0)
    network = Network(
        priced=_lists(placed),
        takes=_lists(takes),
        users=_lists((takes @ sparse.diags_array(is_feeder.astype(float))).tocsr()),
        feeder_starts=_positions(len(sales) + _starts(feeds[feeders], node_count)),
        late_feeders=_positions(np.flatnonzero(is_feeder & (latest >= feeds)[order])),
        feeds=_positions(np.maximum(feeds[order], 0)),
        yields=yields[order],
        ceiling=ceiling,
    )
    curve_node, a, b = np.full(pool_count, -1), np.zeros(pool_count), np.ones(pool_count)
    curve_node[curve_pool], a[curve_pool], b[curve_pool] = curve_nodes, curves.a, curves.b
    pools = Pools(
        _positions(_starts(sale_pool, pool_count)),
        _positions(_starts(sale_pool, pool_count)[:-1] + sale_counts),
        _positions(_starts(pool_site, 0)),
        _positions(placed_owner[pool_column]),
        _positions(np.maximum(feeds[pool_column], 0)),
        yields[pool_column],
        np.bincount(sale_pool, extra, pool_count) == 0,
        curve_node,
        a,
        b,
        toll_row,
        size,
        *slots,
    )
    chosen = enumeration.chosen
    choices = Choices(
        columns=Lists(_positions(chosen.indptr), _positions(place[program.design[chosen.indices]]), chosen.data),
        starts=enumeration.starts,
        group=np.repeat(np.arange(len(enumeration.starts) - 1), np.diff(enumeration.starts)),
        covers=np.zeros((0, chosen.shape[0])),
        least_covers=np.zeros(0),
        cover_of=np.full(len(enumeration.starts) - 1, -1),
        loose=_positions(place[others[~is_listed[others] & (program.role[others] != ColumnRole.MONEY)]]),
        owner=_positions(placed_owner[order]),
        implied_upper=upper[order],
    )
    # A curve's node is taken from by its argument alone.
    on_curve = np.flatnonzero(np.isin(network.takes.items, curve_nodes))
    slope_entries = on_curve[np.argsort(network.takes.items[on_curve])][np.argsort(np.argsort(curve_nodes))]
    of_sale = np.zeros(len(sales), np.uint8) if regions is None else regions[sales].astype(np.uint8)
    hubs = Regions(_positions(lots.pools), _positions(place[pool_column[lots.pools]]), first_lot_row, of_sale)
    bundles = _bundles(program, by_row, sales, pool_site[sale_pool], sale_pool, size, pool_site.max(initial=-1) + 1)
    structure = Structure(network, pools, bundles, choices, hubs)
    return Parts(
        structure, order, place, unit, rows, bounded, tolled, lots, cuts, priced, enumeration,
        pool_column, tightened_upper(program)[pool_column], is_shared, curve_pool, slope_entries,
    )  # fmt: skip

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
| Goods are told apart by region | A unit of the product stays one unit of it, all the way to its sale. |
| A pool picks one inlet | Its column takes from one node whose feeders are all listed, and a band takes from none. |
| Sales form a bundle | An equation ties each, alone, to one assignment; or a row limits how many gates are on. |

`counts.py` has first turned each count of trucks into a feeder. `assumptions.py` names what is left, which sends the
program to SCIP whole.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, RowRole
from entrepot.solving.bounds.assumptions import UNPRICED
from entrepot.solving.bounds.bundles import Bundling, fee_rows, find_bundles
from entrepot.solving.bounds.choices import Enumeration, enumerate_choices
from entrepot.solving.bounds.inlets import Inlets, find_inlets
from entrepot.solving.bounds.propagation import tightened_upper
from entrepot.solving.bounds.regions import Lots, conserved, lot_sizes


class Cuts(NamedTuple):
    """Added rows, matrix @ x <= 0, with the highest price, the scale and the size of each, as in `Pricing`."""

    matrix: sparse.csr_array
    highest: Floats
    scale: Floats
    size: Floats


def joined(width: int, *parts: Cuts) -> Cuts:
    matrix = sparse.vstack([sparse.csr_array((0, width)), *(part.matrix for part in parts)], format="csr")
    return Cuts(matrix, *(np.concatenate([np.zeros(0), *(part[field] for part in parts)]) for field in (1, 2, 3)))


class Nodes(NamedTuple):
    """The network's nodes, upstream first: one for each balance row and each curve."""

    matrix: sparse.csc_array
    ceiling: Floats
    of_curves: Indices
    feeds: Indices  # by column: the node that it adds to, or -1
    yields: Floats


class Pooling(NamedTuple):
    columns: Indices  # by pool: its throughput or argument
    is_shared: Mask  # by pool: flows other than its sales pass through it
    of_curves: Indices
    sales: Indices
    of_sales: Indices
    unit: Floats  # by column: what a unit of its pool is, for a sale; otherwise 1
    takes: sparse.csc_array  # by node and column, but for what a sale takes from its own pool


@dataclass(frozen=True)
class Parts:
    """A decomposed program. It prices its `rows`, feeders' bounds, tolls, lots, cuts, inlets, fees and site groups."""

    nodes: Nodes
    pooling: Pooling
    enumeration: Enumeration
    owner: Indices  # by column: the listed design column without which it is 0, or -1
    rows: Indices
    bounded: Indices  # the feeders whose bounds are priced
    tolled: Indices  # the pools that have a toll
    lots: Lots
    cuts: Cuts
    inlets: Inlets
    bundling: Bundling
    priced: sparse.csc_array  # in the program's columns
    pool_most: Floats
    # The kernels' columns, or places: sales and lots by pool, feeders by node, and the rest.
    order: Indices  # the program's column at each place
    place: Indices  # the place of each of the program's columns; past the end for one that has no effect
    unit: Floats  # by place: the program's units in one of the kernels'
    sale_pool: Indices  # by place of a sale or a lot

    @property
    def first_lot_row(self) -> int:
        return len(self.rows) + len(self.bounded) + len(self.tolled)

    @property
    def inlet_rows(self) -> slice:
        first = self.first_lot_row + self.lots.sizes.size + len(self.cuts.size)
        return slice(first, first + len(self.inlets.switch))

    @property
    def fee_rows(self) -> slice:
        return slice(self.inlet_rows.stop, self.inlet_rows.stop + len(self.bundling.most))


def _node_rows(program: Program, by_row: sparse.csr_array) -> Indices:
    is_node = (program.row_role == RowRole.BALANCE) & (program.row_lower == 0)
    is_node &= np.isin(program.row_upper, (0, np.inf))
    is_node &= abs(by_row) @ (program.role >= ColumnRole.MONEY).astype(float) == 0
    adds = (by_row[np.flatnonzero(is_node)] > 0).astype(float)
    fed = adds.sum(axis=0)
    fed[program.curves.value] += 1
    return np.flatnonzero(is_node)[adds @ (fed > 1).astype(float) == 0]


def _nodes(program: Program, by_row: sparse.csr_array, rows: Indices) -> Nodes:
    curves, numbers = program.curves, np.arange(len(program.curves))
    lines = (np.repeat([1.0, -1.0], len(curves)), (np.r_[numbers, numbers], np.r_[curves.value, curves.argument]))
    nodes = sparse.vstack([by_row[rows], sparse.csr_array(lines, (len(curves), by_row.shape[1]))], format="csr")
    # Any order gives the same costs; this one settles most of them in one pass.
    labels = connected_components(nodes.maximum(0) @ -nodes.minimum(0).T, connection="strong")[1]
    order = np.argsort(labels, kind="stable")
    ceiling = np.r_[np.where(program.row_upper[rows] > 0, 0, np.inf), np.zeros(len(curves))]
    gives, feeds, yields = nodes[order].maximum(0).tocoo(), np.full(nodes.shape[1], -1), np.ones(nodes.shape[1])
    feeds[gives.col], yields[gives.col] = gives.row, gives.data
    return Nodes(nodes[order].tocsc(), ceiling[order], np.argsort(order)[len(rows) :], feeds, yields)


def _owners(program: Program, enumeration: Enumeration) -> Indices:
    is_listed = np.zeros(len(program.role), bool)
    is_listed[program.design[enumeration.decided.indices]] = True
    gates, owner = program.gates.tocoo(), np.full(len(program.role), -1)
    is_own = (gates.col == program.owner[gates.row]) & is_listed[gates.col] & (gates.data != 0)
    owner[gates.row[is_own]] = gates.col[is_own]
    return owner


def _outlets(program: Program, nodes: sparse.csc_array, feeds: Indices, owner: Indices) -> Indices:
    """Returns the only feeder of the node that each sale takes from, or -1."""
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


def _pooling(program: Program, nodes: Nodes, owner: Indices) -> Pooling:
    outlet, entries = _outlets(program, nodes.matrix, nodes.feeds, owner), nodes.matrix.minimum(0).tocoo()
    columns = np.union1d(outlet[outlet >= 0], program.curves.argument)
    columns = columns[np.argsort(owner[columns], kind="stable")]
    pool_of, sales, unit = np.full(len(owner), -1), np.flatnonzero(outlet >= 0), np.ones(len(owner))
    pool_of[columns] = np.arange(len(columns))
    is_own = (outlet[entries.col] >= 0) & (entries.row == nodes.feeds[outlet[entries.col]])
    unit[entries.col[is_own]] = nodes.yields[outlet[entries.col[is_own]]] / -entries.data[is_own]
    takes = sparse.csc_array((-entries.data[~is_own], (entries.row[~is_own], entries.col[~is_own])), entries.shape)
    is_shared = ~np.isin(columns, outlet) | np.isin(nodes.feeds[columns], takes.indices)
    return Pooling(columns, is_shared, pool_of[program.curves.argument], sales, pool_of[outlet[sales]], unit, takes)


def _places(
    program: Program, nodes: Nodes, pooling: Pooling, lots: Lots, priced: sparse.csc_array
) -> tuple[Indices, Indices, Floats, Indices]:
    """Orders the columns for the kernels. Returns `order`, `place`, `unit` and `sale_pool` of `Parts`."""
    is_other = (program.objective != 0) | (np.diff(priced.indptr) > 0) | (np.diff(pooling.takes.indptr) > 0)
    is_other[np.r_[program.design, pooling.columns]] = True
    feeders = np.flatnonzero(nodes.feeds >= 0)
    is_other[np.r_[feeders, pooling.sales]] = False
    # A lot stands among the sales as its pool's column in a unit of 0: it is shut with it, and has no other effect.
    lot_pools = np.repeat(lots.pools, lots.sizes.shape[1])
    by_pool = np.argsort(pools := np.r_[pooling.of_sales, lot_pools], kind="stable")
    sales = np.r_[pooling.sales, pooling.columns[lot_pools]][by_pool]
    order = np.r_[sales, feeders[np.argsort(nodes.feeds[feeders], kind="stable")], np.flatnonzero(is_other)]
    place, unit = np.full(len(is_other), len(order)), pooling.unit[order]
    unit[: len(sales)][by_pool >= len(pooling.sales)] = 0
    place[order[unit > 0]] = np.flatnonzero(unit > 0)
    return order, place, unit, pools[by_pool]


def _replaced_ties(program: Program, inlets: Inlets, bundling: Bundling) -> Mask:
    """Marks the rows that only tie inlets or bundles to a 0-1 switch. Their prices would add little but noise."""
    is_listed, has_row = np.zeros(len(program.role), bool), inlets.rows[:, 0] >= 0
    is_listed[np.r_[inlets.feeder[has_row], inlets.switch[inlets.rows[has_row, 0]]]] = True
    is_listed[np.r_[bundling.sales, bundling.gate[program.objective[bundling.gate] == 0]]] = True
    is_listed &= ~program.is_integer | (program.ceiling <= 1)
    allows = -program.matrix[:, np.flatnonzero(is_listed & program.is_integer)].minimum(0).sum(axis=1) > 0
    is_tie = (program.row_role == RowRole.LINK) & np.isinf(program.row_lower)
    return is_tie & allows & (program.sizes @ ~is_listed == 0)


def _selector(columns: Indices, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), (len(columns), width))


def decompose(program: Program, regions: Indices | None = None, cuts: Cuts | None = None) -> Parts:
    """Splits a program into the relaxation's parts. With `regions`, one for each sale, goods pay tolls by region."""
    width, by_row = len(program.role), program.matrix.tocsr()
    enumeration, node_rows = enumerate_choices(program, by_row), _node_rows(program, by_row)
    nodes, owner = _nodes(program, by_row, node_rows), _owners(program, enumeration)
    pooling = _pooling(program, nodes, owner)
    reach = np.bincount(pooling.of_sales, (program.ceiling / pooling.unit)[pooling.sales], len(pooling.columns))
    inlets = find_inlets(program, nodes.feeds, pooling.takes, pooling.columns, reach.astype(float))
    bundling = find_bundles(program, by_row, pooling.sales, owner)

    is_priced = ~np.isin(program.row_role, UNPRICED) & ~enumeration.is_enforced
    is_priced &= ~_replaced_ties(program, inlets, bundling)
    is_priced[node_rows] = False
    rows = np.flatnonzero(is_priced & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper)))
    has_bound = (program.lower > 0) | ((program.upper > 0) & (program.upper <= program.implied_upper))
    bounded = np.flatnonzero((nodes.feeds >= 0) & has_bound)
    tolled = pooling.of_curves[pooling.is_shared[pooling.of_curves] & np.isin(pooling.of_curves, pooling.of_sales)]
    lots, cuts = Lots(tolled[:0], np.zeros((0, 0)), np.zeros(width, np.int64)), cuts or joined(width)
    if regions is not None:
        products = program.product[pooling.columns]
        hubs = tolled[np.r_[conserved(program, nodes.matrix, nodes.feeds), False][products[tolled]]]
        sizes = lot_sizes(program, regions, pooling.sales, products[pooling.of_sales], pooling.unit)
        lots = Lots(hubs, sizes[products[hubs]], regions)
    own_rows = [_selector(np.r_[bounded, pooling.columns[tolled]], width), sparse.csr_array((lots.sizes.size, width))]
    added = [cuts.matrix, -_selector(inlets.switch, width), fee_rows(bundling, width), program.site_groups]
    priced = sparse.vstack([by_row[rows], *own_rows, *added], format="csc")
    return Parts(
        nodes, pooling, enumeration, owner, rows, bounded, tolled, lots, cuts, inlets, bundling, priced,
        tightened_upper(program)[pooling.columns], *_places(program, nodes, pooling, lots, priced),
    )  # fmt: skip

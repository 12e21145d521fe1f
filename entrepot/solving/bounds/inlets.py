"""Ties a lane's switch to the pools that the lane feeds, by their shares and not by amounts.

A switch's own tie allows all that could ever flow, so a lane with a usual load pays next to nothing of its fixed cost.
But the share of a pool's sales that comes by a lane is at most 1, however little the pool sells, and is 0 unless the
switch is on. So each pool and switch get a row, share <= switch. Its price is a toll that the pool pays once, and that
the switch earns: the lane's fixed cost is shared among its products.

An inlet is one way into a pool: a feeder of the node that the pool draws on and, where that feeder's lane has bands,
one of them. What a pool earns is convex in its shares, so at any prices it does best with a single inlet.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Entries, Floats, Indices, Mask, Program, first_in_rows


class Inlets(NamedTuple):
    """The first five are by inlet, in the order of their pools and feeders. The last two are by row."""

    pool: Indices
    feeder: Indices
    band: Indices  # or -1
    takes: Floats  # what a unit of the pool takes from the feeder's node, and a unit of the feeder from the band's
    rows: Indices  # of the feeder's switch and of the band's, or -1
    switch: Indices
    part: Floats  # the pool's likely part in all that its switch lets through


def _feeders_of(nodes: Indices, feeds: Indices, count: int) -> tuple[Indices, Indices]:
    """Pairs each position in `nodes` with each feeder of that node, or with -1 if the node is -1."""
    feeders, width = np.flatnonzero(feeds >= 0), len(feeds)
    entries = np.ones(len(feeders) + 1), (np.r_[feeds[feeders], count], np.r_[feeders, width])
    pairs = sparse.csr_array(entries, (count + 1, width + 1))[np.where(nodes >= 0, nodes, count)].tocoo()
    return pairs.row.astype(np.int64), np.where(pairs.col < width, pairs.col, -1).astype(np.int64)


def find_inlets(program: Program, feeds: Indices, takes: sparse.csc_array, pools: Indices, reach: Floats) -> Inlets:
    """Lists the inlets of each pool that has any behind a switch. `reach` is all that each pool could sell."""
    count, by_column, is_feeder = takes.shape[0], takes.T.tocsr(), feeds >= 0
    # The last place stands for no column.
    switch_of = np.r_[np.r_[program.switches, -1][first_in_rows(program.gates[:, program.switches]).column], -1]

    def first_taken(is_wanted: Mask) -> Entries:
        return first_in_rows((by_column @ sparse.diags_array(is_wanted.astype(float))).tocsr())

    def has_feeder(is_wanted: Mask) -> Mask:
        return np.bincount(feeds[is_feeder & is_wanted], minlength=count) > 0

    is_switched = switch_of[:-1] >= 0
    lane, lane_takes = first_taken(has_feeder(is_switched) & ~has_feeder(np.diff(by_column.indptr) > 0))
    node, node_takes = first_taken(has_feeder(is_switched | (lane >= 0)) & has_feeder(program.product >= 0))
    chosen = np.flatnonzero((node[pools] >= 0) & (reach > 0))
    of_pool, feeder = _feeders_of(node[pools[chosen]], feeds, count)
    of_feeder, band = _feeders_of(lane[feeder], feeds, count)
    pool, feeder = chosen[of_pool[of_feeder]], feeder[of_feeder]
    switches = np.c_[switch_of[feeder], switch_of[band]]
    # One switch for both would be counted twice.
    switches[switches[:, 0] == switches[:, 1], 1] = -1
    keys, rows = pool[:, None] * len(feeds) + switches, np.full(switches.shape, -1)
    distinct, rows[switches >= 0] = np.unique(keys[switches >= 0], return_inverse=True)
    row_pool, switch = np.divmod(distinct, len(feeds))
    sizes = np.maximum(reach * program.cost_scale[pools], 1e-300)[row_pool]
    amounts = np.c_[node_takes[pools[pool]], lane_takes[feeder]]
    return Inlets(pool, feeder, band, amounts, rows, switch, sizes / np.bincount(switch, sizes)[switch])

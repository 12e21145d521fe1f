"""Shortest paths through the network and the bill of materials, by label correcting."""

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.kernels.compiling import inner
from entrepot.solving.bounds.kernels.layout import HOPELESS, UNREACHED, Network, Scratch, spread, total

# A node that improves more often than this lies on a circle that pays, and would improve for ever.
_MOST_REVISIONS = 12
ROUNDING = 1e-13  # of a potential


@inner
def shortest_paths(network: Network, gains: Floats, prices: Floats, scratch: Scratch) -> bool:
    """Finds each node's potential. False if some feeder still pays, as on a circle."""
    takes, priced, users = network.takes, network.priced, network.users
    feeds, yields, starts, ceiling = network.feeds, network.yields, network.feeder_starts, network.ceiling
    margin, potential, source = scratch.margin, scratch.potential, scratch.source
    queue, revisions, count, is_settled = scratch.queue, scratch.revisions, len(potential), True
    for node in range(count):
        potential[node], revisions[node] = UNREACHED, 0
    for node in range(count):
        best, best_column = UNREACHED, -1
        for column in range(starts[node], starts[node + 1]):
            if gains[column] > -np.inf:
                margin[column] = gains[column] - total(priced, column, prices)
                offer = (margin[column] + total(takes, column, potential)) / yields[column]
                if offer > best:
                    best, best_column = offer, int(np.int64(column))
        is_settled &= best <= ceiling[node]
        potential[node], source[node] = min(best, ceiling[node]), best_column
    # A node's revisions are odd while it is in the queue.
    head, tail, columns, first, last = 0, 0, network.late_feeders, 0, len(network.late_feeders)
    while True:
        for position in range(first, last):
            column = columns[position]
            if gains[column] > -np.inf:
                node = feeds[column]
                offer = (margin[column] + total(takes, column, potential)) / yields[column]
                # Goods from where none are stay none, however small a part of the product they are.
                if offer <= potential[node] + ROUNDING * abs(offer) or offer < HOPELESS:
                    continue
                if revisions[node] == 2 * _MOST_REVISIONS or offer > ceiling[node]:
                    is_settled = False
                    continue
                potential[node], source[node] = offer, column
                if not revisions[node] & 1:
                    queue[tail], tail = node, tail + 1 if tail < count else 0
                    revisions[node] += 1
        if head == tail:
            return is_settled
        node, head = queue[head], head + 1 if head < count else 0
        revisions[node] += 1
        columns, first, last = users.items, int(np.int64(users.starts[node])), int(np.int64(users.starts[node + 1]))


@inner
def trace_back(network: Network, need: Floats, source: Indices, values: Floats) -> None:
    """Meets each node's need by its cheapest feeders, downstream first."""
    # A late feeder passes its need to a node already seen, which takes another pass.
    for _ in range(_MOST_REVISIONS):
        is_done = True
        for node in range(len(need) - 1, -1, -1):
            if need[node] != 0 and source[node] >= 0:
                amount, need[node], is_done = need[node] / network.yields[source[node]], 0, False
                values[source[node]] += amount
                spread(network.takes, source[node], amount, need)
        if is_done:
            return

"""Takes the minor junctions out of a search's way, and keeps every distance (Geisberger's contraction, by rounds).

A junction that is taken out keeps only its edges to those that are left, which get short cuts in its place. A search
then climbs to the core that remains, and the distances of the others are worked out on the way back down.
"""

import numpy as np
from scipy.sparse import csr_array

from entrepot.places.sphere import Floats, Indices

# A junction with more edges would leave more short cuts than it saves, and later rounds find few to take out.
_MOST_EDGES, _ROUNDS = 14, 20


def contracted(graph: csr_array) -> tuple[csr_array, Indices]:
    """Return the graph to search, and the round in which each junction was taken out, or -1 for the core."""
    count, edges = graph.shape[0], graph.tocoo()
    starts, ends, metres = edges.row.astype(np.int64), edges.col.astype(np.int64), edges.data
    rounds, upward = np.full(count, -1, np.int8), []
    tie_breaks = np.random.default_rng(0).random(count)
    for number in range(_ROUNDS):
        degrees = np.bincount(starts, minlength=count)
        ranks = degrees + tie_breaks
        is_out = (degrees > 0) & (degrees <= _MOST_EDGES)
        is_out[starts[ranks[ends] < ranks[starts]]] = False  # so no two are neighbours
        rounds[is_out], is_up = number, is_out[starts]
        upward.append(own := (starts[is_up], ends[is_up], metres[is_up]))
        is_left = ~is_up & ~is_out[ends]
        parts = [(starts[is_left], ends[is_left], metres[is_left])]
        # Edges are sorted by their start, so two of one junction lie close together.
        for apart in range(1, _MOST_EDGES):
            one = np.flatnonzero(own[0][apart:] == own[0][:-apart])
            left, right, length = own[1][one], own[1][one + apart], own[2][one] + own[2][one + apart]
            parts += [(left, right, length), (right, left, length)]
        starts, ends, metres = _shortest(count, *map(np.concatenate, zip(*parts, strict=True)))
    starts, ends, metres = map(np.concatenate, zip(*upward, (starts, ends, metres), strict=True))
    return csr_array((metres, (starts.astype(np.int32), ends.astype(np.int32))), graph.shape), rounds


def _shortest(count: int, starts: Indices, ends: Indices, metres: Floats) -> tuple[Indices, Indices, Floats]:
    order = np.argsort(keys := starts * count + ends, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return starts[order[firsts]], ends[order[firsts]], np.minimum.reduceat(metres[order], firsts)


class Descent:
    """The way down from the core to some junctions."""

    def __init__(self, graph: csr_array, rounds: Indices, junctions: Indices) -> None:
        is_needed, self.steps = np.zeros(len(rounds), bool), []
        is_needed[junctions] = True
        for number in range(rounds.max() + 1):
            if len(own := np.flatnonzero(is_needed & (rounds == number))):
                edges = graph[own]
                is_needed[edges.indices] = True
                self.steps.append((own, edges.indices.astype(np.intp), edges.data, edges.indptr[:-1]))

    def complete(self, metres: Floats) -> Floats:
        """Give those junctions their distances, in place, from those of a search."""
        for own, above, lengths, firsts in reversed(self.steps):
            metres[own] = np.minimum(metres[own], np.minimum.reduceat(metres[above] + lengths, firsts))
        return metres

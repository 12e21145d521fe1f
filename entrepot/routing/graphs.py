"""Shortest paths between places that join a network by a few legs each."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from entrepot.cache import Arrays
from entrepot.places.sphere import Floats, Indices
from entrepot.routing.shortcuts import Descent


@dataclass(frozen=True)
class Legs:
    """A row for each place, with the same number of legs in each. A leg that does not exist is infinitely long."""

    junctions: Indices
    metres: Floats

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.junctions[rows], self.metres[rows])


class Graph:
    """It has one more junction than the network, from which each search starts."""

    def __init__(self, arrays: Arrays, legs: int) -> None:
        self.start, count = len(arrays["indptr"]) - 1, len(arrays["metres"])
        self.rounds = arrays.get("rounds", np.full(self.start, -1))  # only a contracted network has any
        self._parts = (
            np.r_[arrays["metres"], np.ones(legs)],
            np.r_[arrays["indices"], np.arange(legs)].astype(np.int32),
            np.r_[arrays["indptr"], count + legs].astype(np.int32),
        )

    def searcher(self, others: Legs) -> "Searcher":
        """Ready searches for the ways to these places."""
        matrix = csr_array(self._parts, (self.start + 1,) * 2, copy=True)
        return Searcher(matrix, self.start, others, Descent(matrix, self.rounds, others.junctions))


@dataclass(frozen=True)
class Searcher:
    """It writes each place's legs into a matrix of its own, so two threads cannot disturb each other."""

    matrix: csr_array
    start: int
    others: Legs
    descent: Descent

    def _from(self, place: Legs, **options: Any) -> Any:
        count = len(place.junctions)
        self.matrix.indices[-count:], self.matrix.data[-count:] = place.junctions, place.metres
        return dijkstra(self.matrix, indices=self.start, **options)

    def metres(self, place: Legs, limit: float = np.inf) -> Floats:
        """From one place to each of the others. Only figures within the limit are sure to be the least."""
        metres = self.descent.complete(self._from(place, limit=limit))
        return np.asarray((metres[self.others.junctions] + self.others.metres).min(axis=1))

    def paths(self, place: Legs) -> list[list[int]]:
        """The junctions on the way from one place to each of the others. The network must not be contracted."""
        metres, before = self._from(place, return_predecessors=True)
        paths = []
        for junctions, legs in zip(self.others.junctions, self.others.metres, strict=True):
            path = [int(junctions[(metres[junctions] + legs).argmin()])]
            while (previous := int(before[path[-1]])) not in (self.start, -9999):
                path.append(previous)
            paths.append(path[::-1])
        return paths

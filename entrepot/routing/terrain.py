"""Tells whether a straight line crosses water, or a closed border."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from entrepot.places import sources as places
from entrepot.places.sphere import RADIUS_KM, Floats, Indices, km_apart, points_of, vectors
from entrepot.routing import sources
from entrepot.routing.crossings import CLOSED_BORDERS, CLOSED_WATERS

Flags = NDArray[np.bool_]
_KM_PER_MINUTE = 1.853
_OVERHANG_KM = 6  # of a closed border beyond its ends, or a coarse coast would leave a way round
_SAMPLES_AT_ONCE = 500_000  # which bounds the memory


def samples(origins: Floats, destinations: Floats, step_km: float) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Yield points along the lines, a batch at a time: each one's line, its direction, and the km it stands for."""
    km = km_apart(origins, destinations)
    counts = np.maximum(np.ceil(km / step_km), 1).astype(np.int64)
    batches = np.cumsum(counts) // _SAMPLES_AT_ONCE
    for batch in np.split(np.arange(len(km)), np.flatnonzero(np.diff(batches)) + 1):
        own = counts[batch]
        lines = np.repeat(batch, own)
        shares = ((np.arange(len(lines)) - np.repeat(np.cumsum(own) - own, own) + 0.5) / counts[lines])[:, None]
        yield lines, origins[lines] * (1 - shares) + destinations[lines] * shares, (km / counts)[lines]


def cells(at: Floats, height: int) -> tuple[Indices, Indices]:
    """The rows and columns of these directions, in a mask of so many rows."""
    rows, columns = ((points_of(at) + np.array([90, 180])) * (height / 180)).astype(np.int64).T
    return np.minimum(rows, height - 1), columns % (2 * height)


@dataclass(frozen=True)
class Terrain:
    land: NDArray[np.uint8]  # a bit for each cell
    walls: Floats  # the pieces of the closed borders: for each, the directions of its two ends

    @classmethod
    def read(cls, minutes: float, has_walls: bool = False) -> Self:
        land = np.packbits(sources.surface(minutes) == sources.LAND, axis=1)
        return cls(land, _walls() if has_walls else np.empty((0, 2, 3)))

    def is_land(self, at: Floats) -> Flags:
        rows, columns = cells(at, len(self.land))
        return (self.land[rows, columns >> 3] >> (7 - (columns & 7))) & 1 == 1

    def wet_km(self, origins: Floats, destinations: Floats) -> Floats:
        """The km of water on each line."""
        wet = np.zeros(len(origins))
        for lines, at, km in samples(origins, destinations, _KM_PER_MINUTE * 180 * 60 / len(self.land)):
            wet += np.bincount(lines, km * ~self.is_land(at), len(wet))
        return wet

    def is_barred(self, origins: Floats, destinations: Floats) -> Flags:
        """Whether each line crosses a closed border."""
        from scipy.spatial import KDTree

        barred, tree = np.zeros(len(origins), bool), KDTree(self.walls.mean(axis=1))
        middles = (origins + destinations) / 2
        reach = (np.linalg.norm(origins - destinations, axis=1) + np.ptp(self.walls, axis=1).sum(axis=1).max()) / 2
        near = np.flatnonzero(tree.query(middles, distance_upper_bound=reach.max(initial=0))[0] <= reach)
        if len(near):
            found = tree.query_ball_point(middles[near], reach[near])
            lines, walls = np.repeat(near, list(map(len, found))), self.walls[np.concatenate(found).astype(np.int64)]
            own, other = (origins[lines], destinations[lines]), (walls[:, 0], walls[:, 1])
            barred[lines[_parts(own, other) & _parts(other, own)]] = True
        return barred


def _parts(line: tuple[Floats, Floats], points: tuple[Floats, Floats]) -> Flags:
    """Whether the two points lie on different sides of the line's great circle."""
    one, other = ((np.cross(*line) * point).sum(axis=1) > 0 for point in points)
    return np.asarray(one != other)


def _walls() -> Floats:
    lines, countries = places.outlines()

    def around(country: str) -> set[int]:
        return {max(number, ~number) for polygon in countries[country] for ring in polygon for number in ring}

    shared = [
        vectors(lines[at][:, ::-1]) for one, other in CLOSED_BORDERS for at in sorted(around(one) & around(other))
    ]
    walls = map(_prolonged, [*shared, *map(vectors, CLOSED_WATERS.values())])
    return np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in walls])


def _prolonged(line: Floats) -> Floats:
    outward = line[[0, -1]] - line[[1, -2]]
    tips = line[[0, -1]] + outward * (_OVERHANG_KM / RADIUS_KM) / np.linalg.norm(outward, axis=1, keepdims=True)
    return np.vstack([tips[0], line, tips[1]])

"""Distances and centres on the globe. A point is a latitude and a longitude, in degrees."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Point = tuple[float, float]
RADIUS_KM = 6371.0088


def vectors(points: ArrayLike) -> Floats:
    latitude, longitude = np.radians(np.asarray(points, float).reshape(-1, 2)).T
    return np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]


def tree_of(points: ArrayLike) -> Any:
    """A k-d tree, to be queried with `vectors`."""
    from scipy.spatial import KDTree

    return KDTree(vectors(points))


def points_of(directions: Floats) -> Floats:
    x, y, z = directions.reshape(-1, 3).T
    return np.degrees(np.c_[np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])


def chord_km(chords: Floats) -> Floats:
    return 2 * RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def km_table(origins: Floats, destinations: Floats) -> Floats:
    """The km from each origin to each destination, by differences of vectors: a dot product would lose metres."""
    return chord_km(np.sqrt(sum((origins[:, None, axis] - destinations[None, :, axis]) ** 2 for axis in range(3))))


def km_apart(origins: Floats, destinations: Floats) -> Floats:
    """The km from each origin to the destination in the same row."""
    return chord_km(np.linalg.norm(origins - destinations, axis=-1))


def km_between(one: Point, other: Point) -> float:
    north, east = math.radians(one[0] - other[0]), math.radians(one[1] - other[1])
    squeeze = math.cos(math.radians(one[0])) * math.cos(math.radians(other[0]))
    return 2 * RADIUS_KM * math.asin(min(math.sqrt(math.sin(north / 2) ** 2 + squeeze * math.sin(east / 2) ** 2), 1))


def median(points: list[Point]) -> Point:
    north, east = np.median(points, axis=0)
    return float(north), float(east)


def middle(points: ArrayLike, weights: ArrayLike | None = None) -> Point:
    """The one of these points that is nearest to their weighted mean, which itself may lie at sea."""
    directions = vectors(points)
    sizes = np.ones(len(directions)) if weights is None else np.asarray(weights, float)
    nearest = (directions @ (sizes @ directions)).argmax()
    latitude, longitude = np.asarray(points, float).reshape(-1, 2)[nearest]
    return float(latitude), float(longitude)

"""Remembers the distances that this process has measured, so that one new place costs one new search."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entrepot.places.sphere import Floats, Indices

Keys = NDArray[np.complex128]  # a point as one number, sorted
_MOST_TABLES, _MOST_CELLS = 24, 12_000_000  # about 100 MB


class _Table(NamedTuple):
    origins: Keys
    destinations: Keys
    km: Floats


def distinct(points: Any) -> tuple[Keys, Indices]:
    north, east = np.asarray(points, float).reshape(-1, 2).T
    keys, own = np.unique(north + 1j * east, return_inverse=True)
    return keys, own


def points_in(keys: Keys) -> Floats:
    return np.c_[keys.real, keys.imag]


def _shared(wanted: Keys, known: Keys) -> tuple[Indices, Indices]:
    positions = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    found = np.flatnonzero(known[positions] == wanted)
    return found, positions[found]


class Remembered:
    def __init__(self, measure: Callable[[Floats, Floats], Floats]) -> None:
        """`measure` gives a pair the same figure whichever others it is given."""
        self.measure = measure
        self.tables: list[_Table] = []
        self.lasting: list[_Table] = []

    def learn(self, points: Floats, km: Floats) -> None:
        """Take the km between all these points, and never forget them."""
        keys, own = distinct(points)
        order = np.argsort(own)
        self.lasting.append(_Table(keys, keys, km[np.ix_(order, order)]))

    def __call__(self, origins: Any, destinations: Any) -> Floats:
        """The km from each origin to each destination."""
        (starts, own_rows), (ends, own_columns) = distinct(origins), distinct(destinations)
        km = np.full((len(starts), len(ends)), np.nan)
        for table in (*self.lasting, *self.tables) if km.size else ():
            (rows, old_rows), (columns, old_columns) = _shared(starts, table.origins), _shared(ends, table.destinations)
            km[np.ix_(rows, columns)] = table.km[np.ix_(old_rows, old_columns)]
        if np.isnan(km).any():
            # First the new origins, which leaves only the new destinations.
            for lacks in (np.all, np.any):
                rows = np.flatnonzero(lacks(np.isnan(km), axis=1))
                columns = np.flatnonzero(np.isnan(km[rows]).any(axis=0))
                if len(rows):
                    km[np.ix_(rows, columns)] = self.measure(points_in(starts[rows]), points_in(ends[columns]))
            tables = [*self.tables, _Table(starts, ends, km)][-_MOST_TABLES:]
            while sum(table.km.size for table in tables) > _MOST_CELLS:
                del tables[0]
            self.tables = tables
        return km[np.ix_(own_rows, own_columns)]

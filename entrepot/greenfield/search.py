"""Finds the few positions that serve the zones most cheaply.

Swaps among a pool of positions (Teitz and Bart, with Whitaker's bookkeeping) alternate with moving each site to the
best point for its own zones (Cooper). Random swaps shake the best set found, as in variable neighbourhood
search.
"""

from typing import Protocol

import numpy as np

from entrepot.greenfield.freight import Spots
from entrepot.places.sphere import Floats, Indices

_GAIN = 1e-9  # a smaller share of the cost is rounding
_MOST_ROUNDS = 8  # of moving sites and assigning zones again


class Ground(Protocol):
    """Where a site may stand."""

    pool: Spots  # from which the search starts

    def of(self, spots: Spots) -> Floats:
        """What it costs to serve each zone from each spot."""

    def move(self, spot: Spots, zones: Indices) -> Spots:
        """From a spot, and the zones that it serves, to a better spot for them."""

    def places(self, spots: Spots) -> list[tuple[str, float, float]]:
        """Each spot's name, latitude and longitude."""


class Search:
    def __init__(self, ground: Ground) -> None:
        self.ground, self.pool = ground, ground.pool
        self.table = ground.of(self.pool)
        self.moved: dict[bytes, int] = {}  # by the zones that a site served, where it went

    def best(self, count: int, rivals: Floats, shakes: int) -> list[int]:
        """Positions in `pool`. `rivals` is what each zone costs without new sites."""
        chance, count = np.random.default_rng(count), min(count, len(self.pool))
        rivals = np.minimum(rivals, 2 * self.table.max(axis=0) + 1)
        chosen: list[int] = []
        for _ in range(count):
            served = np.vstack([rivals, self.table[chosen]]).min(axis=0)
            totals = np.minimum(self.table, served).sum(axis=1)
            totals[chosen] = np.inf
            chosen.append(int(totals.argmin()))
        best = self._settled(chosen, rivals)
        for shake in range(shakes if count > 1 else 0):
            trial = list(best)
            for position in chance.choice(count, min(1 + shake % 4, count), replace=False):
                trial[position] = int(chance.integers(len(self.pool)))
            # Every other trial moves before it swaps, since swaps alone keep leading back to the same set.
            trial = self._settled(self._moved(trial, rivals) if shake % 2 else trial, rivals)
            best = trial if self._total(trial, rivals) < (1 - _GAIN) * self._total(best, rivals) else best
        return list(dict.fromkeys(best))

    def _total(self, chosen: list[int], rivals: Floats) -> float:
        return float(np.minimum(self.table[chosen].min(axis=0), rivals).sum())

    def _settled(self, chosen: list[int], rivals: Floats) -> list[int]:
        return self._moved(self._swapped(chosen, rivals), rivals)

    def _swapped(self, chosen: list[int], rivals: Floats) -> list[int]:
        chosen = list(chosen)
        while True:
            options = np.vstack([self.table[chosen], rivals])
            (first, second), owner = np.sort(options, axis=0)[:2], options.argmin(axis=0)
            kept = np.minimum(self.table, first)
            lost = np.minimum(self.table, second) - kept
            totals = kept.sum(axis=1) + np.array([lost[:, owner == site].sum(axis=1) for site in range(len(chosen))])
            out, into = np.unravel_index(totals.argmin(), totals.shape)
            if not totals[out, into] < (1 - _GAIN) * first.sum():
                return chosen
            chosen[out] = int(into)

    def _moved(self, chosen: list[int], rivals: Floats) -> list[int]:
        for _ in range(_MOST_ROUNDS):
            owner = np.vstack([self.table[chosen], rivals]).argmin(axis=0)
            moved = [self._move(at, np.flatnonzero(owner == site)) for site, at in enumerate(chosen)]
            if moved == chosen:
                break
            chosen = moved
        return chosen

    def _move(self, at: int, zones: Indices) -> int:
        if len(zones) and (key := zones.tobytes()) not in self.moved:
            start = int(self.table[:, zones].sum(axis=1).argmin())
            spot = self.ground.move(self.pool[start : start + 1], zones)
            row = self.ground.of(spot)
            self.moved[key] = start
            if row[0, zones].sum() < (1 - _GAIN) * self.table[start, zones].sum():
                self.moved[key], self.table = len(self.pool), np.vstack([self.table, row])
                self.pool = Spots(spot.kind, np.vstack([self.pool.at, spot.at]), np.r_[self.pool.country, spot.country])
        return self.moved[zones.tobytes()] if len(zones) else at

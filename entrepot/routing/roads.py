"""Road km between any points. Where no road leads, they are infinite."""

from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from entrepot.cache import Arrays, cached
from entrepot.places.sphere import Floats, Indices, chord_km, km_apart, km_table, vectors
from entrepot.routing import network
from entrepot.routing.graphs import Graph, Legs
from entrepot.routing.terrain import Terrain
from entrepot.routing.tuning import Joining, ShortTrips

# With no bound, a search first tries so many times the straight line to the furthest place, and a little more.
_LIKELY_DETOUR, _SPARE_KM = 1.6, 100
_PLACES_AT_ONCE = 20_000  # which bounds the memory
_SETS_KEPT = 16  # of places with their legs, since each scenario joins the same zones, towns and ports


class Roads:
    def __init__(self, arrays: Arrays) -> None:
        self.at, self.pieces, self.graph = arrays["at"], arrays["pieces"], Graph(arrays, Joining.legs)
        self.terrain, self.tree = Terrain(arrays["land"], arrays["walls"]), KDTree(self.at, balanced_tree=False)
        self._joined = lru_cache(_SETS_KEPT)(self._join)

    def pieces_at(self, points: Floats) -> Indices:
        """Number the pieces of the network that the points are on, or give -1. Roads join the points of one piece."""
        return self._pieces(self._legs(vectors(points)))

    def km(self, origins: Floats, destinations: Floats) -> Floats:
        """From each origin to each destination. A pair's figure does not depend on which other points are given."""
        starts, ends = vectors(origins), vectors(destinations)
        own, others = self._legs(starts), self._legs(ends)
        own_pieces, pieces = self._pieces(own), self._pieces(others)
        table = np.full((len(starts), len(ends)), np.inf)
        for piece in np.intersect1d(own_pieces[own_pieces >= 0], pieces):
            rows, columns = np.flatnonzero(own_pieces == piece), np.flatnonzero(pieces == piece)
            # A search serves all the places of the other side, so the side with fewer makes them.
            if len(rows) <= len(columns):
                table[np.ix_(rows, columns)] = self._routed(starts[rows], own[rows], ends[columns], others[columns])
            else:
                table[np.ix_(rows, columns)] = self._routed(ends[columns], others[columns], starts[rows], own[rows]).T
        straight = km_table(starts, ends)
        rows, columns = np.nonzero((straight <= ShortTrips.direct_km) & (ShortTrips.direct_winding * straight < table))
        lines = starts[rows], ends[columns]
        is_dry = (self.terrain.wet_km(*lines) <= Joining.wet_km) & ~self.terrain.is_barred(*lines)
        # Places in the wilderness reach only each other; and land that the mask joins may be two banks of a strait.
        is_dry = (is_dry & (own_pieces[rows] == pieces[columns])) | (straight[rows, columns] <= ShortTrips.same_km)
        table[rows[is_dry], columns[is_dry]] = ShortTrips.direct_winding * straight[rows[is_dry], columns[is_dry]]
        return _blended(table, straight)

    def _routed(self, starts: Floats, own: Legs, ends: Floats, others: Legs) -> Floats:
        # The way by any earlier start bounds how far a search must go, which is far tighter than a guess.
        both = Legs(np.vstack([others.junctions, own.junctions]), np.vstack([others.metres, own.metres]))
        searcher, bounds = self.graph.searcher(both), np.full(len(starts), np.inf)
        table = np.empty((len(starts), len(ends)))
        for row, start in enumerate(starts):
            guess = 1000 * _LIKELY_DETOUR * float(km_apart(start, ends[(ends @ start).argmin()]))
            limit = (bounds[row] if np.isfinite(bounds[row]) else guess) + 1000 * _SPARE_KM
            metres = searcher.metres(own[row], limit)
            if metres[: len(ends)].max() > limit:
                metres = searcher.metres(own[row])
            table[row] = metres[: len(ends)]
            bounds = np.minimum(bounds, metres[len(ends) :] + table[row].max())
        return table / 1000

    def _pieces(self, legs: Legs) -> Indices:
        return np.where(np.isfinite(legs.metres[:, 0]), self.pieces[legs.junctions[:, 0]], -1)

    def _legs(self, at: Floats) -> Legs:
        firsts = range(0, len(at) + 1, _PLACES_AT_ONCE)
        parts = [self._joined(at[first : first + _PLACES_AT_ONCE].tobytes()) for first in firsts]
        return Legs(np.vstack([part.junctions for part in parts]), np.vstack([part.metres for part in parts]))

    def _join(self, places: bytes) -> Legs:
        """Join each place to the nearest junction in each direction, all in one piece. The shortest leg comes first."""
        at = np.frombuffer(places).reshape(-1, 3)
        chords, near = self.tree.query(at, Joining.neighbours)
        km, rows = chord_km(chords), np.arange(len(at))[:, None]
        east = np.cross([0, 0, 1], at)
        across, up = (np.einsum("pnx,px->pn", self.at[near], axis) for axis in (east, np.cross(at, east)))
        directions = np.floor((np.arctan2(up, across) / (2 * np.pi) + 0.5) * Joining.legs) % Joining.legs
        is_in = directions[:, None, :] == np.arange(Joining.legs)[:, None]
        first = np.sort(np.where(is_in.any(axis=2), is_in.argmax(axis=2), 0), axis=1)
        near, km = near[rows, first], km[rows, first]
        wet, is_near = np.full(km.shape, np.inf), km <= Joining.longest_km
        lines = at[np.nonzero(is_near)[0]], self.at[near[is_near]]
        wet[is_near] = np.where(self.terrain.is_barred(*lines), np.inf, self.terrain.wet_km(*lines))
        is_used = wet <= Joining.wet_km
        most_wet = np.where(self.terrain.is_land(at), Joining.offshore_km, Joining.afloat_km)
        stranded = np.flatnonzero(~is_used.any(axis=1) & (wet.min(axis=1) <= most_wet))
        is_used[stranded, wet[stranded].argmin(axis=1)] = True
        order = np.argsort(~is_used, axis=1, kind="stable")
        near, km, is_used = near[rows, order], km[rows, order], is_used[rows, order]
        is_used &= (km <= km[:, :1] + Joining.spare_km) & (self.pieces[near] == self.pieces[near[:, :1]])
        return Legs(near, np.where(is_used, np.round(1000 * Joining.winding.of(km)) + 1, np.inf))


def _blended(km: Floats, straight: Floats) -> Floats:
    """Draw a route's km towards what the straight line suggests: more so on a short trip, and not at a detour."""
    usual = ShortTrips.circuity * straight
    with np.errstate(divide="ignore", invalid="ignore"):
        trust = np.maximum(1 - (np.log(km / usual) / ShortTrips.most_detour) ** 2, 0)
        share = ShortTrips.weight * trust / (1 + (straight / ShortTrips.fading_km) ** 4)
        # Next to a junction, the map can make a trip a hair shorter than the straight line.
        return np.maximum(np.round(np.where(share > 0, km + share * (usual - km), km), 3), straight.round(3))


@cache
def roads() -> Roads:
    return Roads(cached("roads", network.build))

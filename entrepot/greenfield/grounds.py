"""Where a new site may stand: in towns, or anywhere."""

from functools import lru_cache
from itertools import compress

import numpy as np
from scipy.spatial import KDTree

from entrepot.greenfield.costs import Costs, Indices, Spots
from entrepot.places import sources, world
from entrepot.places.countries import country_code
from entrepot.places.sphere import RADIUS_KM, Floats, chord_km, points_of, vectors

_LEAST_POPULATION = 20_000  # enough for a warehouse's staff and roads
# A town gives way to a larger one within this share of the demand's spread, so that a city is named, not its suburb.
_SUBURB_SHARE, _MOST_SUBURB_KM = 0.02, 25
_SAME_PLACE_KM = 1
_MOST_ANCHORS, _BETWEEN = 700, 200  # points at zones, and between them, from which the search starts
_TOWNS_AROUND = 40  # that a site may move to in one step
_DIRECTIONS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_FINEST_STEP = 1e-4  # of the distance to its zones; the cost is then within a millionth of the least


def _anchors(costs: Costs) -> Floats:
    """The zones, the given places, and points between them."""
    chance, zones = np.random.default_rng(0), costs.zones.at
    sizes = (costs.quantities * costs.weights).sum(axis=1)
    places = np.vstack(
        [zones[np.argsort(-sizes, kind="stable")[:_MOST_ANCHORS]], *(spots.at for spots, _ in costs.given)]
    )
    shares = chance.dirichlet(np.ones(3), _BETWEEN)[:, :, None]
    between = (shares * places[chance.integers(len(places), size=(_BETWEEN, 3))]).sum(axis=1)
    return np.vstack([places, between / np.maximum(np.linalg.norm(between, axis=1, keepdims=True), 1e-12)])


class Anywhere:
    """A point is in the country of the zone nearest to it."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self.nearest = costs, KDTree(costs.zones.at)
        self.pool = self._spots(np.unique(_anchors(costs), axis=0))

    def _spots(self, at: Floats) -> Spots:
        return Spots(self.costs.kind, at, self.costs.zones.country[self.nearest.query(at)[1]])

    def move(self, spot: Spots, zones: Indices) -> Spots:
        """A compass search, since rates with reaches and modes have no gradient."""
        at, cost = spot.at[0], self.costs.of(spot, zones).sum()
        reach = step = float(np.linalg.norm(self.costs.zones.at[zones] - at, axis=1).mean())
        while step > _FINEST_STEP * reach + 1e-13:
            east = np.cross([0, 0, 1], at) + 1e-15
            east /= np.linalg.norm(east)
            ring = np.outer(np.cos(_DIRECTIONS + step), east) + np.outer(np.sin(_DIRECTIONS + step), np.cross(at, east))
            around = at + step * np.vstack([ring, ring / 3])
            around /= np.linalg.norm(around, axis=1, keepdims=True)
            totals = self.costs.of(self._spots(around), zones).sum(axis=1)
            if totals.min() < cost * (1 - 1e-12):
                at, cost = around[totals.argmin()], totals.min()
            else:
                step /= 6
        return self._spots(at[None])

    def places(self, spots: Spots) -> list[tuple[str, float, float]]:
        points = [(round(north, 8), round(east, 8)) for north, east in points_of(spots.at).tolist()]
        towns = world.nearest_towns(points)
        return [
            (f"Near {town.name} ({north:.2f}, {east:.2f})", north, east)
            for (_, town), (north, east) in zip(towns, points, strict=True)
        ]


@lru_cache(maxsize=2)
def _towns(countries: tuple[str, ...], suburb: float) -> tuple[list[tuple[str, sources.Town]], Floats, Indices]:
    """Those that a site may stand in, each with its name, its place and the number of its country."""
    listed = []
    for number, country in enumerate(countries):
        own = sources.towns().get(code := country_code(country) or "", [])
        suffix = f", {code}" if len(countries) > 1 and code != "US" else ""
        least = min(_LEAST_POPULATION, own[0].population) if own else 0
        listed += [(town.label + suffix, town, number) for town in own if town.population >= least]
    listed.sort(key=lambda row: -row[1].population)
    at, numbers = vectors([town.point for _, town, _ in listed]), np.array([row[2] for row in listed], np.int64)
    is_kept = np.ones(len(listed), bool)
    for own_number, near in enumerate(KDTree(at).query_ball_point(at, suburb)):
        is_kept[own_number] = not any(
            other < own_number and is_kept[other] and numbers[other] == numbers[own_number] for other in near
        )
    # A name means the same town in every scenario, so a smaller namesake's says where it is.
    largest = {name: town for name, town, _ in reversed(listed)}
    named = [
        (name if largest[name] is town else "{} ({:.2f}, {:.2f})".format(name, *town.point), town)
        for name, town, _ in listed
    ]
    return list(compress(named, is_kept)), at[is_kept], numbers[is_kept]


class Towns:
    """The towns of some size, but for those within `apart_km` of a given site of the same kind."""

    def __init__(self, costs: Costs, without: tuple[float, float] | None = None, apart_km: float = 0) -> None:
        spread = float(np.linalg.norm(costs.zones.at - costs.zones.at.mean(axis=0), axis=1).mean())
        self.towns, at, numbers = _towns(
            tuple(costs.freight.countries), min(_SUBURB_SHARE * spread, _MOST_SUBURB_KM / RADIUS_KM)
        )
        if without and self.towns:
            is_other = np.linalg.norm(at - vectors([without]), axis=1) > _SAME_PLACE_KM / RADIUS_KM
            self.towns, at, numbers = list(compress(self.towns, is_other)), at[is_other], numbers[is_other]
        for given in (spots for spots, _ in costs.given if spots.kind == costs.kind and apart_km and self.towns):
            is_apart = chord_km(KDTree(given.at).query(at)[0]) > apart_km
            if is_apart.any():
                self.towns, at, numbers = list(compress(self.towns, is_apart)), at[is_apart], numbers[is_apart]
        self.costs, self.every = costs, Spots(costs.kind, at, numbers)
        self.nearest = KDTree(self.every.at)
        self.pool = self.every[self._near(_anchors(costs), 2)] if self.towns else self.every

    def _near(self, at: Floats, count: int) -> Indices:
        return np.unique(self.nearest.query(at, min(count, len(self.every)))[1])

    def move(self, spot: Spots, zones: Indices) -> Spots:
        while True:
            around = self.every[self._near(spot.at, _TOWNS_AROUND)]
            totals = self.costs.of(around, zones).sum(axis=1)
            if not totals.min() < (1 - 1e-12) * self.costs.of(spot, zones).sum():
                return spot
            spot = around[totals.argmin(keepdims=True)]

    def places(self, spots: Spots) -> list[tuple[str, float, float]]:
        towns = (self.towns[position] for position in self.nearest.query(spots.at)[1])
        return [(name, *town.point) for name, town in towns]

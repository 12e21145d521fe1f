"""Where a new site may stand: in towns, or anywhere."""

from functools import lru_cache
from itertools import compress

import numpy as np
from scipy.spatial import KDTree

from entrepot.greenfield.costs import Costs
from entrepot.greenfield.freight import Spots
from entrepot.greenfield.search import Ground
from entrepot.places import sources, world
from entrepot.places.countries import country_code
from entrepot.places.sphere import RADIUS_KM, Floats, Indices, chord_km, points_of, vectors
from entrepot.routing import coasts, distances
from entrepot.routing.terrain import Flags

_LEAST_POPULATION = 20_000  # enough for a warehouse's staff and roads
# A town gives way to a larger one within this share of the demand's spread, so that a city is named, not its suburb.
_SUBURB_SHARE, _MOST_SUBURB_KM = 0.02, 25
_SAME_PLACE_KM = 1
_MOST_ANCHORS, _BETWEEN = 700, 200  # points at zones, and between them, from which the search starts
_TOWNS_AROUND = 40  # that a site may move to in one step
_DIRECTIONS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_FINEST_STEP = 1e-4  # of the distance to its zones; the cost is then within a millionth of the least
# Where each point costs a search of the roads, the sites keep to so many points around the anchors, at the most.
_MOST_ROUTED, _ROUTED_AROUND = 2500, 12
_ISLET_SHARE = 0.05  # of all demand: an islet that buys this much may have a site


def ground_for(costs: Costs, place: str, without: tuple[float, float] | None, apart_km: float) -> Ground:
    """The ground `without` a point is the other towns, since any point has another beside it."""
    if place == "towns" or without:
        return _in_towns(costs, without, apart_km)
    return _on_land(costs) if costs.freight.is_routed else Anywhere(costs)


def _is_mainland(costs: Costs, at: Floats) -> Flags:
    """An islet may lie in the middle of the demand, but no one would ship goods there only to ship them on."""
    sizes = costs.quantities.sum(axis=1)
    is_fit = np.ones(len(at), bool)
    # The coarse coast takes an islet near the shore for mainland, but the roads know that none leads there.
    for islets in [coasts.islets] if costs.freight.circuity else [coasts.islets, distances.cut_off]:
        own, homes = islets(at), islets(costs.zones.at)
        buying = [islet for islet in np.unique(homes) if sizes[homes == islet].sum() >= _ISLET_SHARE * sizes.sum()]
        is_fit &= np.isin(own, [-1, *buying])
    return is_fit


def _around_anchors(costs: Costs, at: Floats) -> Indices:
    """The points that are nearest to each anchor, then those that are next nearest, and so on."""
    near = KDTree(at).query(_anchors(costs), range(1, min(_ROUTED_AROUND, len(at)) + 1))[1].T.ravel()
    return np.sort(near[np.sort(np.unique(near, return_index=True)[1])[:_MOST_ROUTED]])


def _near_towns(spots: Spots) -> list[tuple[str, float, float]]:
    points = [(round(north, 8), round(east, 8)) for north, east in points_of(spots.at).tolist()]
    return [
        (f"Near {town.name} ({north:.2f}, {east:.2f})", north, east)
        for (_, town), (north, east) in zip(world.nearest_towns(points), points, strict=True)
    ]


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

    def of(self, spots: Spots) -> Floats:
        return self.costs.of(spots)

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
        return _near_towns(spots)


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


def _in_towns(costs: Costs, without: tuple[float, float] | None, apart_km: float) -> "Listed":
    """The towns of some size, but for those within `apart_km` of a given site of the same kind."""
    spread = float(np.linalg.norm(costs.zones.at - costs.zones.at.mean(axis=0), axis=1).mean())
    towns, at, numbers = _towns(
        tuple(costs.freight.countries), min(_SUBURB_SHARE * spread, _MOST_SUBURB_KM / RADIUS_KM)
    )
    is_fit = _is_mainland(costs, at)
    if without:
        is_fit &= np.linalg.norm(at - vectors([without]), axis=1) > _SAME_PLACE_KM / RADIUS_KM
    for given in (spots for spots, _ in costs.given if spots.kind == costs.kind and apart_km and towns):
        if (is_apart := is_fit & (chord_km(KDTree(given.at).query(at)[0]) > apart_km)).any():
            is_fit = is_apart
    rows = np.flatnonzero(is_fit)
    if costs.freight.is_routed and len(rows):
        rows = rows[_around_anchors(costs, at[rows])]
    named = [(towns[row][0], *towns[row][1].point) for row in rows]
    return Listed(costs, Spots(costs.kind, at[rows], numbers[rows]), named)


def _on_land(costs: Costs) -> "Listed":
    """The zones and the given places, and the road junctions around them and between them."""
    junctions, own = distances.junctions(), np.vstack([costs.zones.at, *(spots.at for spots, _ in costs.given)])
    at = np.unique(np.vstack([own[:_MOST_ROUTED], junctions[_around_anchors(costs, junctions)]]), axis=0)
    at = at[distances.is_land(at) & _is_mainland(costs, at)]
    return Listed(costs, Spots(costs.kind, at, costs.zones.country[KDTree(costs.zones.at).query(at)[1]]), None)


class Listed:
    """A site stands at one of the spots that are listed. Those with no names are named after the nearest town."""

    def __init__(self, costs: Costs, every: Spots, named: list[tuple[str, float, float]] | None) -> None:
        self.costs, self.every, self.named, self.nearest = costs, every, named, KDTree(every.at)
        self.pool = every[self._near(_anchors(costs), 2)] if len(every) else every
        self.table = costs.of(every) if costs.freight.is_routed and len(every) else None

    def _near(self, at: Floats, count: int) -> Indices:
        return np.unique(self.nearest.query(at, min(count, len(self.every)))[1])

    def of(self, spots: Spots, zones: Indices | slice = slice(None)) -> Floats:
        if self.table is None:
            return self.costs.of(spots, zones)
        return np.asarray(self.table[self.nearest.query(spots.at)[1]][:, zones])

    def move(self, spot: Spots, zones: Indices) -> Spots:
        while True:
            around = self.every[self._near(spot.at, _TOWNS_AROUND)]
            totals = self.of(around, zones).sum(axis=1)
            if not totals.min() < (1 - 1e-12) * self.of(spot, zones).sum():
                return spot
            spot = around[totals.argmin(keepdims=True)]

    def places(self, spots: Spots) -> list[tuple[str, float, float]]:
        if self.named is None:
            return _near_towns(spots)
        return [self.named[position] for position in self.nearest.query(spots.at)[1]]

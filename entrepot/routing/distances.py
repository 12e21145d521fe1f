"""The one source of distance by road and by sea. Points are latitudes and longitudes; where no way leads, km are inf.

The networks are loaded only when they are first needed, so a study that measures straight lines never waits for them.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from entrepot.places.sphere import Floats, Indices, points_of
from entrepot.routing.memory import Remembered, distinct, points_in

_CELLS_AT_ONCE = 2_000_000  # of a table from which only some pairs are wanted
_FEWEST_JUNCTIONS = 50  # of a piece that is more than an islet, or a town that no road leads to
_HUBS_KEPT = 2048  # enough for every port, at both ends, since each scenario of a sweep asks for the same


def _by_road(origins: Floats, destinations: Floats) -> Floats:
    from entrepot.routing.roads import roads

    return roads().km(origins, destinations)


road_table = Remembered(_by_road)


def sea_table(ports: Floats) -> Floats:
    from entrepot.routing.seas import seas

    return seas().km(ports, ports)


def road_pairs(origins: Floats, destinations: Floats) -> Floats:
    """From each origin to the destination in the same row."""
    (starts, own_rows), km = distinct(origins), np.empty(len(origins))
    step = max(_CELLS_AT_ONCE // max(len(distinct(destinations)[0]), 1), 1)
    for first in range(0, len(starts), step):
        pairs, some = np.flatnonzero((own_rows >= first) & (own_rows < first + step)), starts[first : first + step]
        ends, columns = distinct(destinations[pairs])
        table = road_table(points_in(some), points_in(ends))
        km[pairs] = table[own_rows[pairs] - first, columns]
    return km


def road_spokes(hubs: Floats, hub_rows: Indices, points: Floats, point_rows: Indices) -> Floats:
    """For pairs of a hub and a point, given by their rows. A search goes only as far as that hub's own points."""
    pairs, own = np.unique(hub_rows * len(points) + point_rows, return_inverse=True)
    (starts, ends), km = np.divmod(pairs, len(points)), np.empty(len(pairs))
    for hub in np.unique(starts):
        km[starts == hub] = _from_hub(hubs[hub].tobytes(), points[ends[starts == hub]].tobytes())
    return np.asarray(km[own])


@lru_cache(_HUBS_KEPT)
def _from_hub(hub: bytes, points: bytes) -> Floats:
    return np.asarray(_by_road(np.frombuffer(hub).reshape(1, 2), np.frombuffer(points).reshape(-1, 2))[0])


def pieces(points: Any) -> Indices:
    """Give points that roads join the same number, and those in the wilderness or far at sea -1."""
    from entrepot.routing.roads import roads

    keys, own = distinct(points)
    return roads().pieces_at(points_in(keys))[own]


def cut_off(at: Floats) -> Indices:
    """Give each point on a small piece of the network a number for that piece, 0 in the wilderness, and others -1."""
    from entrepot.routing.roads import roads

    own = pieces(points_of(at))
    return np.where((own >= 0) & (np.bincount(roads().pieces)[own] >= _FEWEST_JUNCTIONS), -1, own + 1)


def is_land(at: Floats) -> Any:
    from entrepot.routing.roads import roads

    return roads().terrain.is_land(at)


def junctions() -> Floats:
    """The directions of the road network's junctions."""
    from entrepot.routing.roads import roads

    return roads().at


def built_in_ports() -> tuple[list[str], Floats]:
    from entrepot.routing.seas import seas

    return seas().port_names, seas().ports


def km_overland(ports: Floats) -> Floats:
    from entrepot.routing.seas import seas

    return seas().km_overland(ports)


def courses(origin: Floats, destinations: Floats) -> list[Floats]:
    from entrepot.routing.seas import seas

    return seas().courses(origin, destinations)

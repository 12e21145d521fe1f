"""The one source of distance by road and by sea. Points are latitudes and longitudes; where no way leads, km are inf.

The networks are loaded only when they are first needed, so a study that measures straight lines never waits for them.
"""

from typing import Any

import numpy as np

from entrepot.places.sphere import Floats, Indices
from entrepot.routing.memory import Remembered, distinct, points_in

_CELLS_AT_ONCE = 2_000_000  # of a table from which only some pairs are wanted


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


def pieces(points: Any) -> Indices:
    """Give points that roads join the same number, and those in the wilderness or far at sea -1."""
    from entrepot.routing.roads import roads

    keys, own = distinct(points)
    return roads().pieces_at(points_in(keys))[own]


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

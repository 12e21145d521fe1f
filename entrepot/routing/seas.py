"""The sea lanes, the built-in ports, and the km and the course between ports."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from entrepot.cache import Arrays, cached
from entrepot.places.sphere import RADIUS_KM, Floats, Indices, chord_km, km_apart, km_table, points_of, vectors
from entrepot.routing import network, sources
from entrepot.routing.crossings import CLOSED_PASSAGES
from entrepot.routing.graphs import Graph, Legs
from entrepot.routing.memory import Remembered
from entrepot.routing.roads import roads
from entrepot.routing.terrain import Flags, cells
from entrepot.routing.tuning import Coasts, Ports, Sailing


class Seas:
    def __init__(self, arrays: Arrays) -> None:
        self.at, self.graph, self.tree = arrays["at"], Graph(arrays, Sailing.neighbours), KDTree(arrays["at"])
        self.port_names, self.ports = arrays["port_names"].tolist(), arrays["ports"]
        self.km = Remembered(self._measured)

    def _measured(self, origins: Floats, destinations: Floats) -> Floats:
        """From each port to each port."""
        starts, ends = vectors(origins), vectors(destinations)
        own, searcher, table = self._legs(starts), self.graph.searcher(self._legs(ends)), km_table(starts, ends)
        rows, columns = np.nonzero(table <= Sailing.direct_km)
        is_direct = np.zeros(table.shape, bool)
        is_direct[rows, columns] = _is_open_water(starts[rows], ends[columns])
        for row in range(len(starts)):
            table[row] = np.where(is_direct[row], table[row], searcher.metres(own[row]) / 1000)
        return table.round(3)

    def courses(self, origin: Floats, destinations: Floats) -> list[Floats]:
        """The points that a ship passes from one port to each of the others, with both ports."""
        ends = vectors(destinations)
        starts = np.broadcast_to(vectors(origin), ends.shape)
        paths = self.graph.searcher(self._legs(ends)).paths(self._legs(starts[:1])[0])
        is_direct = km_apart(starts, ends) <= Sailing.direct_km
        is_direct[is_direct] = _is_open_water(starts[is_direct], ends[is_direct])
        return [
            np.vstack([origin, points_of(self.at[[] if direct else path]), destination])
            for path, direct, destination in zip(paths, is_direct, destinations, strict=True)
        ]

    def km_overland(self, ports: Floats) -> Floats:
        """The least land that lies between each port and the lanes."""
        return np.asarray(self._approaches(vectors(ports))[2].min(axis=1))

    def _approaches(self, at: Floats) -> tuple[Indices, Floats, Floats]:
        """The points of the lanes around each port, the km to each, and those of them that are land."""
        chords, near = self.tree.query(at, Sailing.neighbours)
        dry = _dry_km(np.repeat(at, Sailing.neighbours, axis=0), self.at[near.ravel()])
        return near, chord_km(chords), dry.reshape(near.shape)

    def _legs(self, at: Floats) -> Legs:
        near, km, dry = self._approaches(at)
        is_used = dry <= dry.min(axis=1, keepdims=True) + Sailing.quay_km
        return Legs(near, np.where(is_used, np.round(1000 * km) + 1, np.inf))


def _dry_km(origins: Floats, destinations: Floats) -> Floats:
    return km_apart(origins, destinations) - roads().terrain.wet_km(origins, destinations)


def _is_open_water(origins: Floats, destinations: Floats) -> Flags:
    return _dry_km(origins, destinations) <= Sailing.quay_km


def _km_to_sea(at: Floats) -> Floats:
    is_sea = sources.surface(Coasts.mask_minutes) == sources.SEA
    is_shore = is_sea & ~np.all([np.roll(is_sea, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    shore = (np.argwhere(is_shore) + 0.5) * (Coasts.mask_minutes / 60) - np.array([90, 180])
    return np.where(is_sea[cells(at, len(is_sea))], 0, chord_km(KDTree(vectors(shore)).query(at)[0]))


def _build() -> Arrays:
    lines = [vectors(line) for passage, line in sources.sea_lanes() if passage not in CLOSED_PASSAGES]
    pairs = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines]).reshape(-1, 3)
    # As directions, the two sides of the date line are one.
    _, first, own = np.unique(np.round(pairs * RADIUS_KM * 10).astype(np.int64), True, True, axis=0)
    at, ends = pairs[first], own.reshape(-1, 2)
    pieces = network.pieces_of(network.matrix(len(at), [(ends, np.ones(len(ends)))]))
    is_kept = pieces == np.bincount(pieces).argmax()
    at, ends = at[is_kept], (np.cumsum(is_kept) - 1)[ends[is_kept[ends[:, 0]]]]
    km = km_apart(*at[ends.T])
    at, edges = network.spaced(at, (ends, km), km > 1.5 * Sailing.spacing_km, Sailing.spacing_km)
    arrays = {"at": at, **network.packed(network.matrix(len(at), [edges])), **_built_in_ports(at, edges)}
    return arrays | {"port_km": Seas(arrays).km(arrays["ports"], arrays["ports"])}


def _built_in_ports(lanes: Floats, edges: network.Edges) -> Arrays:
    """The container terminals on the sea; and on land that has none, the other ports."""
    names, north, east, has_terminal = map(np.array, zip(*sources.ports(), strict=True))
    points = np.c_[north, east]
    at, pieces = vectors(points), roads().pieces_at(points)
    closely = network.spaced(lanes, edges, edges[1] > Ports.lane_km, Ports.lane_km)[0]
    inland, off_lane = _km_to_sea(at), chord_km(KDTree(closely).query(at)[0])
    is_port = (inland <= Ports.coast_km) | ((inland <= Ports.estuary_km) & (off_lane <= Ports.lane_km))
    is_port &= (pieces >= 0) & (has_terminal | ~np.isin(pieces, pieces[is_port & has_terminal]))
    kept: dict[str, int] = {}
    # Of twins, the one that is nearest to the lanes stays.
    for port in sorted(np.flatnonzero(is_port), key=lambda port: off_lane[port]):
        others = np.array(list(kept.values()), np.int64)
        if not ((km_apart(at[port], at[others]) <= Ports.twin_km) & (pieces[others] == pieces[port])).any():
            kept.setdefault(names[port], int(port))
    return {"port_names": np.array(sorted(kept)), "ports": points[[kept[name] for name in sorted(kept)]]}


@cache
def seas() -> Seas:
    found = Seas(arrays := cached("seas", _build))
    found.km.learn(arrays["ports"], arrays["port_km"])
    return found

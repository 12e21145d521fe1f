"""Builds the road network from the map of highways, which is in many pieces and lacks minor roads and ferries."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from entrepot.cache import Arrays
from entrepot.places import sources as places
from entrepot.places.sphere import RADIUS_KM, Floats, Indices, km_apart, points_of, vectors
from entrepot.routing import sources
from entrepot.routing.crossings import CROSSINGS, CUT_OFF
from entrepot.routing.shortcuts import contracted
from entrepot.routing.terrain import Flags, Terrain, samples
from entrepot.routing.tuning import Network

Edges = tuple[Indices, Floats]  # the two junctions of each, and its km


def build() -> Arrays:
    """Return the junctions, the contracted matrix of metres between them, each one's piece, and the terrain."""
    terrain = Terrain.read(Network.mask_minutes, has_walls=True)
    at, highways = _merged(*_bridged(*sources.highways(), terrain))
    is_cut = highways[1] > 1.5 * Network.spacing_km
    # The map draws some roads across a bay, where there must be no junction.
    is_cut[is_cut] = terrain.wet_km(*at[highways[0][is_cut].T]) < 0.1 * highways[1][is_cut]
    at, highways = spaced(at, highways, is_cut, Network.spacing_km)
    towns = vectors(places.town_points())
    towns = towns[KDTree(at).query(towns)[0] * RADIUS_KM > Network.town_km]
    at = np.vstack([at, towns[_cells(towns, Network.town_km)[0]]])
    highways = _kept(highways, ~terrain.is_barred(*at[highways[0].T]))
    local, links = _minor_roads(at, terrain)
    tree = KDTree(at)
    pieces = pieces_of(matrix(len(at), edges := [highways, local]))
    is_cut_off = np.isin(pieces, pieces[tree.query(vectors(list(CUT_OFF.values())))[1]])
    edges.append(_joining(_kept(links, ~is_cut_off[links[0]].any(axis=1).ravel()), pieces))
    # These come last, or an island that has a ferry would get no bridge to the shore behind it.
    crossings = tree.query(vectors(list(CROSSINGS.values())))[1].reshape(-1, 2)
    edges.append((crossings, Network.crossing_winding.of(km_apart(*at[crossings.T]))))
    # Neighbours in memory are then neighbours on the ground, which makes the search faster.
    numbers = np.argsort(tree.indices)
    graph = matrix(len(at), [(numbers[ends], km) for ends, km in edges])
    searched, rounds = contracted(graph)
    return {"at": at[tree.indices], "pieces": pieces_of(graph), "rounds": rounds, **packed(searched), **vars(terrain)}


def matrix(count: int, edges: list[Edges]) -> csr_array:
    """Both ways, with the shortest of any twins. Whole metres add up exactly, so a way back equals the way there."""
    ends, km = np.vstack([ends for ends, _ in edges]), np.concatenate([km for _, km in edges])
    order = np.argsort(km, kind="stable")
    ends, metres = np.sort(ends[order], axis=1), np.maximum(np.round(1000 * km[order]), 1)
    first = np.unique(ends[:, 0] * count + ends[:, 1], return_index=True)[1]
    first = first[ends[first, 0] != ends[first, 1]]
    half = coo_array((metres[first], tuple(ends[first].T.astype(np.int32))), (count, count))
    return (half + half.T).tocsr()


def packed(graph: csr_array) -> Arrays:
    return {"metres": graph.data, "indices": graph.indices, "indptr": graph.indptr}


def pieces_of(graph: csr_array) -> Indices:
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _kept(edges: Edges, rows: Flags | Indices) -> Edges:
    return edges[0][rows], edges[1][rows]


def _cells(at: Floats, km: float) -> tuple[Indices, Indices]:
    """The first point in each cube of this size, and each point's cube."""
    size = int(2 * RADIUS_KM / km) + 2
    cubes = ((at + 1) * (RADIUS_KM / km)).astype(np.int64) @ np.array([size * size, size, 1])
    _, first, own = np.unique(cubes, return_index=True, return_inverse=True)
    return first, own


def _bridged(points: Floats, ends: Indices, km: Floats, terrain: Terrain) -> tuple[Floats, Indices, Floats]:
    at, both = vectors(points), np.vstack([ends, ends[:, ::-1]])
    stubs = both[np.bincount(both[:, 0])[both[:, 0]] == 1]
    tips, headings = at[stubs[:, 0]], at[stubs[:, 0]] - at[stubs[:, 1]]
    pairs = KDTree(tips).query_pairs(Network.bridge_km / RADIUS_KM, output_type="ndarray")
    for _ in range(2):
        across, heading = tips[pairs[:, 1]] - tips[pairs[:, 0]], headings[pairs[:, 0]]
        lengths = np.linalg.norm(across, axis=1) * np.linalg.norm(heading, axis=1)
        pairs = pairs[(across * heading).sum(axis=1) > np.cos(np.radians(Network.bridge_degrees)) * lengths, ::-1]
    spans = km_apart(*tips[pairs.T])
    is_bridge = terrain.wet_km(*tips[pairs.T]) >= Network.bridge_wet_share * spans
    return at, np.vstack([ends, stubs[pairs[is_bridge], 0]]), np.r_[km, spans[is_bridge]]


def _merged(at: Floats, ends: Indices, km: Floats) -> tuple[Floats, Edges]:
    bends = np.maximum(km - km_apart(*at[ends.T]), 0)
    own = _cells(at, Network.cell_km)[1]
    at = np.column_stack([np.bincount(own, axis) for axis in at.T])
    at /= np.linalg.norm(at, axis=1, keepdims=True)
    ends = own[ends]
    return at, _kept((ends, Network.winding.of(km_apart(*at[ends.T]) + bends)), ends[:, 0] != ends[:, 1])


def spaced(at: Floats, edges: Edges, is_cut: Flags, spacing_km: float) -> tuple[Floats, Edges]:
    """Put junctions along the edges that are to be cut."""
    ends, km = _kept(edges, is_cut)
    roads, between, _ = map(np.concatenate, zip(*samples(at[ends[:, 0]], at[ends[:, 1]], spacing_km), strict=True))
    numbers, winding = len(at) + np.arange(len(roads)), km / km_apart(*at[ends.T])
    is_first, is_last = np.r_[True, np.diff(roads) > 0], np.r_[np.diff(roads) > 0, True]
    parts = np.c_[np.r_[np.where(is_first, ends[roads, 0], numbers - 1), ends[:, 1]], np.r_[numbers, numbers[is_last]]]
    at = np.vstack([at, between / np.linalg.norm(between, axis=1, keepdims=True)])
    ends, km = _kept(edges, ~is_cut)
    return at, (np.vstack([ends, parts]), np.r_[km, np.r_[winding[roads], winding] * km_apart(*at[parts.T])])


def _minor_roads(at: Floats, terrain: Terrain) -> tuple[Edges, Edges]:
    """The roads that are assumed between neighbouring junctions, and the links that are taken only for want of any."""
    north, east = np.radians(points_of(at)).T
    # Mercator's projection keeps angles, and so neighbours.
    corners = Delaunay(np.c_[east, np.arcsinh(np.tan(north))]).simplices.astype(np.int64)
    one, other, third = (np.roll(corners, turn, axis=1).ravel() for turn in range(3))
    sides, own = np.unique(np.minimum(one, other) * len(at) + np.maximum(one, other), return_inverse=True)
    # A side that faces a wide angle is hardly shorter than the other two (Gabriel's graph).
    is_direct = np.bincount(own, ((at[one] - at[third]) * (at[other] - at[third])).sum(axis=1) < 0) == 0
    ends = np.column_stack(np.divmod(sides, len(at)))
    km = km_apart(*at[ends.T])
    is_near = km <= Network.link_km
    ends, km, is_direct = ends[is_near], km[is_near], is_direct[is_near]
    wet = np.where(terrain.is_barred(*at[ends.T]), np.inf, terrain.wet_km(*at[ends.T]))
    edges = ends, Network.local_winding.of(km)
    is_local = is_direct & (km <= Network.local_km) & (wet <= Network.local_wet_km)
    return _kept(edges, is_local), _kept(edges, wet <= Network.link_wet_km)


def _joining(links: Edges, pieces: Indices) -> Edges:
    """The shortest links that join the pieces. They close no loop, so none is a short cut."""
    ends, km = _kept(links, pieces[links[0][:, 0]] != pieces[links[0][:, 1]])
    order = np.argsort(km, kind="stable")
    # Each link's length stands for its rank, by which those of the tree are found again.
    ranks = matrix(pieces.max() + 1, [(pieces[ends[order]], np.arange(1, len(order) + 1) / 1000)])
    return _kept((ends, km), order[minimum_spanning_tree(ranks).data.astype(np.int64) - 1])

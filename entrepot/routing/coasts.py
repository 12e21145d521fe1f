"""What a coarse map of the land can tell, for studies that measure straight lines too."""

from functools import cache
from typing import Any

import numpy as np

from entrepot.places.sphere import RADIUS_KM, Floats, Indices
from entrepot.routing import sources
from entrepot.routing.terrain import Terrain, cells
from entrepot.routing.tuning import Coasts


@cache
def _terrain() -> Terrain:
    return Terrain.read(Coasts.mask_minutes)


def wet_km(origins: Floats, destinations: Floats) -> Floats:
    return _terrain().wet_km(origins, destinations)


@cache
def _land_masses() -> tuple[Any, Floats]:
    """A number for the land mass that each cell is on or beside, 0 for the open sea; and each one's area."""
    from scipy import ndimage

    is_land = sources.surface(Coasts.mask_minutes) != sources.SEA
    masses = ndimage.label(ndimage.maximum_filter(is_land, 2 * Coasts.bridged_cells + 1))[0].astype(np.uint16)
    side = np.pi / len(masses)
    areas = (RADIUS_KM * side) ** 2 * np.sin((np.arange(len(masses)) + 0.5) * side)
    return masses, np.bincount(masses[is_land], np.repeat(areas, is_land.sum(axis=1))).astype(float)


def islets(at: Floats) -> Indices:
    """Give each point on an islet that islet's number, and any other -1. Those too small to be mapped share 0."""
    masses, areas = _land_masses()
    own = masses[cells(at, len(masses))].astype(np.int64)
    return np.where(areas[own] < Coasts.islet_km2, own, -1)

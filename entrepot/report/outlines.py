"""Country outlines around a study's places. They are Natural Earth's, as packed by world-atlas (see its LICENSE)."""

import json
from pathlib import Path

import numpy as np

_FILE = Path(__file__).with_name("world-atlas") / "countries-50m.json"
_STEPS_ACROSS = 1500


def around(longitudes: list[float], latitudes: list[float]) -> list[list[list[float]]]:
    """Rings of longitudes and latitudes, cut to well beyond the places and thinned to what a page can show."""
    topology = json.loads(_FILE.read_bytes())
    scale, shift = (np.array(topology["transform"][name]) for name in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    low, high = np.array([min(longitudes), min(latitudes)]), np.array([max(longitudes), max(latitudes)])
    reach = max(2 * float((high - low).max()), 6)
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            # TopoJSON writes an arc that is walked backwards as its number's complement.
            ring = np.concatenate([arcs[number] if number >= 0 else arcs[~number][::-1] for number in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            ring[:, 0] -= 360 * np.round(ring[:, 0].mean() / 360)
            step = min(reach, 360) / 2 / _STEPS_ACROSS
            ring = np.round(np.clip(ring, low - reach, high + reach) / step) * step
            ring = ring[np.r_[True, np.any(np.diff(ring, axis=0) != 0, axis=1)]]
            if len(ring) > 3 and np.ptp(ring, axis=0).min() > 2 * step and ring[:, 1].max() > -60:
                rings.append(np.round(ring, 3).T.tolist())
    return rings

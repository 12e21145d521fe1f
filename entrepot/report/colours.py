"""Gives each site on a map a colour that is unlike its neighbours'."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from entrepot.places.sphere import Floats, km_table, vectors

# Okabe and Ito's palette, then three of Paul Tol's. There are more sites than colours that all eyes tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255")
_ALIKE = 0.14  # in Oklab: small dots that differ by less, as orange and olive do, pass for one colour
_NEAREST_KM = 5  # sites that are closer count as this close, so that twins do not outweigh all else
_PASSES = 4  # over the sites; the colours have mostly settled by then
# Ottosson's Oklab, in which equal steps look about equal: from linear RGB to the cones, and from their cube roots.
_TO_CONES = ((0.4122, 0.5363, 0.0514), (0.2119, 0.6807, 0.1074), (0.0883, 0.2817, 0.6300))
_TO_OKLAB = ((0.2105, 0.7936, -0.0041), (1.9780, -2.4286, 0.4506), (0.0259, 0.7828, -0.8087))


def differences() -> Floats:
    """How different each two colours of the palette look."""
    light = (np.array([list(bytes.fromhex(colour[1:])) for colour in PALETTE]) / 255) ** 2.2
    seen = np.cbrt(light @ np.transpose(_TO_CONES)) @ np.transpose(_TO_OKLAB)
    return np.asarray(np.linalg.norm(seen[:, None] - seen, axis=2))


def site_colours(flows: pl.DataFrame, kept: Mapping[str, str] | None = None) -> dict[str, str]:
    """For the sites that deliver. Each takes the colour that is least like those around it, unless one is `kept`."""
    point = ("origin_latitude", "origin_longitude")
    sites = flows.filter(kind="delivery").select("origin", *point).drop_nulls().unique().sort("origin")
    at, names, kept = vectors(sites.select(point).to_numpy()), sites["origin"].to_list(), kept or {}
    nearness = np.maximum(km_table(at, at), _NEAREST_KM) ** -2.0
    np.fill_diagonal(nearness, 0)
    likeness, worn = np.exp(-((differences() / _ALIKE) ** 2)), np.zeros((len(names), len(PALETTE)))
    for site, name in enumerate(names):
        worn[site] = [colour == kept.get(name) for colour in PALETTE]
    # The most crowded choose first.
    free = [site for site in np.argsort(-nearness.sum(axis=1), kind="stable") if names[site] not in kept]
    for site in free * _PASSES:
        worn[site] = np.arange(len(PALETTE)) == (nearness[site] @ worn @ likeness).argmin()
    return {name: PALETTE[own.argmax()] for name, own in zip(names, worn, strict=True)}

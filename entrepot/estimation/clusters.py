"""Groups ship-tos into zones by weighted k-means on the sphere, market by market, with no random start."""

import heapq

import numpy as np
import polars as pl

from entrepot.database import Database
from entrepot.places.sphere import vectors
from entrepot.program.arrays import Floats, Indices
from entrepot.routing import distances

_MOST_PASSES = 30


def cluster_ship_tos(database: Database) -> pl.DataFrame:
    buyers = database.sql(
        """select ship_to, market, city, latitude, longitude, weight::float::double as weight, zone_count, routing
        from staging.buyers, staging.settings
        where zone_method = 'cluster' and market is not null and latitude is not null and not is_given('zones')
        order by ship_to"""
    ).pl()
    if buyers.is_empty():
        return buyers.select("ship_to", zone="market")
    points = vectors(buyers.select("latitude", "longitude").to_numpy())
    # Ship-tos that no road joins share no zone, so they are grouped as if they were in different markets.
    follows_roads = buyers["routing"][0] == "roads"
    buyers = buyers.with_columns(piece=distances.pieces(buyers.select("latitude", "longitude")) if follows_roads else 0)
    markets = buyers.select(pl.struct("market", "piece").rank("dense")).to_series().to_numpy().astype(np.int64)
    buyers = buyers.with_columns(label=cluster(points, buyers["weight"].to_numpy(), markets, buyers["zone_count"][0]))
    zones = (
        buyers.group_by("market", "label")
        .agg(pl.col("weight").sum(), pl.col("city").sort_by("weight", "ship_to").drop_nulls().last())
        .sort("market", "weight", "label", descending=[False, True, False])
    )
    number = pl.int_range(1, pl.len() + 1).over("market").cast(pl.String).str.zfill(3)
    name = pl.concat_str(pl.format("{}-{}", "market", number), "city", separator=" ", ignore_nulls=True)
    return buyers.join(zones.select("label", zone=name), on="label").select("ship_to", "zone")


def cluster(points: Floats, weights: Floats, markets: Indices, count: int) -> Indices:
    """Gives each point a group. The most scattered group is halved until there are enough; then k-means runs."""
    groups: list[tuple[float, int, Indices]] = []

    def add(members: Indices) -> None:
        offsets = points[members] - np.average(points[members], axis=0, weights=weights[members])
        scatter = weights[members] @ (offsets**2).sum(axis=1) if np.ptp(points[members], axis=0).max() > 1e-9 else 0.0
        heapq.heappush(groups, (-float(scatter), int(members[0]), members))

    for market in np.unique(markets):
        add(np.flatnonzero(markets == market))
    while len(groups) < count and groups[0][0] < 0:
        members = heapq.heappop(groups)[2]
        halves = _halve(points[members], weights[members])
        add(members[halves == 0])
        add(members[halves == 1])
    labels = np.zeros(len(points), np.int64)
    for label, (_, _, members) in enumerate(groups):
        labels[members] = label
    for market in np.unique(markets):
        inside = markets == market
        names, local = np.unique(labels[inside], return_inverse=True)
        labels[inside] = names[_settle(points[inside], weights[inside], local)]
    return labels


def _halve(points: Floats, weights: Floats) -> Indices:
    offsets = points - np.average(points, axis=0, weights=weights)
    along = offsets @ np.linalg.eigh((offsets.T * weights) @ offsets)[1][:, -1]
    # With very uneven weights the mean can round onto the last point.
    cut = 0.0 if along.min() < 0 < along.max() else (along.min() + along.max()) / 2
    return _settle(points, weights, (along > cut).astype(np.int64))


def _settle(points: Floats, weights: Floats, labels: Indices) -> Indices:
    from scipy.spatial import KDTree

    for _ in range(_MOST_PASSES):
        totals = np.bincount(labels, weights)
        centres = np.column_stack([np.bincount(labels, weights * axis) / totals for axis in points.T])
        nearest = KDTree(centres).query(points)[1]
        if np.array_equal(nearest, labels) or len(np.unique(nearest)) < len(centres):
            break
        labels = nearest
    return labels

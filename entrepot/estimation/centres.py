"""Moves the centre of a derived zone out of the water, or off land that no road joins to the zone's ship-tos."""

import polars as pl
from polars import col

from entrepot.database import Database
from entrepot.places.sphere import middle, points_of, vectors
from entrepot.routing import distances

INPUTS = ("staging.given", "staging.buyers", "staging.placements", "staging.settings")
_MOVED = {"zone": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}


def moved_centres(database: Database) -> pl.DataFrame:
    buyers = database.sql(
        """select zone, latitude, longitude, weight from staging.placements
        inner join staging.buyers using (ship_to), staging.settings
        where routing = 'roads' and zone is not null and latitude is not null and not is_given('zones')
        qualify count(distinct (latitude, longitude)) over (partition by zone) > 1 order by all"""
    ).pl()
    if buyers.is_empty():
        return pl.DataFrame(schema=_MOVED)
    points = buyers.select("latitude", "longitude").to_numpy()
    pulls = vectors(points) * buyers["weight"].to_numpy()[:, None]
    buyers = buyers.with_columns(piece=distances.pieces(points), x=pulls[:, 0], y=pulls[:, 1], z=pulls[:, 2])
    # Its centre belongs among those of its ship-tos that roads join and that take the most.
    main = col("piece").sort_by(col("joined_weight"), "piece").last()
    zones = (
        buyers.with_columns(joined_weight=col("weight").sum().over("zone", "piece") * (col("piece") >= 0))
        .group_by("zone", maintain_order=True)
        .agg(col("x", "y", "z").sum(), main)
    )
    centres = zones.select("x", "y", "z").to_numpy()
    is_sound = distances.is_land(centres) & (distances.pieces(points_of(centres)) == zones["piece"].to_numpy())
    stranded = buyers.join(zones.filter(~is_sound), ["zone", "piece"], "semi", maintain_order="left")
    rows = [
        (zone, *middle(own.select("latitude", "longitude").to_numpy(), own["weight"].to_numpy()))
        for (zone,), own in stranded.group_by("zone", maintain_order=True)
    ]
    return pl.DataFrame(rows, _MOVED, orient="row")

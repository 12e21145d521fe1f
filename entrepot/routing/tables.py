"""Makes the tables of distances, ports and voyages. SQL prices them."""

from typing import Any

import numpy as np
import polars as pl
from polars import col

from entrepot.database import Database
from entrepot.places.sphere import Floats, km_apart, vectors
from entrepot.routing import coasts, distances, voyages

POINT, ORIGIN = ("latitude", "longitude"), ("origin_latitude", "origin_longitude")
_KM = ("origin_km", "sea_km", "destination_km")
_PORT_PAIRS = dict.fromkeys(
    ("mode", *voyages.ENDS, "origin", "destination", "origin_port", "destination_port"), pl.String
) | dict.fromkeys(_KM, pl.Float64)


def _read(database: Database, table: str) -> pl.DataFrame:
    return database.sql(f"from {table} order by all").pl()


def _points(frame: pl.DataFrame, columns: tuple[str, str] = POINT) -> Floats:
    return frame.select(columns).to_numpy().astype(float)


def follows_roads(database: Database) -> bool:
    return database.execute("select routing from staging.settings").fetchall() == [("roads",)]


def _all_pairs(origins: pl.DataFrame, destinations: pl.DataFrame) -> tuple[Any, Any, Floats]:
    """The rows of each pair that a road joins, and its km."""
    km = distances.road_table(_points(origins), _points(destinations))
    rows, columns = np.nonzero(np.isfinite(km))
    return rows, columns, km[rows, columns]


def road_km(database: Database) -> pl.DataFrame:
    points = (
        _read(database, "model.points") if follows_roads(database) else _read(database, "(from model.points limit 0)")
    )
    [(most_pairs,)] = database.execute("select most_pairs from staging.settings").fetchall()
    origins, destinations = points.filter(col("role") != "zone"), points.filter(col("role") != "vendor")
    # A check refuses a study with more.
    origins = origins if origins.height * destinations.height <= most_pairs else origins.clear()
    rows, columns, km = _all_pairs(origins, destinations)
    is_supply, is_delivery = (
        (origins["role"] == "vendor").gather(rows),
        (destinations["role"] == "zone").gather(columns),
    )
    kind = pl.when(is_supply).then(pl.lit("supply")).when(is_delivery).then(pl.lit("delivery"))
    pairs = pl.DataFrame({"origin": origins["name"][rows], "destination": destinations["name"][columns], "km": km})
    return pairs.select(kind.otherwise(pl.lit("transfer")).alias("kind"), pl.all()).filter(~(is_supply & is_delivery))


def with_road_km(pairs: pl.DataFrame) -> pl.DataFrame:
    """Fill each blank `km` with that by road from the row's origin to its point, if one leads there."""
    pairs = pairs if "km" in pairs.columns else pairs.with_columns(km=pl.lit(None, pl.Float64))
    is_wanted = col("km").is_null() & pl.all_horizontal(col(*POINT, *ORIGIN).is_not_null())
    wanted = pairs.filter(is_wanted).select(*POINT, *ORIGIN).unique()
    km = pl.Series(distances.road_pairs(_points(wanted, ORIGIN), _points(wanted))).replace(np.inf, None)
    found = pairs.join(wanted.with_columns(routed=km), [*POINT, *ORIGIN], "left", maintain_order="left")
    return found.with_columns(pl.coalesce("km", "routed")).drop("routed")


def routed(table: str, database: Database) -> pl.DataFrame:
    """The table with a column `km`, which is filled if the study follows roads."""
    pairs = database.sql(f"from {table}").pl()
    return with_road_km(pairs) if follows_roads(database) else pairs.with_columns(km=pl.lit(None, pl.Float64))


def open_ports(database: Database) -> pl.DataFrame:
    ports = database.sql("select port, latitude, longitude from raw.ports order by all").pl().drop_nulls()
    ports = ports.unique("port", keep="first", maintain_order=True)  # a check refuses twins
    if not database.execute("from model.sea_rates limit 1").fetchall():
        return ports.clear().with_columns(km_overland=0.0)
    if ports.height:
        return ports.with_columns(km_overland=distances.km_overland(_points(ports)))
    names, points = distances.built_in_ports()
    return pl.DataFrame({"port": names, "latitude": points[:, 0], "longitude": points[:, 1], "km_overland": 0.0})


def port_km(database: Database) -> pl.DataFrame:
    points, ports = _read(database, "model.sea_points"), _read(database, "model.open_ports")
    rows, columns, km = _all_pairs(points, ports)
    return points.select("role", "name")[rows].with_columns(port=ports["port"][columns], km=pl.Series(km))


def sailed_km(ports: pl.DataFrame, own: pl.DataFrame) -> Floats:
    """Between the ports, where the study's `own` figures win."""
    km, numbers = distances.sea_table(_points(ports)), ports.with_row_index()
    for end in ("origin", "destination"):
        own = own.join(numbers.select(col("port").alias(end), col("index").alias(f"{end}_number")), end)
    km[own["origin_number"].to_numpy(), own["destination_number"].to_numpy()] = own["km"].fill_null(np.inf).to_numpy()
    return km


def port_pairs(database: Database) -> pl.DataFrame:
    parts = [pl.DataFrame(schema=_PORT_PAIRS)]
    if not database.execute("from model.port_legs limit 1").fetchall():
        return parts[0]
    ports, places = _read(database, "model.open_ports"), _read(database, "model.places").with_row_index("row")
    sailed = sailed_km(ports, _read(database, "model.own_km"))
    legs = database.sql("from model.port_legs").pl().join(ports.with_row_index("column"), "port")
    legs = legs.join(places.select("row", "name", role=col("kind").replace(["plant", "dc"], "site")), ["role", "name"])
    outward, inward = np.full((2, places.height, ports.height), np.inf)
    cells = legs["row"].to_numpy(), legs["column"].to_numpy()
    outward[cells], inward[cells] = (legs[way].fill_null(np.inf).to_numpy() for way in ("out_km", "in_km"))
    for mode, rate, ends in voyages.sea_rates(database.sql("from model.sea_rates").pl()):
        origins, destinations = (
            places.select("row", **{end: "name", f"{end}_kind": "kind", f"{end}_country": "country"}).join(
                ends, [f"{end}_kind", f"{end}_country"], "semi"
            )
            for end in ("origin", "destination")
        )
        found = voyages.cheapest(
            rate, outward[origins["row"].to_numpy()], sailed, inward[destinations["row"].to_numpy()]
        )
        rows, columns = np.nonzero(np.isfinite(found.sea_km))
        pairs = origins.drop("row")[rows].with_columns(
            *destinations.drop("row")[columns],
            *(ports["port"][getattr(found, end)[rows, columns]].alias(end) for end in found._fields[:2]),
            *(pl.Series(name, getattr(found, name)[rows, columns]) for name in _KM),
            mode=pl.lit(mode),
        )
        parts.append(pairs.join(ends, voyages.ENDS, "semi").select(*_PORT_PAIRS))
    return pl.concat(parts)


def courses(database: Database) -> pl.DataFrame:
    query = """select distinct origin_port, destination_port from model.voyages
        semi join kpi.ways using (kind, origin, destination, mode) order by all"""
    pairs, lines = database.sql(query).pl(), []
    ports = {port: point for port, *point in _read(database, "model.open_ports").select("port", *POINT).rows()}
    for (origin,), own in pairs.group_by("origin_port", maintain_order=True):
        lines += distances.courses(np.array(ports[origin]), np.array([ports[end] for end in own["destination_port"]]))
    texts = [f"LINESTRING ({', '.join(f'{east:.3f} {north:.3f}' for north, east in line)})" for line in lines]
    return pairs.with_columns(course=pl.Series(texts, dtype=pl.String))


def wet_km(database: Database) -> pl.DataFrame:
    query = f"""select kind, origin, destination, mode, source_file, {", ".join(ORIGIN + POINT)}
        from kpi.ways anti join model.own_km using (origin, destination) where via = 'road' order by all"""
    ways = database.sql(query).pl().drop_nulls([*POINT, *ORIGIN])
    ways = ways.clear() if follows_roads(database) else ways
    ends = vectors(_points(ways, ORIGIN)), vectors(_points(ways))
    wet = coasts.wet_km(*ends) if ways.height else np.empty(0)
    return ways.drop(*POINT, *ORIGIN).with_columns(direct_km=km_apart(*ends), wet_km=wet)

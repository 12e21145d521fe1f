"""Locates ship-tos, sites and vendors."""

import polars as pl

from entrepot.database import Database
from entrepot.places.countries import country_code
from entrepot.places.locating import Address, Location, Locator
from entrepot.places.names import postal_key

_FOUND = {"located_by": pl.String, "latitude": pl.Float64, "longitude": pl.Float64, "doubt": pl.String}


def _locator(database: Database) -> Locator:
    listed = """select country, postal_code, city, region, region_code, latitude, longitude from raw.postal_codes
    where latitude + longitude is not null and country || postal_code is not null"""
    return Locator(database.execute(listed).fetchall())


def _frame(found: list[Location]) -> pl.DataFrame:
    return pl.DataFrame([(one.by, *(one.point or (None, None)), one.doubt) for one in found], _FOUND, orient="row")


def locate_ship_tos(database: Database) -> pl.DataFrame:
    rows = database.sql(f"select ship_to, {', '.join(Address._fields)} from staging.ship_tos order by ship_to").pl()
    addresses = [Address(*row) for row in rows.drop("ship_to").rows()]
    codes = [postal_key(one.postal_code or "", country_code(one.country or "") or "") for one in addresses]
    found = _frame(_locator(database).locate_all(addresses))
    return found.with_columns(rows["ship_to"], postal_code=pl.Series(codes, dtype=pl.String))


def locate_sites(database: Database) -> pl.DataFrame:
    """Locates sites and vendors. Given coordinates are never doubted, since a planner may put a site anywhere."""
    rows = database.sql("from staging.site_addresses order by all").pl()
    locator = _locator(database)
    found = [
        Location("coordinates", (row["latitude"], row["longitude"]))
        if row["latitude"] is not None or row["longitude"] is not None
        else locator.by_words(Address(row["country"], row["postal_code"], row["city"], row["region"]))
        if row["postal_code"] or row["city"]
        else Location("not located")
        for row in rows.iter_rows(named=True)
    ]
    return rows.drop("latitude", "longitude").hstack(_frame(found))

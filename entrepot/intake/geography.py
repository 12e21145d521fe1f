"""Fills in what a study leaves unsaid about places: the parts of a one-cell address, and the countries."""

import polars as pl
from polars import col

from entrepot.places import world
from entrepot.places.addresses import parse_address
from entrepot.places.countries import country_code
from entrepot.schema import INPUTS

AUTO = "auto"  # as a country: that of the row's coordinates or town
_PARTS = {"country": pl.String, "postal_code": pl.String, "city": pl.String, "region": pl.String,
          "latitude": pl.Float64, "longitude": pl.Float64}  # fmt: skip


def completed(rows: pl.DataFrame) -> pl.DataFrame:
    """For `sales` or `customers`."""
    if rows["full_address"].count():
        texts = rows["full_address"].drop_nulls().unique()
        parsed = pl.DataFrame([parse_address(text)[:6] for text in texts], _PARTS, orient="row").with_columns(texts)
        rows = rows.join(parsed, "full_address", "left", suffix=" parsed", maintain_order="left")
        rows = rows.with_columns(
            country=pl.when(col("country") == AUTO).then(pl.coalesce("country parsed", "country")).otherwise("country")
        )
        rows = rows.with_columns(pl.coalesce(part, f"{part} parsed") for part in _PARTS).drop("^.* parsed$")
    if (rows["country"] == AUTO).any():
        keys = ["city", "region", "latitude", "longitude"]
        places = rows.filter(country=AUTO).select(keys).unique()
        points = [(north, east) for _, _, north, east in places.rows() if north and east is not None]
        nearest = dict(zip(points, world.nearest_towns(points), strict=True)) if points else {}
        found = [
            nearest[north, east][0] if (north, east) in nearest else city and world.country_of_town(city, region)
            for city, region, north, east in places.rows()
        ]
        places = places.with_columns(found=pl.Series(found, dtype=pl.String))
        rows = rows.join(places, keys, "left", nulls_equal=True, maintain_order="left")
        rows = rows.with_columns(country=pl.when(country=AUTO).then("found").otherwise("country")).drop("found")
    return rows


def countries_named(tables: dict[str, pl.DataFrame], currency: str) -> pl.DataFrame:
    """In place of a `countries` table. Each is spelt as it first is, and an extract's must be a real one."""
    spelt: dict[str, str] = {}
    for name in ("sites", "vendors", "markets", "customers", "sales"):
        for country in tables[name]["country"].drop_nulls().unique().sort():
            if (code := country_code(country)) or not INPUTS[name].is_extract:
                spelt.setdefault(code or country, country)
    rows = pl.DataFrame({"country": sorted(spelt.values())}, {"country": pl.String})
    return pl.concat([tables["countries"], rows.with_columns(currency=pl.lit(currency))], how="diagonal")

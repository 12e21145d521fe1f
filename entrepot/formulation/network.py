"""The model's tables as frames. Each is sorted, so that the same study always gives the same arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from entrepot.database import Database

POINT = ["site", "product", "season"]
NODE = [*POINT, "held_as"]  # the origin that goods are kept apart by at their site, or ANY_ORIGIN
ANY_ORIGIN = "*"
RECIPE = ["site", "product", "technology"]
NEED = ["zone", "product", "season", "policy"]
ARC = ["kind", "origin", "destination", "product", "season", "mode", "policy"]
LANE = ["kind", "origin", "destination", "mode", "season"]
SHIPMENT = ["kind", "origin", "destination", "mode", "season", "shipments", "shipment_cost", "shipment_exponent"]


@dataclass(frozen=True)
class Network:
    settings: dict[str, Any]
    arcs: pl.DataFrame
    bands: pl.DataFrame
    capacities: pl.DataFrame
    capacity_options: pl.DataFrame
    components: pl.DataFrame
    countries: pl.DataFrame
    demand_limits: pl.DataFrame
    disposals: pl.DataFrame
    kept_shares: pl.DataFrame
    layouts: pl.DataFrame
    loads: pl.DataFrame
    markets: pl.DataFrame
    open_limits: pl.DataFrame
    option_fits: pl.DataFrame
    origin_arcs: pl.DataFrame
    origins: pl.DataFrame
    policies: pl.DataFrame
    production_limits: pl.DataFrame
    products: pl.DataFrame
    recipes: pl.DataFrame
    requirements: pl.DataFrame
    rule_limits: pl.DataFrame
    rule_terms: pl.DataFrame
    rule_wholes: pl.DataFrame
    seasons: pl.DataFrame
    site_products: pl.DataFrame
    sites: pl.DataFrame
    stock_curves: pl.DataFrame
    technology_products: pl.DataFrame
    usual_throughput: pl.DataFrame
    vendor_supply: pl.DataFrame
    yields: pl.DataFrame
    zones: pl.DataFrame


_TABLES = [name for name in Network.__annotations__ if name != "settings"]
TABLES = tuple(f"model.{name}" for name in _TABLES)
SETTINGS = ("objective", "carbon_price", "carbon_cap")


class Reader:
    """Reads networks. Scenarios share most of their tables, so the last frame of each name is kept."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[str, pl.DataFrame]] = {}

    def unread(self, hashes: Mapping[str, str]) -> list[str]:
        return [table for table in TABLES if table not in self._last or self._last[table][0] != hashes[table]]

    def load(self, database: Database, hashes: Mapping[str, str]) -> Network:
        unneeded = "source_file|source_line|currency|latitude|longitude|days|copy_of|freight_per_km|lacks_distance"
        columns = f"columns(lambda name: not regexp_full_match(name, '{unneeded}|whole|part|customs_value'))"
        for table in self.unread(hashes):
            self._last[table] = hashes[table], database.sql(f"select {columns} from {table} order by all").pl()
        settings = database.sql(f"select {', '.join(SETTINGS)} from staging.settings").pl().row(0, named=True)
        return _network(settings, {name: self._last[f"model.{name}"][1] for name in _TABLES})


def _network(settings: dict[str, Any], frames: dict[str, pl.DataFrame]) -> Network:
    if settings["objective"] == "distance":
        # A unit's "freight" is then what it adds to the mean distance.
        share = (pl.col("kind") == "delivery") / (frames["demand_limits"]["typed_quantity"].sum() or 1.0)
        frames["arcs"] = frames["arcs"].with_columns(freight=share * pl.col("km").fill_null(0))
        frames["layouts"] = frames["layouts"].with_columns(fixed_cost=0.0)
        frames["site_products"] = frames["site_products"].with_columns(holding_cost=0.0)
    return Network(settings, **frames)

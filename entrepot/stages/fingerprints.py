"""Hashes of what a study says. Published results hold them, so a study's must stay the same from version to version."""

from typing import Any

import polars as pl

from entrepot import kinds
from entrepot.database import Database, identifier
from entrepot.scenarios.scenario import Scenario
from entrepot.settings import Settings
from entrepot.versions import digest

# How hard the solver tries, how files are read and which scenarios there are do not change a scenario's right answer.
_BESIDE_THE_ANSWER = {"solver", "schedule", "sources", "raw_files", "ignore", "doubts", "explain_seconds",
                      "publish", *kinds.SETTINGS}  # fmt: skip
# Newer than format version 1. They count only where they are used.
_NEWER_SETTINGS = {"deliveries_only", "greenfield", "new_sites", "plant_stock", "routing", "ship_where_no_road"}
_NEWER_FREIGHT = {"load_weight", "cost_per_load", "from_shipment_weight", "min_charge"}
_NEWER_COLUMNS = {
    "raw.bill_of_materials": {"site", "technology"},
    "raw.capacity_options": {"divisible"},
    "raw.customers": {"full_address"},
    "raw.duties": {"on_deliveries", "drawback", "made_in"},
    "raw.freight_rates": {"via", "inland_mode", *_NEWER_FREIGHT},
    "raw.inventory_parameters": {"lead_time_cover"},
    "raw.lanes": {"km", *_NEWER_FREIGHT},
    "raw.purchases": {"status"},
    "raw.sales": {"full_address", "status", "freight", "mode", "line_weight"},
    "raw.site_products": {"disposal_cost"},
    "raw.sites": {"max_throughput", "postal_code", "city", "region"},
    "raw.transfers": {"status", "freight", "mode", "line_weight", "currency"},
    "raw.vendor_supply": {"owned_in_transit"},
    "raw.vendors": {"postal_code", "city", "region"},
}


def of_table(database: Database, table: str, frame: pl.DataFrame, stored_as: str, has_order: bool = True) -> str:
    """Hash what the rows say and their order, if they have one, but not how the file was saved or named."""
    if table == "raw.files":
        return digest(table, str([(sorted(set(frame["table_name"])),)]))
    unused = {name for name in _NEWER_COLUMNS.get(table, ()) if not frame[name].count()}
    cells = ", ".join(identifier(name) for name in frame.columns if name not in {"source_file", "source_line", *unused})
    numbered = f"select row_number() over () - 1 as position, * {stored_as}"
    row = f"hash(position, {cells})" if has_order else f"hash(hash({cells}))"
    return digest(table, str(database.execute(f"select sum({row}) from ({numbered})").fetchall()))


def of_scenario(scenario: Scenario) -> str:
    unused = {
        name for name in _NEWER_SETTINGS if getattr(scenario.settings, name) == Settings.model_fields[name].default
    }
    settings: dict[str, Any] = dict.fromkeys(_BESIDE_THE_ANSWER | unused, True)
    if not scenario.settings.greenfield.apart_km:
        settings.setdefault("greenfield", {"apart_km"})
    left_out: dict[str, Any] = {"settings": settings, "changes": {"__all__": {"line"}}}
    return scenario.model_dump_json(
        exclude=left_out | {"description": True, "runners_up": True} | ({} if scenario.link else {"link": True})
    )

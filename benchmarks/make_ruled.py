"""Writes a synthetic study of `make_study` with more in it: rules, bands, duty by origin, whole loads or parcels."""

import csv

from benchmarks import make_study
from benchmarks.tables import Tables

# Both bind on seed 1: with no rules, about two thirds go within 400 km, and the main vendor has a fifth.
RULES = """rule,kind,within_km,per,measure,min,max
service,delivery,400,,share,75%,
vendors,supply,,origin,share,,15%
"""
BANDS = """origin,destination,from_weight,fixed_cost,cost_per_weight,currency
sites,sites,0,5000,8,USD
sites,sites,5000,5000,5,USD
sites,sites,20000,5000,3,USD
"""


# Weights are tonnes, and money is in US dollars.
TRUCK, TRIP_COST, MIN_CHARGE = 22, 250, 60
SHIPMENTS = "weight,count\n0.2,50\n1,30\n5,15\n20,5\n"


def _read(folder, table):
    with (folder / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def _rewrite(folder, table, rows):
    blank = {name: "" for row in rows for name in row}
    Tables({table: [blank | row for row in rows]}).write(folder)


def _set(folder, table, cells, **where):
    _rewrite(folder, table, [row | cells if where.items() <= row.items() else row for row in _read(folder, table)])


def _rules(folder):
    (folder / "flow_limits.csv").write_text(RULES)


def _bands(folder):
    _rewrite(folder, "groups", [{"group": "sites", "member": row["site"]} for row in _read(folder, "sites")])
    (folder / "freight_bands.csv").write_text(BANDS)


def _origins(folder):
    """The US taxes all products by where they were made, whichever border they cross, on deliveries too."""
    rows = [
        {
            "origin_country": border,
            "destination_country": "US",
            "made_in": origin,
            "rate": rate,
            "on_deliveries": "price",
        }
        for border in ("CA", "MX")
        for origin, rate in (("MX", 0.15), ("US", 0))
    ]
    # The row for one product would be as specific as these.
    _rewrite(folder, "duties", [row for row in _read(folder, "duties") if not row["product"]] + rows)


def _loads(folder):
    """Each truck into a DC has a cost of its own, in place of the flat rate by weight."""
    truck = {"cost_per_weight": 0, "load_weight": TRUCK, "cost_per_load": TRIP_COST}
    _set(folder, "freight_rates", truck, destination_kind="dc")


def _parcels(folder):
    _set(folder, "freight_rates", {"min_charge": MIN_CHARGE}, destination_kind="zone")
    (folder / "shipment_sizes.csv").write_text(SHIPMENTS)


def _one_source(folder):
    _set(folder, "markets", {"single_source": True})


# Each kind's size, and what is added to it.
KINDS = {
    "mill-rules": ("mill", _rules),
    "mill-bands": ("mill", _bands),
    "mill-origins": ("mill", _origins),
    "mill-loads": ("mill", _loads),
    "medium-costs": ("medium", _origins, _loads, _parcels, _one_source),
}


def make(kind, seed, folder):
    size, *additions = KINDS[kind]
    make_study.make(size, seed, folder)
    for add in additions:
        add(folder)

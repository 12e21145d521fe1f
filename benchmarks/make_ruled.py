"""Writes a synthetic study of `make_study` with business rules, or with freight bands on every transfer lane."""

import csv

from benchmarks import make_study

KINDS = ("mill-rules", "mill-bands")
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


def make(kind, seed, folder):
    size, extra = kind.split("-")
    make_study.make(size, seed, folder)
    if extra == "rules":
        (folder / "flow_limits.csv").write_text(RULES)
        return
    with (folder / "sites.csv").open() as file:
        (folder / "groups.csv").write_text(
            "group,member\n" + "".join(f"sites,{row['site']}\n" for row in csv.DictReader(file))
        )
    (folder / "freight_bands.csv").write_text(BANDS)

"""Writes a synthetic study of `make_study` with business rules, or with freight bands on every transfer lane."""

import csv

from benchmarks import make_study

KINDS = ("medium-rules", "medium-bands", "mill-rules", "mill-bands")
# Both bind: the best plans with no rules have less within reach, and buy more from their main vendor.
RULES = """rule,kind,within_km,per,measure,min,max
service,delivery,400,,share,{near},
vendors,supply,,origin,share,,{vendor}
"""
LIMITS = {"medium": {"near": 0.5, "vendor": 0.3}, "mill": {"near": 0.7, "vendor": 0.1}}
BANDS = """origin,destination,from_weight,fixed_cost,cost_per_weight,currency
sites,sites,0,5000,8,USD
sites,sites,5000,5000,5,USD
sites,sites,20000,5000,3,USD
"""


def make(kind, seed, folder):
    size, extra = kind.split("-")
    make_study.make(size, seed, folder)
    if extra == "rules":
        (folder / "flow_limits.csv").write_text(RULES.format(**LIMITS[size]))
        return
    with (folder / "sites.csv").open() as file:
        (folder / "groups.csv").write_text(
            "group,member\n" + "".join(f"sites,{row['site']}\n" for row in csv.DictReader(file))
        )
    (folder / "freight_bands.csv").write_text(BANDS)

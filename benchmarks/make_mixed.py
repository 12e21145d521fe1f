"""Write a synthetic study that has several of the features which real ones have at once.

    python -m benchmarks.make_mixed BASE SEED FOLDER [FEATURE...]        with no FEATURE, the seed draws two to four

BASE is a size of `make_study` or of `make_distributor`. The features are those in `FEATURES`.
"""

import csv
import random
import sys
from pathlib import Path

from benchmarks import make_distributor, make_study


class Files:
    """The tables in a study's folder."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def read(self, table):
        path = self.folder / f"{table}.csv"
        return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) if path.exists() else []

    def write(self, table, rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        with (self.folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, names, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def add(self, table, **row):
        self.write(table, [*self.read(table), row])


class Study(Files):
    """A study's folder, with the sizes that the features scale themselves by."""

    def __init__(self, folder):
        super().__init__(folder)
        weights = {row["product"]: float(row["weight"]) for row in self.read("products")}
        sold = [row for row in self.read("demand") if row.get("policy", "standard") == "standard"]
        weight = sum(float(row["max_quantity"]) * weights[row["product"]] for row in sold)
        self.dcs = [row["site"] for row in self.read("sites") if row["kind"] == "dc"]
        self.load = weight / max(len(self.read("seasons")), 1) / len(self.dcs)  # of a DC in a season, if all run
        inbound = [row for row in self.read("freight_rates") if row["destination_kind"] == "dc"]
        self.rate = max(float(row["cost_per_weight"]) for row in inbound)


def one_source(study, uniform):
    """Each zone takes everything from one site."""
    study.write("markets", [row | {"single_source": "true"} for row in study.read("markets")])


def two_sources(study, uniform):
    """Each zone has at most two sites."""
    study.add("flow_limits", rule="two sources", kind="delivery", per="destination", measure="origins", max=2)


def full_loads(study, uniform):
    """A lane into a DC carries nothing, or a good load."""
    least = round(study.load * uniform(0.15, 0.3))
    study.add(
        "flow_limits", rule="full loads", kind="transfer", destination="dcs", per="origin destination season",
        measure="weight", min=least, if_used="true",
    )  # fmt: skip


def lane_costs(study, uniform):
    """Using a lane into a DC has a fixed cost, and its rate falls with volume."""
    fixed = round(study.load * study.rate * uniform(0.3, 0.6))
    for start, share in ((0, 1), (0.5, 0.6), (1.5, 0.3)):
        study.add(
            "freight_bands", destination="dcs", from_weight=round(study.load * start), fixed_cost=fixed,
            currency="USD", cost_per_weight=round(study.rate * share, 4),
        )  # fmt: skip


def service(study, uniform):
    """Most deliveries are short."""
    least = round(uniform(0.6, 0.7), 2)
    study.add("flow_limits", rule="service", kind="delivery", within_km=700, measure="share", min=least)


FEATURES = {feature.__name__: feature for feature in (one_source, two_sources, full_loads, lane_costs, service)}


def make(base, seed, folder, features=()):
    """Write the study, and return the names of its features."""
    chance = random.Random(f"mixed {seed}")
    if not features:
        sourcing = chance.choice(["one_source", "two_sources"])
        features = chance.sample([sourcing, "full_loads", "lane_costs", "service"], chance.randint(2, 4))
    if base in ("regional", "national"):
        make_distributor.make(base, seed, folder, single_source=False)
    else:
        make_study.make(base, seed, folder)
    study = Study(folder)
    study.write("groups", [{"group": "dcs", "member": site} for site in study.dcs])
    for name in features:
        FEATURES[name](study, chance.uniform)
    return sorted(features)


if __name__ == "__main__":
    print(*make(sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4:]))

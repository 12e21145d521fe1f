"""Writes synthetic facility location studies, of the kinds that the literature tests on.

python -m benchmarks.make_location KIND SEED FOLDER        KIND: single-source, capacitated, two-stage
"""

import math
import random
import sys
from itertools import product

from benchmarks.tables import Tables

# Plants, DCs and zones.
KINDS = {"single-source": (60, 0, 300), "capacitated": (100, 0, 200), "two-stage": (50, 100, 200)}
# By seed, in turn. With one stage: all the capacity over all the demand.
RATIOS = (3, 5, 2)
# With two: the ranges of that ratio, and of the unit costs to a DC and to a zone, which have no geography.
MIXES = (((2, 5), (35, 45), (55, 65)), ((5, 10), (50, 100), (50, 100)), ((15, 25), (35, 45), (800, 1000)))


def one_stage(chance, seed, plants, demand):
    """On a square, with fixed costs that grow with the root of capacity."""
    places = {name: (chance.random(), chance.random()) for name in [*plants, *demand]}
    sizes = {plant: chance.uniform(10, 160) for plant in plants}
    scale = RATIOS[seed % len(RATIOS)] * sum(demand.values()) / sum(sizes.values())
    capacity = {plant: round(size * scale) for plant, size in sizes.items()}
    fixed = {
        site: round(chance.uniform(0, 90) + chance.uniform(100, 110) * most**0.5) for site, most in capacity.items()
    }
    return capacity, fixed, {pair: round(10 * math.dist(*map(places.get, pair)), 3) for pair in product(plants, demand)}


def two_stages(chance, seed, plants, dcs, demand):
    ratios, inbound, outbound = MIXES[seed % len(MIXES)]
    capacity = {
        site: round(chance.uniform(*ratios) * sum(demand.values()) / len(tier))
        for tier in (plants, dcs)
        for site in tier
    }
    fixed = {
        site: chance.randint(20_000, 30_000) if site in plants else chance.randint(8000, 12_000) for site in capacity
    }
    costs = {pair: chance.randint(*inbound) for pair in product(plants, dcs)}
    return capacity, fixed, costs | {pair: chance.randint(*outbound) for pair in product(dcs, demand)}


def make(kind, seed, folder):
    chance = random.Random(seed)
    plants, dcs, zones = ([f"{tag}{n}" for n in range(count)] for tag, count in zip("PDZ", KINDS[kind], strict=True))
    demand = {zone: chance.randint(10, 20) if dcs else chance.randint(5, 35) for zone in zones}
    capacity, fixed, costs = (
        two_stages(chance, seed, plants, dcs, demand) if dcs else one_stage(chance, seed, plants, demand)
    )
    technology = {site: "line" if site in plants else "dock" for site in capacity}
    Tables({
        "countries": [{"country": "US", "currency": "USD"}],
        "markets": [{"market": "all", "country": "US", "single_source": kind == "single-source"}],
        "sites": [{"site": site, "kind": "plant" if site in plants else "dc", "country": "US"} for site in capacity],
        "layouts": [{"site": site, "layout": "L", "fixed_cost": cost} for site, cost in fixed.items()],
        "technologies": [{"technology": "line", "kind": "production"}, {"technology": "dock", "kind": "handling"}],
        "technology_products": [{"technology": name, "product": "goods"} for name in ("line", "dock")],
        "layout_capacities": [
            {"site": site, "layout": "L", "technology": technology[site], "capacity": most}
            for site, most in capacity.items()
        ],
        "production": [{"site": plant, "product": "goods", "technology": "line"} for plant in plants],
        "demand": [{"zone": zone, "product": "goods", "max_quantity": units} for zone, units in demand.items()],
        "lanes": [{"origin": start, "destination": end, "cost_per_unit": cost} for (start, end), cost in costs.items()],
    }).write(folder)  # fmt: skip


if __name__ == "__main__":
    make(sys.argv[1], int(sys.argv[2]), sys.argv[3])

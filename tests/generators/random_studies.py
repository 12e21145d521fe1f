"""Seeded small studies that use most of the model, in any units."""

import random

from tests.helpers import write_study


def random_study(folder, seed, unit=1.0, money=1.0, zones=4, dcs=3):
    """One of the usual units is `unit` of this study's, and one dollar is `money` of its currency."""
    chance = random.Random(seed)
    between, each = chance.uniform, money / unit
    seasons = ["S1", "S2"][: chance.randint(1, 2)]
    sites = {"P1": "US", "P2": "CA"} | {f"D{number}": chance.choice(["US", "CA"]) for number in range(dcs)}
    plants, depots, places = list(sites)[:2], list(sites)[2:], [f"Z{number}" for number in range(zones)]
    is_single, b = chance.random() < 0.3, between(0.4, 0.8)

    def table(header, lines):
        return " / ".join([header, *(",".join(map(str, line)) for line in lines)])

    def lane(origin, destination, low, high):
        exponent = between(0.5, 0.9)
        shipments = [4, between(1, 4) * money / unit**exponent, exponent] if chance.random() < 0.1 else ["", "", ""]
        return [origin, destination, between(low, high) * each, *shipments]

    lanes = [lane("V", plant, 0, 1) for plant in plants] + [
        lane(plant, dc, 0.5, 3) for plant in plants for dc in depots
    ]
    lanes += [lane(dc, zone, 0.5, 4) for dc in depots for zone in places] + [
        lane("D0", "D1", 0, 1),
        lane("D1", "D0", 0, 1),
    ]
    demand = []
    for zone, season in ((zone, season) for zone in places for season in seasons):
        most = between(80, 240) * unit / zones
        demand.append(
            [zone, "A", season, "slow", between(17, 24) * each, chance.choice([0, 0.5, 1]) * most, most, "USD"]
        )
        demand.append([zone, "A", season, "fast", between(18, 26) * each, 0, 1.1 * most, "USD"])
    capacities = [
        [plant, layout, "line", size * unit] for plant in plants for layout, size in (("small", 90), ("large", 170))
    ]
    capacities += [[dc, "small", "rack", between(50, 120) * unit] for dc in depots]
    return write_study(
        folder,
        {},
        countries=table("country,currency,tax_rate", [["US", "USD", 0.3], ["CA", "USD", between(0, 0.2)]]),
        seasons=table("season", [[season] for season in seasons]),
        sites=table(
            "site,kind,country,min_throughput",
            [
                [site, "plant" if site in plants else "dc", country, between(0, 30) * unit * (site in depots)]
                for site, country in sites.items()
            ],
        ),
        layouts=table(
            "site,layout,fixed_cost",
            [[site, "small", between(20, 120) * money] for site in sites]
            + [[plant, "large", between(150, 260) * money] for plant in plants],
        ),
        technologies="technology,kind / line,production / rack,storage",
        technology_products="technology,product / line,A / rack,",
        layout_capacities=table("site,layout,technology,capacity", capacities),
        capacity_options=table(
            "site,option,technology,capacity,fixed_cost", [["P1", "shift", "line", 50 * unit, between(20, 90) * money]]
        ),
        bill_of_materials="parent,component,quantity / A,R,1.5",
        production=table(
            "site,product,technology,unit_cost", [[plant, "A", "line", between(1, 4) * each] for plant in plants]
        ),
        site_products=table(
            "site,product,holding_cost,transfer_price",
            [[site, "A", between(1, 4) * each, between(7, 15) * each] for site in sites]
            + [[plant, "R", 0, each] for plant in plants],
        ),
        inventory_parameters=table("product,a,b,peak_factor", [["A", between(1, 3) * unit ** (1 - b), b, 1.3]]),
        vendors="vendor,country / V,US",
        vendor_supply=table("vendor,product,price", [["V", "R", 2 * each]]),
        markets=table("market,country,single_source", [["M", "US", is_single]]),
        policies=table("market,policy,fixed_cost", [["M", "slow", 0], ["M", "fast", between(200, 700) * money]]),
        demand=table("zone,product,season,policy,price,min_quantity,max_quantity,currency", demand),
        lanes=table("origin,destination,cost_per_unit,shipments,shipment_cost,shipment_exponent", lanes),
        duties=table("product,rate", [["", between(0, 0.05)]]),
    )

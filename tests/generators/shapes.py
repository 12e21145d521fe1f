"""Seeded small studies of several shapes, each with its optimum by enumeration. It shares no code with the product."""

import itertools
import math
import random
from dataclasses import dataclass, field
from fractions import Fraction

from tests.helpers import write_study

SHAPES = ("single source", "two stages", "sold out", "any amount", "distributor", "full sites")


@dataclass
class Optimum:
    profit: float = -math.inf
    sites: frozenset = frozenset()
    throughput: dict = field(default_factory=dict)  # by site and product, where there is a curve
    large: frozenset = frozenset()  # the sites in the layout XL


def table(header, lines):
    return " / ".join([header, *(",".join(map(str, line)) for line in lines)])


def draw(folder, shape, seed, decades):
    """Writes a study whose demands, and whose prices, differ by up to so many powers of ten. Gives its optimum."""
    chance = random.Random(f"{shape} {seed}")
    unit, money = 10.0 ** chance.randint(-3, 4), 10.0 ** chance.randint(-3, 4)

    def number(low, high, scale=1.0):
        return float(f"{chance.uniform(low, high) * scale:.4g}")

    sizes = [number(1, 3, unit * 10 ** chance.choice([0, 0, decades, chance.uniform(0, decades)])) for _ in range(5)]
    make = _distributor if shape in ("distributor", "full sites") else _one_product
    tables, optimum = make(shape, chance, number, {f"Z{n}": size for n, size in enumerate(sizes)}, money, decades)
    write_study(folder, {}, countries="country,currency / US,USD", study="baseline: false", **tables)
    return optimum


def _one_product(shape, chance, number, sizes, money, decades):
    total, plants = sum(sizes.values()), ["P0", "P1", "P2"]
    dcs = [] if shape == "single source" else ["D0", "D1", "D2"]
    is_optional = shape in ("sold out", "any amount")
    room = {site: number(0.1, 0.3, total) if shape == "sold out" else number(0.45, 1.1, total) for site in plants}
    room |= {site: number(0.45, 1.1, total) for site in dcs}
    if shape == "any amount":
        room |= dict.fromkeys(chance.sample(plants + dcs, 3), 999999999 * total)
    fixed = {site: number(0.1, 1, money * chance.choice([total, *sizes.values()])) for site in plants + dcs}
    lanes = {pair: number(0.5, 3, money) for pair in itertools.product(plants, dcs) if chance.random() < 0.8}
    lanes |= {pair: number(0.5, 3, money) for pair in itertools.product(dcs or plants, sizes) if chance.random() < 0.8}
    lanes |= {(chance.choice(dcs), chance.choice(list(sizes))): 1e6 * money} if dcs else {}  # a ban, as typed
    demand = {}
    for zone, size in sizes.items():
        price = number(4, 9, money * 10 ** chance.choice([0, chance.uniform(0, decades)])) if is_optional else 0
        demand[zone] = (price, chance.choice([0, 0, 0, size / 8]) if is_optional else size, size)
    if shape == "any amount":
        # A dump market, which pays only if goods are limited: else the profit itself would be any amount.
        is_limited = all(room[plant] < 2 * total for plant in plants)
        demand["Spot"] = (number(4, 6, money) if is_limited else money / 2, 0, min(sizes.values()) * 999999999)
        lanes |= {(dc, "Spot"): number(0.5, 1, money) for dc in dcs}
    tables = {
        "sites": table("site,kind,country", [[site, "plant" if site in plants else "dc", "US"] for site in fixed]),
        "layouts": table("site,layout,fixed_cost", [[site, "L", cost] for site, cost in fixed.items()]),
        "technologies": "technology,kind / line,production / dock,handling",
        "technology_products": "technology,product / line,A / dock,A",
        "layout_capacities": table(
            "site,layout,technology,capacity",
            [[site, "L", "line" if site in plants else "dock", most] for site, most in room.items()],
        ),
        "production": table("site,product,technology", [[plant, "A", "line"] for plant in plants]),
        "markets": f"market,country,single_source / M,US,{not dcs}",
        "demand": table("zone,product,price,min_quantity,max_quantity", [[z, "A", *row] for z, row in demand.items()]),
        "lanes": table("origin,destination,cost_per_unit", [[*pair, cost] for pair, cost in lanes.items()]),
    }
    best = Optimum()
    for sites, earned in (_designs if dcs else _assignments)(plants, room, lanes, demand):
        if (profit := float(earned - sum(Fraction(fixed[site]) for site in sites))) > best.profit:
            best = Optimum(profit, frozenset(sites))
    return tables, best


def _assignments(plants, room, lanes, demand):
    for sources in itertools.product(plants, repeat=len(demand)):
        pairs = list(zip(sources, demand, strict=True))
        loads = {plant: sum(demand[zone][2] for source, zone in pairs if source == plant) for plant in plants}
        if all(pair in lanes for pair in pairs) and all(loads[plant] <= room[plant] for plant in plants):
            yield set(sources), -sum(Fraction(lanes[pair]) * Fraction(demand[pair[1]][2]) for pair in pairs)


def _designs(plants, room, lanes, demand):
    for count in range(len(room) + 1):
        for sites in itertools.combinations(room, count):
            if (earned := _best_flow(set(sites), plants, room, lanes, demand)) is not None:
                yield sites, earned


def _best_flow(sites, plants, room, lanes, demand):
    """By successive shortest paths, in exact arithmetic. A huge reward makes the minimum demands go first."""
    reward, arcs = 10**40, []

    def add(tail, head, most, cost):
        arcs.extend(([tail, head, Fraction(most), Fraction(cost)], [head, tail, Fraction(0), -Fraction(cost)]))

    for site in sorted(sites):
        add("source" if site in plants else site, f"{site} out", room[site], 0)
    for (origin, destination), cost in lanes.items():
        if origin in sites:
            add(f"{origin} out", destination, 10**40, cost)
    for zone, (price, least, most) in demand.items():
        add(zone, "sink", least, -reward - Fraction(price))
        add(zone, "sink", Fraction(most) - Fraction(least), -price)
    earned = -reward * sum(Fraction(least) for _, least, _ in demand.values())
    while True:
        distance, via, is_changed = {"source": 0}, {}, True
        while is_changed:
            is_changed = False
            for number, (tail, head, left, cost) in enumerate(arcs):
                if left and tail in distance and (head not in distance or distance[tail] + cost < distance[head]):
                    distance[head], via[head], is_changed = distance[tail] + cost, number, True
        if distance.get("sink", 0) >= 0:
            return earned if earned > -(10**28) else None
        path = [via["sink"]]
        while arcs[path[-1]][0] != "source":
            path.append(via[arcs[path[-1]][0]])
        amount = min(arcs[number][2] for number in path)
        for number in path:
            arcs[number][2], arcs[number ^ 1][2] = arcs[number][2] - amount, arcs[number ^ 1][2] + amount
        earned -= amount * distance["sink"]


def _distributor(shape, chance, number, sizes, money, decades):
    """Single sourcing and two products with curves. With transfers or capacities, but not both, flows form a tree."""
    total, dcs, goods = sum(sizes.values()), ["D0", "D1", "D2"], ["A", "B"]
    demand = {(zone, product): number(0.5, 1.5, size) for zone, size in sizes.items() for product in goods}
    fixed = {site: number(0.02, 0.3, money * chance.choice([total, *sizes.values()])) for site in dcs}
    supply = {(dc, product): number(0.2, 3, money) for dc in dcs for product in goods}
    has_transfers = shape == "distributor"
    lanes = {pair: number(0.1, 0.6, money) for pair in itertools.permutations(dcs, 2) if has_transfers}
    # A large layout has 1.8 times the room, for 1.5 times the cost.
    room = {site: math.inf if has_transfers else number(0.6, 1.6, total) for site in dcs}
    lanes |= {pair: number(0.3, 4, money) for pair in itertools.product(dcs, sizes)}
    exponents = {product: number(0.5, 0.8) for product in goods}
    heights = {product: number(0.2, 1, total ** (1 - b)) for product, b in exponents.items()}
    tables = {
        "sites": table("site,kind,country", [[site, "dc", "US"] for site in dcs]),
        "layouts": table("site,layout,fixed_cost", [[site, "L", cost] for site, cost in fixed.items()]),
        "vendors": "vendor,country / V,US",
        "vendor_supply": table("vendor,product,price", [["V", product, 0] for product in goods]),
        "site_products": table("product,holding_cost", [[product, money] for product in goods]),
        "inventory_parameters": table("product,a,b", [[name, heights[name], exponents[name]] for name in goods]),
        "markets": "market,country,single_source / M,US,true",
        "demand": table("zone,product,max_quantity", [[*need, size] for need, size in demand.items()]),
        "lanes": table(
            "origin,destination,product,cost_per_unit",
            [["V", *key, cost] for key, cost in supply.items()] + [[*pair, "", cost] for pair, cost in lanes.items()],
        ),
    }
    if not has_transfers:
        layouts = [(site, name, size, cost) for site in dcs for name, size, cost in (("L", 1, 1), ("XL", 1.8, 1.5))]
        tables |= {
            "technologies": "technology,kind / dock,handling",
            "technology_products": "technology / dock",
            "layouts": table(
                "site,layout,fixed_cost", [[site, name, cost * fixed[site]] for site, name, _, cost in layouts]
            ),
            "layout_capacities": table(
                "site,layout,technology,capacity",
                [[site, name, "dock", size * room[site]] for site, name, size, _ in layouts],
            ),
        }

    def routings(product, sites, served):
        for choice in itertools.product(["V", *sites * has_transfers], repeat=len(sites)):
            supplier, passing, cost = dict(zip(sites, choice, strict=True)), dict.fromkeys(sites, 0.0), 0.0
            for zone, site in served.items():
                cost += lanes[site, zone] * demand[zone, product]
                for _ in sites:
                    if site != "V":
                        passing[site] += demand[zone, product]
                        rate = supply[site, product] if supplier[site] == "V" else lanes.get((supplier[site], site), 0)
                        cost, site = cost + rate * demand[zone, product], supplier[site]
                cost += 0 if site == "V" else math.inf
            stock = sum(heights[product] * volume ** exponents[product] for volume in passing.values())
            yield cost + money * stock, {(site, product): volume for site, volume in passing.items()}

    best = Optimum()
    for sites in (sites for count in (1, 2, 3) for sites in itertools.combinations(dcs, count)):
        for sources in itertools.product(sites, repeat=len(sizes)):
            served = dict(zip(sizes, sources, strict=True))
            parts = [min(routings(product, sites, served), key=lambda routing: routing[0]) for product in goods]
            passing = parts[0][1] | parts[1][1]
            loads = {site: sum(passing[site, product] for product in goods) / room[site] for site in sites}
            large = frozenset(site for site in sites if loads[site] > 1)
            profit = -sum(cost for cost, _ in parts) - sum(
                fixed[site] * (1.5 if site in large else 1) for site in sites
            )
            if max(loads.values()) <= 1.8 and profit > best.profit:
                best = Optimum(profit, frozenset(sites), passing, large)
    return tables, best

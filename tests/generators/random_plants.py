"""Seeded studies of a few plants, small enough to enumerate with arithmetic that shares nothing with the product."""

import random
from functools import cache
from itertools import product

from tests.generators.shapes import table
from tests.helpers import write_study

TAX = {"US": 0.3, "CA": 0.1}
CLOSED = (None, False)


class Plants:
    """A design gives each plant's layout, or None, and whether it has its option. Zones are single-sourced."""

    def __init__(self, seed, plants=3, zones=3):
        chance = self.chance = random.Random(seed)

        def money(low, high, odds=1.0):
            return round(chance.uniform(low, high), 1) if chance.random() < odds else 0

        self.plants = {f"P{number}": chance.choice(list(TAX)) for number in range(plants)}
        self.demand = {f"Z{number}": money(20, 50) for number in range(zones)}
        self.freight = {(plant, zone): money(0.5, 7) for plant in self.plants for zone in self.demand}
        self.price, self.a, self.b, self.holding = money(9, 14), money(1, 3), round(chance.uniform(0.4, 0.8), 2), 2
        self.idle_cost = {plant: money(0, 15, 0.3) for plant in self.plants}
        self.parts = {
            (plant, name): {
                "capacity": size * zones / 3, "rent": money(0.4 * size, 1.2 * size), "setup_cost": money(20, 200, 0.7),
                "closing_cost": money(10, 120, 0.6), "lease_penalty": money(5, 40, 0.3),
            }
            for number, plant in enumerate(self.plants)
            for name, size in (("small", 75), ("large", 140), ("line", 40))[: 3 - min(number, 1) - number // 2]
        }  # fmt: skip
        self.today = tuple(chance.choice([CLOSED, *self.states(plant)]) for plant in self.plants)
        # By scenario: factors on each zone's demand, and on each plant's freight.
        self.scenarios = {"base": ((1,) * zones, (1,) * plants)} | {
            name: (tuple(money(*sizes) for _ in self.demand), tuple(money(0.3, 2) for _ in self.plants))
            for name, sizes in (("low", (0.3, 1)), ("high", (1, 1.8)))
        }
        self.designs = list(product(*map(self.states, self.plants)))
        self.incomes = cache(self._incomes)

    def states(self, plant):
        layouts = [name for name in ("small", "large") if (plant, name) in self.parts]
        return [CLOSED, *product(layouts, [False, True][: 1 + ((plant, "line") in self.parts)])]

    def write(self, folder, study):
        today, costs = dict(zip(self.plants, self.today, strict=True)), "rent,setup_cost,closing_cost,lease_penalty"
        layouts = {key: part for key, part in self.parts.items() if key[1] != "line"}
        scenarios = {
            name: {
                "changes": [
                    *(
                        {
                            "table": "demand",
                            "where": {"zone": zone},
                            "multiply": dict.fromkeys(("min_quantity", "max_quantity"), factor),
                        }
                        for zone, factor in zip(self.demand, sizes, strict=True)
                    ),
                    *(
                        {"table": "lanes", "where": {"origin": plant}, "multiply": {"cost_per_unit": factor}}
                        for plant, factor in zip(self.plants, rates, strict=True)
                    ),
                ]
            }
            for name, (sizes, rates) in self.scenarios.items()
            if name != "base"
        }
        return write_study(
            folder,
            {},
            study="baseline: false\nsolver: {gap: 0.0000001}\n" + study,
            scenarios=repr(scenarios),
            countries=table("country,currency,tax_rate", [[name, "USD", rate] for name, rate in TAX.items()]),
            sites=table(
                "site,kind,country,closing_cost",
                [[one, "plant", self.plants[one], self.idle_cost[one]] for one in self.plants],
            ),
            layouts=table(
                f"site,layout,is_current,{costs}",
                [[*key, today[key[0]][0] == key[1], *list(part.values())[1:]] for key, part in layouts.items()],
            ),
            technologies="technology,kind / line,production",
            technology_products="technology,product / line,A",
            layout_capacities=table(
                "site,layout,technology,capacity", [[*key, "line", part["capacity"]] for key, part in layouts.items()]
            ),
            capacity_options=table(
                f"site,option,technology,is_current,capacity,{costs}",
                [["P0", "line", "line", today["P0"][1], *self.parts["P0", "line"].values()]],
            ),
            production=table("site,product,technology,unit_cost", [[plant, "A", "line", 1] for plant in self.plants]),
            site_products=f"holding_cost / {self.holding}",
            inventory_parameters=f"a,b / {self.a},{self.b}",
            markets="market,country,single_source,must_serve / M,US,true,true",
            demand=table(
                "zone,product,price,min_quantity,max_quantity",
                [[zone, "A", self.price, size, size] for zone, size in self.demand.items()],
            ),
            lanes=table("origin,destination,cost_per_unit", [[*lane, cost] for lane, cost in self.freight.items()]),
        )

    def _used(self, plant, state):
        return [self.parts[plant, name] for name in (state[0], state[1] and "line") if name]

    def _incomes(self, scenario, design):
        """For each way to assign the zones that fits: each country's income before one-off costs."""
        (sizes, rates), found = self.scenarios[scenario], []
        for sources in product(self.plants, repeat=len(self.demand)):
            income = dict.fromkeys(TAX, 0.0)
            for plant, state, rate in zip(self.plants, design, rates, strict=True):
                sold = {
                    zone: size * self.demand[zone]
                    for zone, size, source in zip(self.demand, sizes, sources, strict=True)
                    if source == plant
                }
                if sum(sold.values()) > sum(part["capacity"] for part in self._used(plant, state)) + 1e-9:
                    break
                earned = sum(
                    units * (self.price - 1 - rate * self.freight[plant, zone]) for zone, units in sold.items()
                )
                fixed = sum(part["rent"] for part in self._used(plant, state)) if state[0] else self.idle_cost[plant]
                income[self.plants[plant]] += earned - fixed - self.holding * self.a * sum(sold.values()) ** self.b
            else:
                found.append(income)
        return found

    def _leaving(self, plant, name):
        return self.parts[plant, name]["closing_cost"] + self.parts[plant, name]["lease_penalty"]

    def moves(self, earlier, design):
        """After the earlier designs, from today's on: the one-off costs by country, and the investment."""
        costs, invested = dict.fromkeys(TAX, 0.0), 0.0
        for plant, *past, (new, has) in zip(self.plants, *earlier, design, strict=True):
            old, had = past[-1]
            taken = sum(part["setup_cost"] for part in self._used(plant, (new != old and new, has and not had)))
            closing = max(self._leaving(plant, name) for name, _ in past if name) if old and not new else 0
            costs[self.plants[plant]] += taken + closing + (self._leaving(plant, "line") if had and not has else 0)
            invested += taken
        return costs, invested

    def value(self, scenario, design, earlier=None):
        costs = self.moves(earlier or [self.today], design)[0]
        return max(
            (
                sum(income[land] - costs[land] - TAX[land] * max(income[land] - costs[land], 0) for land in TAX)
                for income in self.incomes(scenario, design)
            ),
            default=float("-inf"),
        )

    def roadmap(self, years, rate, min_years, limit, is_fixed=False):
        def keeps_its_word(used):
            text = "".join("01"[bool(one)] for one in used)
            is_short = text[0] == "0" and text[-1] == "0" and 0 < text.count("1") < min_years
            return "0" not in text.strip("0") and not is_short

        value, best = cache(self.value), float("-inf")
        paths = (
            [path for path in product(self.states(plant), repeat=len(years))
             if all(keeps_its_word([state[part] for state in (today, *path)]) for part in (0, 1))
             and not (is_fixed and len(set(path)) > 1)]
            for plant, today in zip(self.plants, self.today, strict=True)
        )  # fmt: skip
        for chosen in product(*paths):
            designs = (self.today, *zip(*chosen, strict=True))
            steps = [(designs[: year + 1], designs[year + 1]) for year in range(len(years))]
            total = sum(
                value(name, design, earlier) / (1 + rate) ** year
                for year, (name, (earlier, design)) in enumerate(zip(years, steps, strict=True))
            )
            if total > best and all(self.moves(*step)[1] <= limit for step in steps):
                best = total
        return best

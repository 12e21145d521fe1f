"""Seeded small studies with random rules and freight bands, and their optimum by a model written from the docs."""

import random
from collections import defaultdict
from itertools import product as pairs
from typing import NamedTuple

from pyscipopt import Model, quicksum

from tests.helpers import write_study

VENDORS, SITES, ZONES = ["V0", "V1"], {"D0": "US", "D1": "CA", "D2": "US"}, ["Z0", "Z1", "Z2"]
WEIGHTS, TAX, DUTY, TRANSFER_PRICE = {"A": 1.0, "B": 2.5}, {"US": 0.3, "CA": 0.1}, 0.05, 6.0
GROUPS = {"east": {"D0", "D2"}, "near": {"Z0", "Z1"}, "CA": {"D1"}}
KEYS = ("kind", "origin", "destination", "product", "mode", "season")
NO_LIMIT = 2000  # more than all demand weighs


class Arc(NamedTuple):
    kind: str
    origin: str
    destination: str
    product: str
    mode: str
    season: str


def table(rows):
    header = list({name: None for row in rows for name in row})
    return " / ".join([",".join(header), *(",".join(str(row.get(name, "")) for name in header) for row in rows)])


class RuledStudy:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        between, self.seasons = chance.uniform, ["S1", "S2"][: chance.choice([1, 1, 2])]
        ends = [("supply", *pair) for pair in pairs(VENDORS, SITES)] + [("transfer", "D0", "D1")]
        ends += [("delivery", *pair) for pair in pairs(SITES, ZONES)]
        # Each lane's cost of a unit, km and days.
        self.lanes = {
            (*end, "road"): (between(0.5, 4), chance.randint(1, 9) * 100, chance.randint(1, 4)) for end in ends
        }
        self.lanes |= {(*end, "air"): (between(3, 6), chance.randint(1, 9) * 100, 1) for end in chance.sample(ends, 3)}
        self.prices, self.fixed = (
            {vendor: between(2, 5) for vendor in VENDORS},
            {site: between(20, 200) for site in SITES},
        )
        self.demand = {
            need: (between(14, 22), chance.choice([0, 0.5, 1]), chance.randint(10, 50))
            for need in pairs(ZONES, WEIGHTS, self.seasons)
        }
        self.holding, self.a, self.b = between(0.5, 2), between(1, 3), between(0.5, 0.8)
        self.rules = [self._rule(f"r{number}") for number in range(chance.randint(1, 3))]
        self.bands = {pair: self._bands() for pair in chance.sample([end[1:] for end in ends], chance.randint(0, 4))}
        self.most_open, self.least_open = chance.choice([1, 2, 2]), chance.choice([0, 0, 1])
        self.most_weight = chance.choice([NO_LIMIT, between(80, 200)])

    def _rule(self, name):
        choice, between = self.chance.choice, self.chance.uniform
        kind, measure = (
            choice(["supply", "delivery", "delivery"]),
            choice(["quantity", "weight", "share", "share", "mean_km", "origins", "destinations"]),
        )
        rule = {
            "rule": name,
            "kind": kind,
            "origin": choice(["", "", *(VENDORS if kind == "supply" else ["D0", "east", "CA"])]),
            "destination": choice(["", "", "east" if kind == "supply" else "near"]),
            "product": choice(["", "", "A"]),
            "per": choice(["", "origin", "destination", "origin destination", "product season", "mode"]),
            "measure": measure,
            **choice([{}, {}, {"within_km": 600}, {"within_days": 3}]),
        }
        low, high = {"share": (0.2, 0.8), "mean_km": (300, 700)}.get(measure, (10, 90))
        if measure in ("origins", "destinations"):
            return rule | {"max": choice([1, 2])}
        return rule | choice(
            [{"max": between(low, high)}, {"min": between(low, high) * 0.7, "if_used": choice([True, False])}]
        )

    def _bands(self):
        between, is_incremental = self.chance.uniform, self.chance.random() < 0.5
        starts = [
            self.chance.choice([0, 0, 10]),
            *sorted(self.chance.sample(range(20, 120), self.chance.randint(0, 2))),
        ]
        return [(start, self.chance.choice([0, between(0, 40)]), between(0, 1.5), is_incremental) for start in starts]

    def write(self, folder):
        bands = [
            dict(
                zip(
                    ("origin", "destination", "from_weight", "fixed_cost", "cost_per_weight", "incremental"),
                    (*pair, *band),
                    strict=True,
                )
            )
            for pair, own in self.bands.items()
            for band in own
        ]
        tables = {
            "countries": table(
                [{"country": country, "currency": "USD", "tax_rate": rate} for country, rate in TAX.items()]
            ),
            "markets": "market,country / M,US",
            "seasons": table([{"season": season} for season in self.seasons]),
            "products": table(
                [{"product": name, "kind": "finished", "weight": each} for name, each in WEIGHTS.items()]
            ),
            "sites": table(
                [
                    {"site": site, "kind": "dc", "country": country, "max_throughput": self.most_weight}
                    for site, country in SITES.items()
                ]
            ),
            "layouts": table(
                [{"site": site, "layout": "only", "fixed_cost": cost} for site, cost in self.fixed.items()]
            ),
            "vendors": table([{"vendor": vendor, "country": "US"} for vendor in VENDORS]),
            "vendor_supply": table(
                [
                    {"vendor": vendor, "product": name, "price": price}
                    for vendor, price in self.prices.items()
                    for name in WEIGHTS
                ]
            ),
            "site_products": f"holding_cost,transfer_price / {self.holding},{TRANSFER_PRICE}",
            "inventory_parameters": f"product,a,b / A,{self.a},{self.b}",
            "duties": f"rate / {DUTY}",
            "lanes": table(
                [
                    dict(
                        zip(
                            ("origin", "destination", "mode", "cost_per_unit", "km", "transit_days"),
                            (*key[1:], *figures),
                            strict=True,
                        )
                    )
                    for key, figures in self.lanes.items()
                ]
            ),
            "demand": table(
                [
                    dict(
                        zip(
                            ("zone", "product", "season", "price", "min_quantity", "max_quantity"),
                            (*need, price, share * most, most),
                            strict=True,
                        )
                    )
                    for need, (price, share, most) in self.demand.items()
                ]
            ),
            "groups": table(
                [{"group": group, "member": member} for group in ("east", "near") for member in sorted(GROUPS[group])]
            ),
            "site_counts": f"group,min_open,max_open / east,,{self.most_open} / CA,{self.least_open},",
            "flow_limits": table(self.rules),
            "freight_bands": table(bands) if bands else None,
        }
        return write_study(folder, tables)

    def optimum(self):
        """The best profit after tax, or None if there is no plan."""
        model, income = Model(), defaultdict(int)
        arcs = [
            Arc(*lane[:3], name, lane[3], season) for lane in self.lanes for name in WEIGHTS for season in self.seasons
        ]
        flow, is_open = (
            {arc: model.addVar(ub=NO_LIMIT) for arc in arcs},
            {site: model.addVar(vtype="B") for site in SITES},
        )

        def total(by=lambda arc: 1, **keys):
            return quicksum(
                by(arc) * flow[arc] for arc in arcs if all(getattr(arc, key) == value for key, value in keys.items())
            )

        def pay(arc, freight):
            """The receiver pays, with duty between countries; for a delivery, the sender."""
            payer = SITES.get(arc.destination) or SITES[arc.origin]
            is_import = arc.kind != "delivery" and payer != SITES.get(arc.origin, "US")
            income[payer] -= freight * (1 + DUTY * is_import)

        for arc in arcs:
            cost, _, days = self._lane(arc)
            pay(
                arc,
                flow[arc]
                * (cost + {"supply": self.prices.get(arc.origin), "transfer": TRANSFER_PRICE, "delivery": 0}[arc.kind]),
            )
            if arc.kind != "supply":
                price = (
                    TRANSFER_PRICE
                    if arc.kind == "transfer"
                    else self.demand[arc.destination, arc.product, arc.season][0]
                )
                income[SITES[arc.origin]] += flow[arc] * (price - self.holding * days * len(self.seasons) / 365)
            if arc.product == "A" and (bands := self.bands.get((arc.origin, arc.destination))):
                load = total(
                    lambda one: WEIGHTS[one.product],
                    origin=arc.origin,
                    destination=arc.destination,
                    mode=arc.mode,
                    season=arc.season,
                )
                pay(arc, _band_cost(model, load, bands))
        for (zone, name, season), (_, share, most) in self.demand.items():
            model.addCons(share * most <= (total(destination=zone, product=name, season=season) <= most))
        for site, country in SITES.items():
            income[country] -= self.fixed[site] * is_open[site]
            model.addCons(total(destination=site) <= NO_LIMIT * is_open[site])
            held = {key: model.addVar(ub=NO_LIMIT * (len(self.seasons) > 1)) for key in pairs(WEIGHTS, self.seasons)}
            for (name, season), stock in held.items():
                shipped, before = model.addVar(ub=NO_LIMIT), self.seasons[self.seasons.index(season) - 1]
                model.addCons(shipped == total(origin=site, product=name, season=season))
                model.addCons(
                    held[name, before] + total(destination=site, product=name, season=season) == shipped + stock
                )
                model.addCons((cycle := model.addVar()) >= (self.a * shipped**self.b if name == "A" else 0))
                income[country] -= self.holding * (stock + cycle)
            for season in self.seasons:
                model.addCons(total(lambda one: WEIGHTS[one.product], origin=site, season=season) <= self.most_weight)
        model.addCons(is_open["D0"] + is_open["D2"] <= self.most_open)
        model.addCons(is_open["D1"] >= self.least_open)
        for rule in self.rules:
            self._keep(model, rule, flow)
        taxed = {country: model.addVar() for country in TAX}
        for country in TAX:
            model.addCons(taxed[country] >= income[country])
        model.setObjective(
            quicksum(income[country] - rate * taxed[country] for country, rate in TAX.items()), "maximize"
        )
        model.hideOutput()
        model.setParams({"limits/gap": 1e-5, "numerics/feastol": 1e-8})
        model.optimize()
        return None if model.getStatus() == "infeasible" else model.getObjVal()

    def _lane(self, arc):
        return self.lanes[arc.kind, arc.origin, arc.destination, arc.mode]

    def _keep(self, model, rule, flow):
        def fits(arc, keys):
            return all(getattr(arc, key) in GROUPS.get(rule[key], {rule[key]}) for key in keys if rule.get(key))

        per, measure, of_whole = rule["per"].split(), rule["measure"], ("kind", "destination", "product", "season")
        for values in {tuple(getattr(arc, key) for key in per) for arc in flow if fits(arc, KEYS)}:
            own = dict(zip(per, values, strict=True))
            whole = [
                arc
                for arc in flow
                if fits(arc, of_whole) and all(getattr(arc, key) == own[key] for key in own if key in of_whole)
            ]
            counted = [
                arc
                for arc in whole
                if fits(arc, KEYS)
                and all(getattr(arc, key) == own[key] for key in own)
                and self._lane(arc)[1] <= rule.get("within_km", 1e9)
                and self._lane(arc)[2] <= rule.get("within_days", 1e9)
            ]
            quantity = quicksum(flow[arc] for arc in counted)
            if measure in ("origins", "destinations"):
                used = {getattr(arc, measure[:-1]): model.addVar(vtype="B") for arc in counted}
                for arc in counted:
                    model.addCons(flow[arc] <= NO_LIMIT * used[getattr(arc, measure[:-1])])
                model.addCons(quicksum(used.values()) <= rule["max"])
                continue
            each = {"weight": lambda arc: WEIGHTS[arc.product], "mean_km": lambda arc: self._lane(arc)[1]}.get(
                measure, lambda arc: 1
            )
            value = quicksum(each(arc) * flow[arc] for arc in counted)
            base = {"share": quicksum(flow[arc] for arc in whole), "mean_km": quantity}.get(measure, 1)
            if "max" in rule:
                model.addCons(value - rule["max"] * base <= 0)
                continue
            is_used = model.addVar(vtype="B", lb=not rule["if_used"] or measure == "mean_km")
            model.addCons(quantity <= NO_LIMIT * is_used)
            model.addCons(value - rule["min"] * base >= -NO_LIMIT * (1 - is_used))


def _band_cost(model, load, bands):
    bands = [(0, 0, 0, False)] * (bands[0][0] > 0) + bands
    cost, below, loads, chosen = 0, 0, [], []
    for (start, fixed, rate, is_incremental), end in zip(
        bands, [*(band[0] for band in bands[1:]), NO_LIMIT], strict=True
    ):
        loads.append(model.addVar())
        chosen.append(model.addVar(vtype="B"))
        model.addCons(loads[-1] >= start * chosen[-1])
        model.addCons(loads[-1] <= end * (1 - 1e-5) * chosen[-1])
        cost += fixed * chosen[-1] + rate * loads[-1] + is_incremental * (below - rate * start) * chosen[-1]
        below += rate * (end - start)
    model.addCons(quicksum(loads) == load)
    model.addCons(quicksum(chosen) <= 1)
    return cost

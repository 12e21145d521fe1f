"""Seeded small studies with tariffs by shipment, whole loads, duty by origin, recipes, by-products and shares.

They have tax, curves and seasons too. Their optimum is by a model written from the docs.
"""

import random
from collections import defaultdict
from itertools import product as pairs
from typing import NamedTuple

from pyscipopt import Model, quicksum

from tests.generators.random_rules import table
from tests.helpers import write_study

VENDORS, ZONES = {"V0": "CN", "V1": "MX"}, {"Z0": "US", "Z1": "US", "Z2": "CA"}
PLANTS, DCS = {"P0": "US", "P1": "MX"}, {"D0": "MX", "D1": "US"}
SITES = PLANTS | DCS
COUNTRY, ORIGINS = VENDORS | SITES | ZONES, ("CN", "MX", "US")
# R is a material and A is what sells. S comes with A, and may be sold, thrown away, or made into A again.
WEIGHTS, TAX, TRANSFER_PRICES = {"R": 0.5, "A": 2.0, "S": 1.0}, {"US": 0.3, "MX": 0.1}, {"R": 2.0, "A": 9.0, "S": 1.0}
PAIRS = [
    *pairs(VENDORS, PLANTS), ("V0", "D0"), ("V1", "D0"), ("V0", "D1"), ("P1", "P0"), ("P1", "D0"), ("P0", "D1"),
    ("D0", "D1"), ("P0", "Z0"), *pairs(DCS, ZONES),
]  # fmt: skip
# On these all goods bear one rate of duty, which their vehicles then bear too.
TRUCKED = [("V0", "D0"), ("V0", "D1"), ("V1", "D0"), ("P1", "D0"), ("P0", "D1"), ("D1", "Z0"), ("D1", "Z1")]
NO_LIMIT = 1000  # more than all demand needs of any product


class Arc(NamedTuple):
    origin: str
    destination: str
    product: str
    season: str
    made_in: str


class CostedStudy:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        between, self.seasons = chance.uniform, ["S1", "S2"][: chance.choice([1, 2])]

        def sometimes(value, otherwise=""):
            return value if chance.random() < 0.6 else otherwise

        self.days = {pair: chance.randint(0, 40 if pair[0] in VENDORS else 6) for pair in PAIRS}
        # Each step's least weight, rate and minimum charge.
        self.tariffs = {pair: [(0, between(0.1, 1.2), 0)] for pair in PAIRS}
        for pair in chance.sample([pair for pair in PAIRS if pair[1] in ZONES], 4):
            self.tariffs[pair] = [(0, between(0.5, 1.5), between(1, 6)), (20, between(0.1, 0.6), between(0, 12))]
        self.sizes = {
            zone: {chance.choice([1, 3]): chance.randint(1, 30), 20: 1, 45: chance.randint(0, 2)} for zone in ZONES
        }
        self.loads = {pair: (between(25, 90), between(5, 40)) for pair in chance.sample(TRUCKED, 3)}
        self.fleet = sometimes(chance.randint(1, 4), 99)
        self.offers = {
            (vendor, name): (between(*prices), sometimes(between(20, 80)), chance.random() < 0.5)
            for vendor in VENDORS
            for name, prices in (("R", (0.5, 2)), ("A", (4, 9)))
        }
        self.duties = {
            key: (between(*rates), chance.choice(["price", "transfer_price", "none"]), sometimes(between(0.5, 1), 0))
            for key, rates in (
                (("", ""), (0, 0.15)),
                (("CN", "US"), (0.1, 0.5)),
                ((chance.choice(ORIGINS), "CA"), (0, 0.3)),
            )
        }
        self.ways = {way: between(1, 4) for way in pairs(PLANTS, ["old", "new"])}
        self.inputs = {("", ""): {"R": between(1, 2)}, ("", "new"): {"R": between(0.5, 1), "S": between(0.2, 0.8)}}
        self.inputs |= sometimes({("P1", "new"): {"R": between(0.5, 2)}}, {})
        self.yields = {("", ""): between(0.1, 0.6)} | sometimes({("P0", ""): between(0.3, 1)}, {})
        self.lines = {way: between(15, 70) for way in self.ways}
        self.disposal = {site: between(0, 2) for site in chance.sample(list(SITES), 2)}
        self.fixed, self.holding = {site: between(10, 120) for site in SITES}, {site: between(0.3, 3) for site in SITES}
        self.a, self.b, self.peak, self.cover = between(0.5, 2), between(0.5, 0.8), between(1, 2), between(0.2, 2)
        # Each option's technology, capacity and cost. D1's own rack holds 5.
        self.options = {"P0": ("new", between(20, 90), between(20, 150)), "D1": ("rack", 200, between(50, 300))}
        self.demand = {
            (zone, name, season): (between(*prices), chance.choice(shares), chance.randint(10, 60))
            for zone, name, prices, shares in [
                *((zone, "A", (14, 24), [0, 0.5, 1]) for zone in ZONES),
                ("Z0", "S", (1, 5), [0]),
            ]
            for season in self.seasons
        }

    def write(self, folder):
        def flat(rows, *more):
            return [(*key, *(own if isinstance(own, tuple) else [own]), *more) for key, own in rows.items()]

        def nested(rows):
            return {(*key, name): own for key, inner in rows.items() for name, own in inner.items()}

        terms = {pair: (self.days[pair], *self.loads.get(pair, ("", ""))) for pair in PAIRS}
        tables = {
            "countries: country currency tax_rate": [(one, "USD", TAX.get(one, 0)) for one in (*ORIGINS, "CA")],
            "markets: market country": [("US", "US"), ("CA", "CA")],
            "zones: zone market": ZONES.items(),
            "seasons: season": zip(self.seasons),
            "products: product weight kind": [
                (*one, "raw" if one[0] == "R" else "finished") for one in WEIGHTS.items()
            ],
            "sites: site country kind": [(*one, "dc" if one[0] in DCS else "plant") for one in SITES.items()],
            "layouts: site fixed_cost layout": [(*one, "only") for one in self.fixed.items()],
            "vendors: vendor country": VENDORS.items(),
            "vendor_supply: vendor product price capacity owned_in_transit": flat(self.offers),
            "site_products: site holding_cost product transfer_price disposal_cost": [
                (*site, *sold, self.disposal.get(site[0], "") if sold[0] == "S" else "")
                for site, sold in pairs(self.holding.items(), TRANSFER_PRICES.items())
            ],
            "inventory_parameters: product a b peak_factor lead_time_cover": [
                ("A", self.a, self.b, self.peak, self.cover),
                ("R", 0, 1, 1, self.cover),
            ],
            "duties: made_in destination_country rate on_deliveries drawback": flat(self.duties),
            "lanes: origin destination from_shipment_weight cost_per_weight min_charge transit_days load_weight"
            " cost_per_load": [
                (*pair, *step, *(("", "", "") if step[0] else terms[pair]))
                for pair, steps in self.tariffs.items()
                for step in steps
            ],
            "shipment_sizes: zone weight count": [(zone, *size) for zone in ZONES for size in self.sizes[zone].items()],
            "flow_limits: rule measure max": [("fleet", "loads", self.fleet)],
            "technologies: technology kind": [("old", "production"), ("new", "production"), ("rack", "storage")],
            "technology_products: technology product": [("old", "A"), ("new", "A"), *pairs(["rack"], WEIGHTS)],
            "layout_capacities: site technology capacity layout": flat(self.lines | {("D1", "rack"): 5}, "only"),
            "capacity_options: site technology capacity fixed_cost option divisible": [
                (site, *own, "more", True) for site, own in self.options.items()
            ],
            "production: site technology unit_cost product": flat(self.ways, "A"),
            "bill_of_materials: site technology component quantity parent": flat(nested(self.inputs), "A"),
            "by_products: site technology quantity parent product": flat(self.yields, "A", "S"),
            "demand: zone product season price min_quantity max_quantity": [
                (*need, price, share * most, most) for need, (price, share, most) in self.demand.items()
            ],
        }
        texts = {
            head.split(":")[0]: table([dict(zip(head.split()[1:], row, strict=True)) for row in rows])
            for head, rows in tables.items()
        }
        return write_study(folder, texts, study="plant_stock: any\nsolver: {gap: 0.00001}")

    def optimum(self):
        """The best profit after tax, or None if there is no plan."""
        return _Oracle(self).solve()


def _most_specific(rows, site, technology):
    return next(rows[key] for key in ((site, technology), (site, ""), ("", technology), ("", "")) if key in rows)


class _Oracle:
    """Every flow and stock has its country of origin, whether or not a duty asks."""

    def __init__(self, study):
        self.study, self.model, self.income = study, Model(), defaultdict(int)
        self.season_days, self.surplus = 365 / len(study.seasons), defaultdict(int)
        arcs = (Arc(*pair, *rest) for pair in PAIRS for rest in pairs(WEIGHTS, study.seasons, ORIGINS))
        self.flow = {
            arc: self.model.addVar(ub=NO_LIMIT)
            for arc in arcs
            if arc.origin in SITES or ((arc.origin, arc.product) in study.offers and arc.made_in == VENDORS[arc.origin])
            if arc.destination in SITES or (arc.destination, arc.product, arc.season) in study.demand
        }
        self.is_open = {site: self.model.addVar(vtype="B") for site in SITES}
        self.share = {site: self.model.addVar(ub=1) for site in study.options}

    def total(self, by=lambda arc: 1, **keys):
        own = (arc for arc in self.flow if all(getattr(arc, key) == value for key, value in keys.items()))
        return quicksum(by(arc) * self.flow[arc] for arc in own)

    def solve(self):
        study, model = self.study, self.model
        for part in (self._trade, self._vehicles, self._production, self._stock):
            part()
        for surplus in self.surplus.values():
            model.addCons(surplus == 0)
        for (zone, name, season), (_, share, most) in study.demand.items():
            model.addCons(share * most <= (self.total(destination=zone, product=name, season=season) <= most))
        for ((vendor, name), (_, most, _)), season in pairs(study.offers.items(), study.seasons):
            model.addCons(self.total(origin=vendor, product=name, season=season) <= (most or NO_LIMIT))
        for site, country in SITES.items():
            self.income[country] -= study.fixed[site] * self.is_open[site]
            model.addCons(self.total(destination=site) + self.total(origin=site) <= 4 * NO_LIMIT * self.is_open[site])
        for site, (_, _, cost) in study.options.items():
            self.income[SITES[site]] -= cost * self.share[site]
            model.addCons(self.share[site] <= self.is_open[site])
        taxed = {country: model.addVar() for country in TAX}
        for country in TAX:
            model.addCons(taxed[country] >= self.income[country])
        model.setObjective(quicksum(self.income[one] - rate * taxed[one] for one, rate in TAX.items()), "maximize")
        model.hideOutput()
        model.setParams({"limits/gap": 1e-5, "numerics/feastol": 1e-8})
        model.optimize()
        return None if model.getStatus() == "infeasible" else model.getObjVal()

    def _duty(self, origin, destination, made_in):
        duties, entered = self.study.duties, COUNTRY[destination]
        return (0, "none", 0) if COUNTRY[origin] == entered else duties.get((made_in, entered), duties["", ""])

    def _freight(self, arc):
        steps, paid, carried = self.study.tariffs[arc[:2]], 0, 0
        for weight, count in self.study.sizes.get(arc.destination, {1: 1}).items():
            _, rate, least = max(step for step in steps if step[0] <= weight)
            paid, carried = paid + count * max(rate * weight, least), carried + count * weight
        return WEIGHTS[arc.product] * paid / carried

    def _trade(self):
        study, income, refunded = self.study, self.income, defaultdict(int)
        for arc, flow in self.flow.items():
            sender, receiver, freight = COUNTRY[arc.origin], COUNTRY[arc.destination], self._freight(arc)
            rate, basis, drawback = self._duty(arc.origin, arc.destination, arc.made_in)
            on_the_way, price = flow * study.days[arc[:2]] / self.season_days, TRANSFER_PRICES[arc.product]
            if arc.origin in VENDORS:
                price, _, is_owned = study.offers[arc.origin, arc.product]
                income[receiver] -= study.holding[arc.destination] * on_the_way * is_owned
            else:
                income[sender] -= study.holding[arc.origin] * on_the_way
                self.surplus[arc.origin, *arc[2:]] -= flow
            if arc.destination in ZONES:
                sold_for = study.demand[arc[1:4]][0]
                duty = rate * {"price": sold_for, "transfer_price": price + freight, "none": 0}[basis]
                income[sender] += flow * (sold_for - freight - duty)
                continue
            self.surplus[arc[1:]] += flow
            if arc.origin in SITES:
                income[sender] += flow * price
            self.model.addCons((left_again := self.model.addVar()) <= flow)
            income[receiver] -= (price + freight) * ((1 + rate) * flow - rate * drawback * left_again)
            refunded[arc.destination, arc.product] += left_again
        for (site, name), units in refunded.items():
            exports = self.total(lambda arc: COUNTRY[arc.origin] != COUNTRY[arc.destination], origin=site, product=name)
            self.model.addCons(units <= exports)

    def _vehicles(self):
        counts = []
        for ((origin, destination), (room, cost)), season in pairs(self.study.loads.items(), self.study.seasons):
            counts.append(count := self.model.addVar(vtype="I"))
            weight = self.total(lambda arc: WEIGHTS[arc.product], origin=origin, destination=destination, season=season)
            self.model.addCons(weight <= room * count)
            self.income[COUNTRY[destination]] -= (
                count * cost * (1 + self._duty(origin, destination, COUNTRY[origin])[0])
            )
        self.model.addCons(quicksum(counts) <= self.study.fleet)

    def _take(self, site, name, season):
        """Return a quantity that leaves the site's goods, of whichever origins."""
        parts = {origin: self.model.addVar() for origin in ORIGINS}
        for origin, part in parts.items():
            self.surplus[site, name, season, origin] -= part
        return quicksum(parts.values())

    def _production(self):
        study, model = self.study, self.model
        for ((site, line), cost), season in pairs(study.ways.items(), study.seasons):
            more = study.options[site][1] * self.share[site] if (site, line) == ("P0", "new") else 0
            model.addCons((made := model.addVar()) <= study.lines[site, line] * self.is_open[site] + more)
            self.income[SITES[site]] -= cost * made
            for name, each in (("A", 1), ("S", _most_specific(study.yields, site, line))):
                self.surplus[site, name, season, SITES[site]] += each * made
            for name, each in _most_specific(study.inputs, site, line).items():
                model.addCons(self._take(site, name, season) == each * made)
        for (site, cost), season in pairs(study.disposal.items(), study.seasons):
            self.income[SITES[site]] -= cost * self._take(site, "S", season)

    def _stock(self):
        study, model = self.study, self.model
        for site, (number, season) in pairs(SITES, enumerate(study.seasons)):
            kept = 0
            for name, origin in pairs("AS", ORIGINS) if len(study.seasons) > 1 else ():
                kept += (stock := model.addVar(ub=NO_LIMIT))
                self.surplus[site, name, season, origin] -= stock
                self.surplus[site, name, study.seasons[1 - number], origin] += stock
            counted = self.total(
                lambda arc: arc.origin in DCS or arc.destination in ZONES, origin=site, product="A", season=season
            )
            model.addCons((shipped := model.addVar(ub=NO_LIMIT)) == counted)
            model.addCons((cycle := model.addVar()) >= study.a * shipped**study.b)
            cover = {
                name: self.total(lambda arc: study.days[arc[:2]], destination=site, product=name, season=season)
                * (study.cover / self.season_days)
                for name in "AR"
            }
            self.income[SITES[site]] -= study.holding[site] * (kept + cycle + cover["A"] + cover["R"])
            if site == "D1":
                room = 5 + study.options[site][1] * self.share[site]
                model.addCons(kept + study.peak * (cycle + cover["A"]) + cover["R"] <= room)

"""Draws small studies that mix every feature at random. A new one is a function in `additions.py`.

A draft holds its money in US dollars and its weights in kilograms. `writing` states them in other units.
"""

import copy
import math
import random
from collections import defaultdict
from dataclasses import dataclass, field

from tests.laws.additions import ADDITIONS

RATES = {"USD": 1, "MXN": 0.05, "EUR": 1.25}
CURRENCIES = {"US": "USD", "MX": "MXN"}
_AREAS = {"US": ((33, 42), (-110, -85)), "MX": ((20, 26), (-104, -99))}


@dataclass
class Draft:
    tables: dict = field(default_factory=lambda: defaultdict(list))
    settings: dict = field(default_factory=dict)
    scenarios: dict = field(default_factory=dict)

    def add(self, table, **row):
        self.tables[table].append({name: value for name, value in row.items() if value is not None})

    def rows(self, table, **where):
        return [row for row in self.tables.get(table, ()) if all(row.get(key) == one for key, one in where.items())]

    def names(self, table, column, **where):
        return [row[column] for row in self.rows(table, **where)]


def km_between(one, other):
    north, east = (math.radians(one[axis] - other[axis]) for axis in ("latitude", "longitude"))
    across = math.cos(math.radians(one["latitude"])) * math.cos(math.radians(other["latitude"]))
    return 2 * 6371 * math.asin(math.sqrt(math.sin(north / 2) ** 2 + across * math.sin(east / 2) ** 2))


class Mixer:
    def __init__(self, seed, always=(), never=()):
        self.chance, self.draft = random.Random(seed), Draft()
        self.add, self.settings = self.draft.add, self.draft.settings
        drawn = {name for name, odds in FEATURES.items() if self.odds(odds)}
        self.features = (drawn | set(always)) - set(never)
        self._network()
        for name in (name for name in FEATURES if name in self.features):
            getattr(self, name)()
        for add, (odds, needs) in ADDITIONS.items():
            # With chances of its own, so that a new one leaves the rest of each seed's study as it was.
            own = copy.copy(self)
            own.chance = random.Random(f"{seed}-{add.__name__}")
            if (own.odds(odds) or add.__name__ in always) and needs <= self.features:
                self.features.add(add.__name__)
                add(own)

    def odds(self, odds):
        return self.chance.random() < odds

    def size(self, low, high, odds=1.0):
        return float(f"{self.chance.uniform(low, high):.3g}") if self.odds(odds) else None

    def pick(self, options, odds=1.0):
        return self.chance.choice(list(options)) if self.odds(odds) else None

    def place(self, country):
        north, east = _AREAS[country]
        return {"latitude": round(self.chance.uniform(*north), 2), "longitude": round(self.chance.uniform(*east), 2)}

    def _network(self):
        self.countries = ["US", "MX"] if "currencies" in self.features else ["US"]
        self.products, self.season_names = ["A", "B"][: self.pick([1, 2])], [None]
        self.plants, self.dcs, self.zones = ["P1", "P2"], ["D1", "D2"], ["Z1", "Z2", "Z3"]
        self.sites = self.plants + self.dcs
        self.settings["solver"] = {"gap": 1e-7}
        for country in self.countries:
            self.add("countries", country=country, currency=CURRENCIES[country])
            self.add("markets", market=f"{country} market", country=country)
        for product in self.products:
            self.add("products", product=product, kind="finished", weight=self.size(0.5, 3))
            self.add("site_products", product=product, transfer_price=self.size(4, 9))
        for number, site in enumerate(self.sites):
            country, kind = self.countries[number % len(self.countries)], "plant" if site in self.plants else "dc"
            self.add("sites", site=site, kind=kind, country=country, **self.place(country))
            self.add("layouts", site=site, layout="small", fixed_cost=self.size(20, 300))
        for plant, product in ((plant, product) for plant in self.plants for product in self.products):
            self.add("production", site=plant, product=product, unit_cost=self.size(1, 4))
        for number, zone in enumerate(self.zones):
            country = self.countries[number % len(self.countries)]
            self.add("zones", zone=zone, market=f"{country} market", **self.place(country))
            for product in self.products:
                most = self.size(20, 100)
                least = self.pick([0, most / 2, most])
                self.add(
                    "demand", zone=zone, product=product, price=self.size(9, 22), min_quantity=least, max_quantity=most
                )
        self.add(
            "freight_rates",
            mode="road",
            cost_per_weight=self.size(0.1, 0.4),
            cost_per_weight_km=self.size(5e-4, 1.5e-3),
            km_per_day=700,
        )
        # Plants deliver dearly, so that DCs have a use.
        self.add(
            "freight_rates",
            mode="road",
            origin_kind="plant",
            destination_kind="zone",
            cost_per_weight=self.size(0.3, 2),
            cost_per_weight_km=self.size(1e-3, 3e-3),
            km_per_day=700,
        )

    def currencies(self):
        """The second country is drawn with the network."""

    def tax(self):
        for row in self.draft.rows("countries"):
            row |= {"tax_rate": self.size(0.1, 0.35), "support_cost": self.size(10, 80, 0.5)}

    def duty(self):
        for origin, destination in (("US", "MX"), ("MX", "US")) if len(self.countries) > 1 else ():
            way = self.pick(["price", "transfer_price", "none"], 0.85)
            self.add(
                "duties",
                origin_country=origin,
                destination_country=destination,
                rate=self.size(0.05, 0.3),
                on_deliveries=way,
            )

    def seasons(self):
        self.season_names, days = ["wet", "dry"], self.pick([182.5, 45])
        self.settings["plant_stock"] = self.pick(["any", "deliveries"], 0.8)
        for season in self.season_names:
            self.add("seasons", season=season, days=days)
        for row in self.draft.rows("demand", zone="Z1"):
            self.add("demand", **row | {"season": "dry", "max_quantity": 3 * row["max_quantity"]})
        for row in self.draft.rows("site_products"):
            row |= {"holding_cost": self.size(0.05, 0.6), "handling_cost": self.size(0.05, 0.3, 0.5)}

    def curves(self):
        self.add("inventory_parameters", a=self.size(1, 3), b=self.size(0.5, 0.9))
        for row in self.draft.rows("site_products"):
            row |= {"holding_cost": self.size(0.2, 1.5), "shipping_cost": self.size(0.05, 0.3, 0.4)}

    def materials(self):
        country = self.pick(self.countries)
        self.add("products", product="R", kind="raw", weight=self.size(0.2, 1))
        self.add("site_products", product="R", transfer_price=1.5, receiving_cost=self.size(0.02, 0.2, 0.5))
        self.add("bill_of_materials", parent="A", component="R", quantity=self.size(0.5, 2))
        self.add("vendors", vendor="V", country=country, **self.place(country))
        self.add("vendor_supply", vendor="V", product="R", price=self.size(0.3, 1), capacity=self.size(900, 1500, 0.5))

    def capacity(self):
        self.add("technologies", technology="line", kind="production")
        self.add("technology_products", technology="line")
        for row in self.draft.rows("production"):
            row["technology"] = "line"
        for plant in self.plants:
            self.add("layout_capacities", site=plant, layout="small", technology="line", capacity=self.size(120, 400))
            self.add(
                "capacity_options",
                site=plant,
                option="shift",
                technology="line",
                capacity=600,
                fixed_cost=self.size(30, 200),
                closing_cost=self.size(10, 50, 0.3),
            )
        self.draft.rows("sites", site="D1")[0]["max_throughput"] = self.size(60, 250, 0.6)

    def baselines(self):
        for row in self.draft.rows("layouts"):
            row["is_current"] = row["site"] == "P1" or self.odds(0.5)
        for row in self.draft.rows("capacity_options", site="P1"):
            row["is_current"] = True

    def cost_parts(self):
        for row in self.draft.rows("layouts"):
            row |= {"closing_cost": self.size(20, 200, 0.5), "setup_cost": self.size(20, 150, 0.4)}
            if self.odds(0.4):
                row |= {
                    "investment": self.size(100, 600),
                    "life_years": self.pick([2, 10]),
                    "cost_of_capital": self.pick([0, 0.1]),
                }
        self.add("layouts", site=self.pick(self.dcs), layout="other", rent=self.size(20, 300))

    def no_layout(self):
        self.draft.tables["layouts"] = [row for row in self.draft.rows("layouts") if row["site"] != "D2"]
        self.draft.rows("sites", site="D2")[0]["status"] = self.pick(["closed", "choose"])

    def service(self):
        market = self.draft.rows("markets")[-1]
        market |= {"single_source": self.odds(0.5), "must_serve": self.odds(0.6)}
        self.add("policies", market=market["market"], policy="slow")
        self.add(
            "policies",
            market=market["market"],
            policy="fast",
            max_delivery_days=self.size(1.5, 4),
            fixed_cost=self.size(5, 40),
        )
        for row in self.draft.rows(
            "demand", zone=self.draft.names("zones", "zone", market=market["market"])[0], season=None
        ):
            if "seasons" not in self.features or row["zone"] != "Z1":
                self.add("demand", **row | {"policy": "fast", "price": row["price"] + 2})

    def fitted_rates(self):
        del self.draft.tables["freight_rates"]
        fixed, per_km = self.size(0.1, 0.5), self.size(5e-4, 2e-3)
        for month in range(1, 13):
            site, zone = self.draft.rows("sites")[month % 4], self.draft.rows("zones")[month % 3]
            product, quantity = self.pick(self.draft.rows("products", kind="finished")), self.size(5, 30)
            freight = quantity * product["weight"] * (fixed + per_km * km_between(site, zone))
            self.add(
                "sales",
                date=f"2025-{month:02}-15",
                item=product["product"],
                quantity=quantity,
                site=site["site"],
                weight=product["weight"],
                country=zone["market"][:2],
                latitude=zone["latitude"],
                longitude=zone["longitude"],
                freight=freight,
            )

    def lanes(self):
        for origin, zone in self.chance.sample([(site, zone) for site in self.sites for zone in self.zones], 2):
            shipments = (
                {"shipments": 4, "shipment_cost": self.size(1, 3), "shipment_exponent": 0.6} if self.odds(0.3) else {}
            )
            self.add(
                "lanes",
                origin=origin,
                destination=zone,
                cost_per_weight=self.size(0.3, 2),
                transit_days=self.size(0.5, 3),
                **shipments,
            )

    def bands(self):
        origin, is_incremental = self.pick(self.dcs + self.plants[:1]), self.odds(0.3)
        for start, rate in ((0, self.size(0.2, 0.9)), (self.size(30, 120), self.size(0.05, 0.6))):
            self.add(
                "freight_bands",
                origin=origin,
                from_weight=start,
                cost_per_weight=rate,
                fixed_cost=self.size(2, 20, 0.4),
                incremental=is_incremental,
            )

    def rules(self):
        site, deliveries = self.pick(self.dcs + self.plants[:1]), {"kind": "delivery"}
        forms = {
            "dock": {"origin": site, "measure": "weight", "max": self.size(40, 200), "per": self.pick(["season"], 0.5)},
            "near": deliveries
            | {
                "measure": self.pick(["share", "share_of_demand"]),
                "within_km": self.size(1200, 2200),
                "min": self.size(0.2, 0.6),
            },
            "spread": deliveries | {"measure": "share", "per": "origin", "max": self.size(0.5, 0.8)},
            "worth it": deliveries | {"per": "origin", "min": self.size(5, 25), "if_used": self.odds(0.5)},
            "few sources": deliveries | {"measure": "origins", "per": "destination", "max": self.pick([1, 2])},
            "of hubs": {"origin": "hubs", "max": self.size(60, 300)},
        }
        for rule in self.chance.sample(list(forms), self.pick([1, 2])):
            if self.draft.rows("sites", site=forms[rule].get("origin"), status="closed"):
                continue
            self.add("flow_limits", rule=rule, **forms[rule])
            for member in self.dcs if rule == "of hubs" else ():
                self.add("groups", group="hubs", member=member)
        if self.odds(0.25):
            self.add("site_counts", kind="dc", max_open=self.pick([1, 2]))

    def carbon(self):
        self.settings["carbon"] = {"price": self.size(0.2, 2)}
        for row in self.draft.rows("production"):
            row["co2_per_unit"] = self.size(0.1, 2)
        for row in self.draft.rows("freight_rates"):
            row["co2_per_weight_km"] = self.size(1e-4, 6e-4)

    def objectives(self):
        self.settings["objective"] = self.pick(["cost", "cost", "profit_before_tax", "distance"])

    def new_sites(self):
        ruled = [
            row["origin"]
            for table in ("flow_limits", "freight_bands")
            for row in self.draft.rows(table)
            if row.get("origin") in self.sites
        ]
        country = self.pick(self.countries)
        self.settings["new_sites"] = {
            "New": {"like": self.pick(ruled or self.sites), "country": country, **self.place(country)}
        }

    def greenfield(self):
        self.settings["greenfield"] = {"like": self.pick(self.dcs), "count": 1}

    def idle_inputs(self):
        """Rows and costs that are likely to have no effect."""
        self.add("countries", country="CA", currency="USD")
        self.add("duties", origin_country="CA", destination_country="US", rate=0.1)
        self.add("freight_bands", origin="P2", from_weight=1e6, cost_per_weight=0.1)
        self.draft.rows("site_products")[0] |= {"holding_cost": self.size(0.1, 1), "handling_cost": self.size(0.1, 0.3)}


# Each with its odds, in the order in which they are applied.
FEATURES = {
    "currencies": 0.6, "tax": 0.5, "duty": 0.6, "seasons": 0.35, "curves": 0.3, "materials": 0.3, "capacity": 0.4,
    "baselines": 0.5, "cost_parts": 0.5, "no_layout": 0.25, "service": 0.3, "fitted_rates": 0.25, "lanes": 0.4,
    "bands": 0.35, "rules": 0.55, "carbon": 0.25, "objectives": 0.35, "new_sites": 0.3, "greenfield": 0.12,
    "idle_inputs": 0.2,
}  # fmt: skip

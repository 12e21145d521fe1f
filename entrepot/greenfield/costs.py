"""What it would cost to serve each zone from a site at any point, by the study's freight rates, inbound too.

It leaves out capacities, lanes, duty, tax and stock, which the full model adds.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from entrepot.places.sphere import Floats, km_table, vectors

Indices = NDArray[np.int64]
_RATE = ("cost_per_weight", "cost_per_weight_km", "fixed_days", "km_per_day", "max_km")
_MOST_ECHELONS = 5  # of sites between a source and a new site
_ROUND_THE_WORLD_KM = 40_000


@dataclass(frozen=True)
class Spots:
    """Places of one kind."""

    kind: str
    at: Floats
    country: Indices

    def __getitem__(self, rows: Indices | slice) -> Self:
        return type(self)(self.kind, self.at[rows], self.country[rows])

    def __len__(self) -> int:
        return len(self.country)


class Freight:
    def __init__(self, rates: pl.DataFrame, countries: list[str], circuity: float) -> None:
        self.circuity, self.countries = circuity, {country: number for number, country in enumerate(countries)}
        self.modes: dict[tuple[str, str], list[Floats]] = {}
        rates = rates.with_columns(pl.col("km_per_day", "max_km").fill_null(np.inf))
        for (origin, destination, _), rows in sorted(
            rates.partition_by("origin_kind", "destination_kind", "mode", as_dict=True).items()
        ):
            table = np.full((len(countries), len(countries), len(_RATE)), np.nan)
            table[self.numbers(rows["origin_country"]), self.numbers(rows["destination_country"])] = rows.select(
                _RATE
            ).to_numpy()
            self.modes.setdefault((str(origin), str(destination)), []).append(table)
        dearest = rates.select((pl.col(_RATE[0]) + _ROUND_THE_WORLD_KM * pl.col(_RATE[1])).max()).item()
        self.ban = 10 * (dearest or 1.0)  # stands for a trip that no mode makes

    def numbers(self, countries: pl.Series) -> Indices:
        return np.array([self.countries[country] for country in countries], np.int64)

    def spots(self, kind: str, places: pl.DataFrame) -> Spots:
        return Spots(kind, vectors(places.select("latitude", "longitude").to_numpy()), self.numbers(places["country"]))

    def per_weight(self, origins: Spots, destinations: Spots, most_days: Floats | float = np.inf) -> Floats:
        """By the cheapest mode. Where there is none it is a ban, which grows with distance so that it has a slope."""
        km = self.circuity * km_table(origins.at, destinations.at)
        best = self.ban * (1 + km / _ROUND_THE_WORLD_KM)
        for table in self.modes.get((origins.kind, destinations.kind), ()):
            fixed, per_km, days, speed, reach = np.moveaxis(
                table[origins.country[:, None], destinations.country], -1, 0
            )
            best = np.where(
                (km <= reach) & (days + km / speed <= most_days + 1e-9), np.minimum(best, fixed + per_km * km), best
            )
        return best


class Costs:
    """`needs` has a row for each zone and product, and `offers` one for each vendor or given site and what it has."""

    def __init__(
        self,
        freight: Freight,
        needs: pl.DataFrame,
        offers: pl.DataFrame,
        products: pl.DataFrame,
        parts: pl.DataFrame,
        pattern: str,
    ) -> None:
        self.freight, self.weights = freight, products["weight"].to_numpy()
        numbers = {product: number for number, product in enumerate(products["product"])}
        self.parts = [(numbers[parent], numbers[part], each) for parent, part, each in parts.rows()]
        zones = needs.unique("zone", maintain_order=True)
        self.zones, self.most_days = freight.spots("zone", zones), zones["most_days"].fill_null(np.inf).to_numpy()
        self.quantities = self._by_product(needs, "zone", "quantity", numbers, 0.0)
        own = offers.filter(pl.col("kind") != "vendor", name=pattern)
        self.kind, self.making = own["kind"][0], self._by_product(own, "name", "cost", numbers, np.inf)
        self.given: list[tuple[Spots, Floats]] = []
        for (kind,), rows in (
            offers.filter("may_open").drop_nulls(["latitude", "longitude"]).group_by("kind", maintain_order=True)
        ):
            spots = freight.spots(str(kind), rows.unique("name", maintain_order=True))
            self.given.append((spots, self._by_product(rows, "name", "cost", numbers, np.inf)))
        self.landed = [(spots, costs) for spots, costs in self.given if spots.kind == "vendor"]
        for _ in range(_MOST_ECHELONS):
            self.landed = [
                (spots, costs if spots.kind == "vendor" else self._landed(spots, costs)) for spots, costs in self.given
            ]
        self.onward = [
            (spots, freight.per_weight(spots, self.zones, self.most_days))
            for spots, _ in self.given
            if spots.kind == "dc"
        ]

    @staticmethod
    def _by_product(rows: pl.DataFrame, key: str, value: str, numbers: dict[str, int], blank: float) -> Floats:
        places = {name: number for number, name in enumerate(rows[key].unique(maintain_order=True))}
        table = np.full((len(places), len(numbers)), blank)
        for name, product, amount in rows.select(key, "product", value).drop_nulls().rows():
            if product in numbers:
                table[places[name], numbers[product]] = amount
        return table

    def _landed(self, spots: Spots, making: Floats) -> Floats:
        """A unit of each product at each spot: brought in, or made there. Infinite if nothing supplies it."""
        landed = np.full((len(spots), len(self.weights)), np.inf)
        for sources, costs in self.landed:
            for trips, there in zip(self.freight.per_weight(sources, spots), costs, strict=True):
                landed = np.minimum(landed, there + trips[:, None] * self.weights)
        brought = landed
        for _ in range(_MOST_ECHELONS if self.parts and np.isfinite(making).any() else 1):
            made = np.broadcast_to(making, landed.shape).copy()
            for parent, part, each in self.parts:
                made[:, parent] += each * np.nan_to_num(landed[:, part], posinf=0)
            landed = np.minimum(brought, made)
        return landed

    def _serving(self, spots: Spots, landed: Floats, zones: Indices | slice) -> Floats:
        outbound = self.freight.per_weight(spots, self.zones[zones], self.most_days[zones])
        for depots, onward in self.onward if (spots.kind, "dc") in self.freight.modes else ():
            for trips, further in zip(self.freight.per_weight(spots, depots).T, onward, strict=True):
                outbound = np.minimum(outbound, trips[:, None] + further[zones])
        goods = np.where(np.isfinite(landed), landed, self.freight.ban * self.weights)
        quantities = self.quantities[zones]
        return np.einsum("sp,zp->sz", goods, quantities) + outbound * (quantities * self.weights).sum(axis=1)

    def of(self, spots: Spots, zones: Indices | slice = slice(None)) -> Floats:
        """For a new site at each spot, and each of these zones."""
        return self._serving(spots, self._landed(spots, self.making), zones)

    def of_given_sites(self) -> Floats:
        """For each zone, from the best of them."""
        served = [self._serving(spots, costs, slice(None)) for spots, costs in self.landed if spots.kind != "vendor"]
        return np.vstack([np.full(len(self.zones), np.inf), *served]).min(axis=0)

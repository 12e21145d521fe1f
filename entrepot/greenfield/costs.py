"""What it would cost to serve each zone from a site at any point, by the study's freight rates, inbound too.

It leaves out capacities, lanes, the study's own distances, duty, tax and stock, which the full model adds.
"""

import numpy as np
import polars as pl

from entrepot.greenfield.freight import Freight, Spots
from entrepot.places.sphere import Floats, Indices

_MOST_ECHELONS = 5  # of sites between a source and a new site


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
        for depots, onward in self.onward if self.freight.joins(spots.kind, "dc") else ():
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

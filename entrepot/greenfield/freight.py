"""The cheapest freight between any points, by the study's rates and its measure of distance."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from entrepot.places.sphere import Floats, Indices, km_table, points_of, vectors
from entrepot.routing import distances, voyages
from entrepot.routing.terrain import Flags
from entrepot.routing.tuning import ShortTrips

_RATE = ("cost_per_weight", "cost_per_weight_km", "fixed_days", "km_per_day", "max_km", "is_air", "is_last_resort")
_ROUND_THE_WORLD_KM = 40_000
_DIGITS = 8  # of a degree: a point that comes back from its direction is then the one that the study gave


@dataclass(frozen=True)
class Spots:
    """Places of one kind."""

    kind: str
    at: Floats
    country: Indices

    def __getitem__(self, rows: Indices | slice | Flags) -> Self:
        return type(self)(self.kind, self.at[rows], self.country[rows])

    def __len__(self) -> int:
        return len(self.country)

    @property
    def points(self) -> Floats:
        return points_of(self.at).round(_DIGITS)


class Shipping(NamedTuple):
    rates: pl.DataFrame  # as in model.sea_rates
    ports: Floats
    sailed: Floats  # the km between them


class Freight:
    def __init__(
        self,
        rates: pl.DataFrame,
        countries: list[str],
        circuity: float | None,
        shipping: Shipping | None = None,
        counts_km: bool = False,
    ) -> None:
        """With no `circuity`, km follow the roads. If it `counts_km`, a delivery costs its km, and all else nothing."""
        self.circuity, self.countries = circuity, {country: number for number, country in enumerate(countries)}
        self.shipping, self.counts_km = shipping, counts_km
        self.modes: dict[tuple[str, str], list[Floats]] = {}
        self.ships: dict[tuple[str, str], list[tuple[voyages.SeaRate, Flags]]] = {}
        load_share = (pl.col("cost_per_load") / pl.col("load_weight")).fill_null(0)
        rates = rates.with_columns(pl.col("cost_per_weight") + load_share)
        if counts_km:
            rates = rates.with_columns(
                cost_per_weight=0.0, cost_per_weight_km=(pl.col("destination_kind") == "zone") * 1.0
            )
        dearest = rates.select((pl.col(_RATE[0]) + _ROUND_THE_WORLD_KM * pl.col(_RATE[1])).max()).item()
        self.ban = 10 * (dearest or 1.0)  # stands for a trip that no mode makes
        is_air = pl.col("via") == "air"
        rates = rates.filter(pl.col("via") != "sea").with_columns(
            pl.col("km_per_day", "max_km").fill_null(np.inf),
            is_air=is_air * 1.0,
            is_last_resort=(is_air & pl.col("source_file").is_null()) * 1.0,
        )
        for (origin, destination, _), rows in sorted(
            rates.partition_by("origin_kind", "destination_kind", "mode", as_dict=True).items()
        ):
            table = np.full((len(countries), len(countries), len(_RATE)), np.nan)
            table[self._cells(rows)] = rows.select(_RATE).to_numpy()
            self.modes.setdefault((str(origin), str(destination)), []).append(table)
        for _, rate, ends in voyages.sea_rates(shipping.rates) if shipping else ():
            for (origin, destination), rows in ends.group_by("origin_kind", "destination_kind", maintain_order=True):
                is_offered = np.zeros((len(countries), len(countries)), bool)
                is_offered[self._cells(rows)] = True
                self.ships.setdefault((str(origin), str(destination)), []).append((rate, is_offered))

    @property
    def is_routed(self) -> bool:
        """Whether a point costs a search, so that all had better be measured at once."""
        return self.circuity is None or bool(self.ships)

    def joins(self, origin_kind: str, destination_kind: str) -> bool:
        return (origin_kind, destination_kind) in self.modes.keys() | self.ships.keys()

    def numbers(self, countries: pl.Series) -> Indices:
        return np.array([self.countries[country] for country in countries], np.int64)

    def _cells(self, rows: pl.DataFrame) -> tuple[Indices, Indices]:
        return self.numbers(rows["origin_country"]), self.numbers(rows["destination_country"])

    def spots(self, kind: str, places: pl.DataFrame) -> Spots:
        return Spots(kind, vectors(places.select("latitude", "longitude").to_numpy()), self.numbers(places["country"]))

    def per_weight(self, origins: Spots, destinations: Spots, most_days: Floats | float = np.inf) -> Floats:
        """By the cheapest mode. Where there is none it is a ban, which grows with distance so that it has a slope."""
        direct, kinds = km_table(origins.at, destinations.at), (origins.kind, destinations.kind)
        best = self.ban * (1 + (self.circuity or 1) * direct / _ROUND_THE_WORLD_KM)
        if not self.joins(*kinds):
            return best
        by_road = self.circuity * direct if self.circuity else distances.road_table(origins.points, destinations.points)
        has_way = np.isfinite(by_road)
        if kinds in self.ships:
            by_sea, is_sailed = self._by_sea(origins, destinations, has_way, most_days)
            best, has_way = np.minimum(best, by_sea), has_way | is_sailed
        for table in self.modes.get(kinds, ()):
            fixed, per_km, days, speed, reach, is_air, is_last_resort = np.moveaxis(
                table[origins.country[:, None], destinations.country], -1, 0
            )
            km = np.where(is_air == 1, direct, np.where(np.isfinite(by_road), by_road, np.nan))
            is_usable = (km <= reach) & (days + km / speed <= most_days + 1e-9) & ~((is_last_resort == 1) & has_way)
            best = np.where(is_usable, np.minimum(best, fixed + per_km * km), best)
        return best

    def _by_sea(
        self, origins: Spots, destinations: Spots, has_road: Flags, most_days: Floats | float
    ) -> tuple[Floats, Flags]:
        """The least cost by sea, and whether any ship goes at all."""
        assert self.shipping
        best, is_sailed = np.full(has_road.shape, np.inf), np.zeros(has_road.shape, bool)
        for rate, is_offered in self.ships[origins.kind, destinations.kind]:
            is_wanted = is_offered[origins.country[:, None], destinations.country] & ~(has_road & rate.is_derived)
            if not is_wanted.any():
                continue
            rows, columns = np.flatnonzero(is_wanted.any(axis=1)), np.flatnonzero(is_wanted.any(axis=0))
            cells = np.ix_(rows, columns)
            kms = self._voyages(rate, origins[rows], destinations[columns], is_wanted[cells], self.shipping)
            legs = list(zip(rate[:3], kms, strict=True))
            cost = sum(leg.costs(km) for leg, km in legs)
            is_found = np.isfinite(cost) & is_wanted[cells]
            if self.counts_km:
                cost = np.where(is_found, sum(kms), 0) * (destinations.kind == "zone")
            days = sum(leg.duration(km) for leg, km in legs)
            is_in_time = days <= np.broadcast_to(most_days, best.shape)[cells] + 1e-9
            best[cells] = np.where(is_found & is_in_time, np.minimum(best[cells], cost), best[cells])
            is_sailed[cells] |= is_found
        return best, is_sailed

    def _voyages(
        self, rate: voyages.SeaRate, origins: Spots, destinations: Spots, is_wanted: Flags, shipping: Shipping
    ) -> tuple[Floats, Floats, Floats]:
        """The km of the three legs. Straight lines choose the ports, since each port would cost a long search."""
        ports, shores, guesses = vectors(shipping.ports), distances.pieces(shipping.ports), []
        for spots in (origins, destinations):
            is_joined = (distances.pieces(spots.points)[:, None] == shores) & (shores >= 0)
            circuity = self.circuity or ShortTrips.circuity
            guesses.append(np.where(is_joined, circuity * km_table(spots.at, ports), np.inf))
        found = voyages.cheapest(rate, guesses[0], shipping.sailed, guesses[1])
        if not self.circuity:
            rows, columns = np.nonzero(np.isfinite(found.sea_km) & is_wanted)
            for km, chosen, spots, own in (
                (found.origin_km, found.origin_port, origins, rows),
                (found.destination_km, found.destination_port, destinations, columns),
            ):
                km[rows, columns] = distances.road_spokes(shipping.ports, chosen[rows, columns], spots.points, own)
        return found.origin_km, found.sea_km, found.destination_km

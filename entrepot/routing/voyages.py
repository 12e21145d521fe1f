"""Chooses the cheapest pair of ports between places."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from entrepot.database import Row
from entrepot.places.sphere import Floats, Indices
from entrepot.routing.tuning import Sailing

ENDS = ("origin_kind", "destination_kind", "origin_country", "destination_country")
# A km adds this share of the dearest rate, which settles ties and is too little to settle anything else.
_TIE_BREAK = 1e-9


class Rate(NamedTuple):
    """Of one leg, for a unit of weight."""

    cost: float = 0.0
    cost_per_km: float = 0.0
    days: float = 0.0
    km_per_day: float = np.inf
    max_km: float = np.inf

    @classmethod
    def of(cls, cells: Row) -> Self:
        return cls(**{name: cells[name] for name in cls._fields if cells[name] is not None})

    def costs(self, km: Floats) -> Floats:
        """A leg of no length is not made, and one that is too long cannot be."""
        is_possible = np.isfinite(km) & (km <= self.max_km)
        return np.where(is_possible, self.cost * (km > 0) + self.cost_per_km * np.where(is_possible, km, 0), np.inf)

    def duration(self, km: Floats) -> Floats:
        return self.days * (km > 0) + np.where(np.isfinite(km), km, 0) / self.km_per_day


class SeaRate(NamedTuple):
    first: Rate
    sea: Rate
    last: Rate
    is_derived: bool  # it is the road's rate throughout, which says nothing of what a ship saves


class Voyages(NamedTuple):
    """Each has a row for each origin and a column for each destination. Where there is no voyage, km are inf."""

    origin_port: Indices
    destination_port: Indices
    origin_km: Floats
    sea_km: Floats
    destination_km: Floats


def sea_rates(table: pl.DataFrame) -> Iterator[tuple[str, SeaRate, pl.DataFrame]]:
    """Yield each mode and rate in `model.sea_rates`, with the kinds and countries that have it."""
    sea = pl.struct("km_per_day", "max_km", cost="cost_per_weight", cost_per_km="cost_per_weight_km", days="fixed_days")
    legs = [pl.struct(pl.col(leg).struct.field(*Rate._fields)).alias(leg) for leg in ("first_leg", "last_leg")]
    rows = table.drop_nulls(["first_leg", "last_leg"]).sort("mode", *ENDS)
    rows = rows.select("mode", "is_derived", *ENDS, *legs, sea=sea)
    for own in rows.partition_by("mode", "is_derived", "first_leg", "sea", "last_leg"):
        row = own.row(0, named=True)
        first, middle, last = (Rate.of(row[leg]) for leg in ("first_leg", "sea", "last_leg"))
        if row["is_derived"]:
            first, last = first._replace(cost=0, days=0), last._replace(cost=0, days=0)
        yield row["mode"], SeaRate(first, middle, last, row["is_derived"]), own.select(ENDS)


def cheapest(rate: SeaRate, outward: Floats, sailed: Floats, inward: Floats) -> Voyages:
    """The km are from each origin to each port, between ports, and to each destination (a row) from each port."""
    rates = [leg._replace(cost=0, cost_per_km=0) if rate.is_derived else leg for leg in rate[:3]]
    rates[1] = rates[1]._replace(cost=0)  # every voyage pays it
    tie = _TIE_BREAK * (max(max(leg.cost_per_km, leg.cost / 1000) for leg in rates) or 1.0)
    first, between, last = (
        leg._replace(cost_per_km=leg.cost_per_km + tie * weight).costs(km)
        for leg, weight, km in zip(
            rates, (Sailing.land_weight, 1, Sailing.land_weight), (outward, sailed, inward), strict=True
        )
    )
    np.fill_diagonal(between, np.inf)
    if len(first) <= len(last):
        starts, ends, is_found = _best(first, between, last)
    else:
        ends, starts, is_found = (part.T for part in _best(last, between.T, first))
    rows, columns = np.ogrid[: len(first), : len(last)]
    legs = outward[rows, starts], sailed[starts, ends], inward[columns, ends]
    return Voyages(starts, ends, *(np.where(is_found, km, np.inf) for km in legs))


def _best(first: Floats, between: Floats, last: Floats) -> tuple[Indices, Indices, Indices]:
    starts, ends, is_found = np.zeros((3, len(first), len(last)), np.int64)
    reached = np.flatnonzero(np.isfinite(last).any(axis=0))
    between, last = between[:, reached], np.ascontiguousarray(last[:, reached])
    for row, costs in enumerate(first):
        if len(own := np.flatnonzero(np.isfinite(costs))) and len(reached):
            landed = costs[own, None] + between[own]
            totals = last + landed.min(axis=0)
            best = totals.argmin(axis=1)
            starts[row], ends[row] = own[landed.argmin(axis=0)[best]], reached[best]
            is_found[row] = np.isfinite(totals[np.arange(len(last)), best])
    return starts, ends, is_found

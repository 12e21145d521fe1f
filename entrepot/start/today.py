"""Finds the sites that ship today, where an export names them, and whether its freight can be explained."""

import re
from collections import Counter
from dataclasses import dataclass

import polars as pl

from entrepot.estimation.freight import fit_by_mode
from entrepot.intake.grid import NATIVE
from entrepot.intake.recognition import best_for
from entrepot.places import world
from entrepot.places.atlas import atlas
from entrepot.places.names import town_key
from entrepot.places.sphere import Point, km_between
from entrepot.start.account import Account
from entrepot.start.destinations import ORIGIN, Destinations, address_of
from entrepot.start.exports import Export
from entrepot.start.measures import Measures

_MOST_SITES = 60
_LEAST_PLACED = 0.95  # of the lines must come from sites that are placed, or it is not today's network
_LEAST_POPULATION = 10_000  # of a town that a site's name is taken to mean: a village's name may be any word
_NOT_OF_A_TOWN = re.compile(
    r"(?i)\b(warehouse|whse?|wh|[crn]?dc|fc|depot|hub|plant|lager|distribution|fulfil+ment|cent(er|re)|site|main)\b|\d+"
)
_DIRECTIONS = {
    "north",
    "south",
    "east",
    "west",
    "central",
    "northeast",
    "northwest",
    "southeast",
    "southwest",
    "standard",
}
_FITTED_ROWS = 4000


@dataclass
class Today:
    column: str
    sites: dict[str, tuple[str, Point]]  # each with its country and place
    basis: str


def find_today(export: Export, taken: set[str], countries: list[str], account: Account) -> Today | None:
    if account.stated.get("site", "") is None:
        return None
    origins = address_of(export, ORIGIN, {}, None)
    if origins and (origins.columns.keys() <= {"country", "region"} or taken & set(origins.columns.values())):
        origins = None
    parts = set(origins.columns.values()) if origins else set()
    free = [profile for profile in export.profiles.values() if profile.header not in taken | parts]
    named = [account.stated.get("site") or next((profile.header for _, profile in best_for("site", free)), None)]
    named += [origins.columns.get(part) for part in ("city", "postal_code", "full_address")] if origins else []
    if not (column := next(filter(None, named), None)):
        return None
    names = export.profiles[column].cells.str.strip_prefix(NATIVE)
    counts = Counter(names.drop_nulls())
    places: dict[str, Point | None] = {}
    if len(counts) <= _MOST_SITES and origins:
        rows = export.sample.filter(names.is_first_distinct() & names.is_not_null())
        found = zip(names.drop_nulls().unique(maintain_order=True), origins.locations(rows), strict=True)
        places = {name: one.point for name, one in found if one.by in ("coordinates", "postal code", "city")}
    elif len(counts) <= _MOST_SITES:
        places = {name: _by_name(name, countries) for name in counts}
    sites = {name: (world.nearest_towns([point])[0][0], point) for name, point in sorted(places.items()) if point}
    if sum(counts[name] for name in sites) < _LEAST_PLACED * counts.total():
        lost = ", ".join(repr(name) for name, _ in counts.most_common() if name not in sites)[:120]
        account.warn(
            f"{column!r} may name the sites that ship today, but not all can be placed ({lost}), so they are left out.",
            "To compare with today, see docs/own-data.md.",
        )
        return None
    return Today(column, sites, ", ".join(map(repr, origins.columns.values())) if origins else "their names")


def _by_name(name: str, countries: list[str]) -> Point | None:
    """As in `DC Reno` or `Memphis, TN`."""
    words = _NOT_OF_A_TOWN.sub(" ", re.sub(r"[_/()-]", " ", name)).replace(",", " ").split()
    for town, region in ((" ".join(words), None), (" ".join(words[:-1]), (words or [""])[-1])):
        sizes = world.countries_with(town) if town and town_key(town) not in _DIRECTIONS else {}
        for country in (
            country for country, size in sizes.items() if country in countries and size >= _LEAST_POPULATION
        ):
            within = atlas(country).region(region)
            if (within or not region) and (found := atlas(country).town(town, within, False)):
                return found.point
    return None


def freight_refusal(destinations: Destinations, measures: Measures, today: Today) -> str | None:
    """Why no one rate can be fitted to the freight, if none can. By mode, the cheapest would carry everything."""
    export, columns = destinations.export, measures.columns
    rows = min(export.sample.height, _FITTED_ROWS)

    def values(role: str) -> pl.Series:
        return export.profiles[columns[role]].numbers[:rows] if role in columns else pl.repeat(1.0, rows, eager=True)

    origins = [today.sites.get(name) for name in export.profiles[today.column].cells[:rows]]
    ends = zip(origins, destinations.locations(export.sample[:rows]), strict=True)
    km = [km_between(site[1], end.point) if site and end.point and end.by != "country" else None for site, end in ends]
    weight = values("line_weight") if "line_weight" in columns else values("weight") * values("quantity")
    lines = pl.DataFrame({"freight": values("freight"), "weight": weight, "km": pl.Series(km, dtype=pl.Float64)})
    fits = fit_by_mode(
        lines.drop_nulls()
        .filter(pl.col("freight") > 0, pl.col("weight") > 0)
        .with_columns(kind=0, mode=0)
        .cast({"kind": pl.String, "mode": pl.String})
    )
    return fits["refusal"][0] if fits.height else "No line has freight and both ends placed."

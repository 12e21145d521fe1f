"""Finds the sites that ship today, where an export names them, and whether its freight can be explained."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from entrepot.estimation.freight import fit_by_mode
from entrepot.places import world
from entrepot.places.atlas import atlas
from entrepot.places.names import town_key
from entrepot.places.sphere import Point
from entrepot.routing.tables import ORIGIN, POINT, with_road_km
from entrepot.start.account import listed
from entrepot.start.addresses import FINE, Place, place_among, tested
from entrepot.start.destinations import Destinations, by_party
from entrepot.start.joined import Field, Joined
from entrepot.start.links import key_text
from entrepot.start.subjects import Party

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


class Site(NamedTuple):
    country: str
    point: Point


class Today(NamedTuple):
    column: Field
    sites: dict[str, Site]
    basis: str  # what placed them


def find_today(joined: Joined, taken: Collection[Field], countries: list[str]) -> Today | None:
    """`taken` are the fields that say where the goods went."""
    if joined.account.is_unread("site"):
        return None
    groups = (
        [own for own in fields if own not in taken]
        for (party, _), fields in by_party(joined).items()
        if party is Party.ORIGIN
    )
    places = (place_among(fields, {}, None) for fields in groups)
    origin = next(
        (one for one in places if one and one.has_country and one.columns.keys() - {"country", "region"}), None
    )
    parts = list(origin.columns.values()) if origin else []
    # A customer's usual warehouse, or an item's, need not have shipped this order.
    near = [own for own in joined.about("order", "warehouse", "location") if own not in (*taken, *parts)]
    # The list of towns that an order's key leads to says nothing of sites.
    near = [own for own in near if own.join.owner is own.join or own.party is Party.ORIGIN]
    names = sorted(joined.ranked("site", near), key=lambda own: not (own.join.parent and "name" in own.words))
    if origin and not joined.stated("site"):
        names += [origin.columns[part] for part in ("city", "postal_code", "full_address") if part in origin.columns]
    if not names:
        return None
    for column in names:
        counts = Counter(key_text(column.cells).drop_nulls())
        sites = _sites(column, origin, countries) if len(counts) <= _MOST_SITES else {}
        if sites and sum(counts[name] for name in sites) >= _LEAST_PLACED * counts.total():
            return Today(column, sites, origin.label if origin else "their names")
    # A shop's `Source` is its sales channel, and its `Location` may be anything.
    if not (sites or origin or joined.stated("site") or column.words & {"warehouse", "plant"}):
        return None
    lost = listed(repr(name) for name, _ in counts.most_common() if name not in sites)
    message = f"{column.label!r} may name the sites that ship today, but not all can be placed ({lost})."
    joined.account.doubt(message, "To compare with today, see docs/own-data.md.")
    return None


def _sites(column: Field, origin: Place | None, countries: list[str]) -> dict[str, Site]:
    names = key_text(column.cells)
    positions = (names.is_first_distinct() & names.is_not_null()).arg_true()
    if origin:
        # One name must mean one place.
        places = pl.DataFrame(
            [own.cells.alias(part) for part, own in origin.columns.items() if part in ("city", "postal_code")]
            or [names.alias("any")]
        )
        if places.with_columns(name=names).drop_nulls().n_unique() > 2 * len(positions):
            return {}
        points = [one.point if one.by in FINE else None for one in origin.locations(positions)]
    else:
        points = [_by_name(name, countries) for name in names[positions]]
    placed = sorted((name, point) for name, point in zip(names[positions], points, strict=True) if point)
    return {name: Site(world.nearest_towns([point])[0].country, point) for name, point in placed}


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


def freight_refusal(freight: pl.Series, weight: pl.Series, destinations: Destinations, today: Today) -> str | None:
    """Why no one rate can be fitted to the freight, if none can. By mode, the cheapest would carry everything."""
    positions = tested(((freight > 0) & (weight > 0)).fill_null(False), _FITTED_ROWS)
    origins = [today.sites.get(name) for name in key_text(today.column.cells)[positions]]
    ends = zip(origins, destinations.locations(positions), strict=True)
    points = [
        (*site.point, *end.point) if site and end.point and end.by != "country" else (None,) * 4 for site, end in ends
    ]
    lines = pl.DataFrame(points, dict.fromkeys((*ORIGIN, *POINT), pl.Float64), orient="row")
    lines = with_road_km(lines.with_columns(freight=freight[positions], weight=weight[positions]).drop_nulls())
    fits = fit_by_mode(lines.with_columns(kind=pl.lit(""), mode=pl.lit("")))
    return fits["refusal"][0] if fits.height else "No line has freight and both ends placed."

"""Finds the country of an address that names none."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from entrepot.cache import Arrays, cached
from entrepot.places import sources
from entrepot.places.atlas import atlas
from entrepot.places.names import town_key, variants
from entrepot.places.sphere import Point, tree_of, vectors
from entrepot.versions import digest

_LEAST_FOR_OTHER_NAMES = 100_000


class NearestTown(NamedTuple):
    country: str
    town: sources.Town


@cache
def _all_towns() -> tuple[Any, list[NearestTown]]:
    towns = [NearestTown(country, town) for country, own in sources.towns().items() for town in own]
    return tree_of([town.point for _, town in towns]), towns


def nearest_towns(points: list[Point]) -> list[NearestTown]:
    tree, towns = _all_towns()
    return [towns[position] for position in tree.query(vectors(points))[1]]


def _number(name: str) -> int:
    return int(digest(town_key(name)), 16) - 2**63


def _name_list() -> Arrays:
    """List the towns' names as sorted numbers, which need no index built when they are read."""
    named = []
    for country, towns in sources.towns().items():
        for town in towns:
            named.append((_number(town.name), town.population, country))
            for other in town.other_names if town.population >= _LEAST_FOR_OTHER_NAMES else ():
                named.append((_number(other), town.population // 2, country))
    return dict(zip(("numbers", "sizes", "countries"), map(np.array, zip(*sorted(named), strict=True)), strict=True))


@cache
def _names() -> Arrays:
    return cached("names", _name_list)


def _namesakes(name: str) -> list[tuple[int, str]]:
    names, number = _names(), _number(name)
    rows = slice(*np.searchsorted(names["numbers"], [number, number + 1]))
    return list(zip(names["sizes"][rows].tolist(), names["countries"][rows].tolist(), strict=True))


def countries_with(city: str) -> dict[str, int]:
    """The countries that have a town of this name, each with that town's population, the largest first."""
    parts = [*variants(city), city.rpartition("-")[0]]  # the last for `Campinas-SP`
    found = next((towns for part in filter(None, parts) if (towns := _namesakes(part))), [])
    return dict(sorted({country: size for size, country in sorted(found)}.items(), key=lambda pair: -pair[1]))


def country_of_town(city: str, region: str | None) -> str | None:
    """The country of the largest town of this name, preferring countries that have a region of that name."""
    countries = list(countries_with(city))
    region = region or (variants(city)[2:] or [""])[-1]
    with_region = (country for country in countries if region and atlas(country).region(region))
    return next(with_region, countries[0] if countries else None)

"""One country's regions, towns and postal codes."""

import re
from bisect import bisect
from collections import defaultdict
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pycountry

from entrepot.places import sources
from entrepot.places.names import area_key, postal_key, town_key, variants
from entrepot.places.sources import Code
from entrepot.places.sphere import Floats, Point, chord_km, km_between, median, middle, tree_of, vectors

_FORMER_REGIONS = {"IN": {"orissa": "OD OR", "pondicherry": "PY", "uttaranchal": "UK UT", "delhi new": "DL"},
                   "MX": {"distrito federal": "CMX", "cdmx": "CMX", "df": "CMX"}, "CA": {"pq": "QC"}}  # fmt: skip
_NEIGHBOURS = 6  # a listed town with none of its own region among so many has a namesake's coordinates
_BORDER_KM = 8  # a town this much nearer to another region's towns than to the stated region's is outside it
_REGION_KM = 250  # how far a region reaches, where only its centre is known
_SAME_TOWN_KM = 30
_OTHER_NAME_WEIGHT = 0.1  # of its population, for a town that only goes by the name
_UNLISTED_POPULATION = 500
_CLEAR_SHARE = 0.75  # of all namesakes' people, for a town to be the obvious one
# Regions are split and merged, so a city near the stated one is more likely meant than a village that no list has.
_CITY_POPULATION, _NEXT_DOOR_KM = 100_000, 300
_CODES_AROUND = 20  # on either side, to place a postal code whose own town is not known
_SUFFIX = re.compile(
    r"(?i)\s+(city|east|west|north|south|district|dist\.?|cedex|town|urban|rural|g\.?p\.?o\.?|[hsb]\.o\.?)$"
)


class Found(NamedTuple):
    point: Point
    is_sure: bool = True


Region = frozenset[str]  # the codes of the subdivisions that a name stands for


def _km_to(tree: Any, points: Any) -> Floats:
    return chord_km(tree.query(vectors(points))[0])


class Atlas:
    def __init__(self, country: str) -> None:
        self.country = country
        # An atlas lasts as long as the process, and addresses repeat.
        self.region, self.town, self.centre = cache(self._region), cache(self._town), cache(self._centre)
        self.postal, self._region_tree = cache(self._postal), cache(self._tree_of)

    @cached_property
    def _region_names(self) -> dict[str, set[str]]:
        names, children = defaultdict(set), defaultdict(set)
        for region in sources.regions(self.country):
            for name in filter(None, (region["name"], region["native"], region["state_code"], region["iso3166_2"])):
                names[area_key(name)].add(region["state_code"])
        for part in pycountry.subdivisions.get(country_code=self.country) or ():
            children[(part.parent_code or "")[3:]].add(part.code[3:])
            for name in (part.name, part.code, part.code[3:], *sources.translations("iso3166-2", part.name)):
                for variant in re.split(r" ?[\[\]]", name):
                    names[area_key(variant)].add(part.code[3:])
        names.update({name: set(codes.split()) for name, codes in _FORMER_REGIONS.get(self.country, {}).items()})
        for _ in range(2):
            for codes in names.values():
                codes |= {child for code in codes if code for child in children.get(code, ())}
        return {name: codes for name, codes in names.items() if name}

    def _region(self, name: str | None) -> Region | None:
        names = self._region_names if name else {}
        keys = [area_key(variant) for variant in variants(name or "")]
        close = get_close_matches(keys[0], names, 1, 0.85) if keys[0] not in names and len(keys[0]) > 5 else []
        known = {region["state_code"] for region in sources.regions(self.country)}
        codes = next((names[key] & known for key in (*keys, *close) if key in names), None)
        return frozenset(codes) if codes else None

    @cached_property
    def _listed(self) -> list[sources.ListedTown]:
        """The towns that are listed by region, less those that lie in the middle of another."""
        towns = sources.towns_by_region(self.country)
        if len(towns) <= _NEIGHBOURS:
            return towns
        points = [town.point for town in towns]
        _, regions, sizes = np.unique([town.region for town in towns], return_inverse=True, return_counts=True)
        near = tree_of(points).query(vectors(points), _NEIGHBOURS + 1)[1]
        is_kept = ((regions[near] == regions[:, None]).sum(axis=1) > 1) | (sizes[regions] < _NEIGHBOURS)
        return [town for town, keep in zip(towns, is_kept, strict=True) if keep]

    def _tree_of(self, region: Region | None) -> Any:
        points = [point for code, _, point in self._listed if region is None or code in region]
        return tree_of(points) if points else None

    def _stated_centre(self, region: Region | None) -> Point | None:
        records = [sources.countries().get(self.country, {})]
        if region:
            records = [record for record in sources.regions(self.country) if record["state_code"] in region]
        points = [point for record in records if (point := sources.point_of(record))]
        return middle(points) if points else None

    def km_outside(self, points: Any, region: Region | None = None) -> Floats:
        """Roughly how far each point is from the region or, with none, from the country."""
        if (tree := self._region_tree(region)) is not None:
            nearest = _km_to(self._region_tree(None), points) + _BORDER_KM if region else 0
            return np.maximum(_km_to(tree, points) - nearest, 0)
        centre = self._stated_centre(region)
        return np.maximum(_km_to(tree_of([centre]), points) - _REGION_KM, 0) if centre else np.zeros(len(points))

    def _centre(self, region: Region | None) -> Point | None:
        """The town at the centre of a region's or the country's people, since that is where goods go."""
        towns = sources.towns().get(self.country, [])
        if towns and region:
            outside = self.km_outside([town.point for town in towns], region)
            is_mapped = self._region_tree(region) is not None
            towns = [town for town, km in zip(towns, outside, strict=True) if km == 0 and is_mapped]
        if not towns:
            return self._stated_centre(region)
        return middle([town.point for town in towns], [town.population + 1 for town in towns])

    @cached_property
    def _towns(self) -> dict[str, list[tuple[Point, float]]]:
        """For each name, the place of each town that has it, and how likely that town is to be meant."""
        named: dict[str, list[tuple[Point, float]]] = defaultdict(list)
        for town in sources.towns().get(self.country, []):
            own = town_key(town.name)
            named[own].append((town.point, town.population + _UNLISTED_POPULATION))
            for key in set(map(town_key, town.other_names)) - {own}:
                named[key].append((town.point, town.population * _OTHER_NAME_WEIGHT))
        for _, name, point in self._listed:
            namesakes = named[town_key(name)]
            if all(km_between(point, other) > _SAME_TOWN_KM for other, _ in namesakes):
                namesakes.append((point, _UNLISTED_POPULATION))
        return dict(named)

    @cached_property
    def _by_start(self) -> dict[str, list[str]]:
        starts = defaultdict(list)
        for key in self._towns:
            starts[key[:2]].append(key)
        return starts

    @cached_property
    def _postal_towns(self) -> dict[tuple[str, str | None], list[Point]]:
        towns = defaultdict(list)
        for code in sources.zip_codes().values() if self.country == "US" else ():
            for name in (code.town, *code.other_towns):
                towns[town_key(name or ""), code.region].append(code.point or (0, 0))
        return towns

    def _town(self, name: str, region: Region | None, may_be_misspelt: bool = True) -> Found | None:
        names = [re.sub(r"\d+", "", variant).strip(" .-") for variant in variants(name)]
        keys = list(dict.fromkeys(filter(None, map(town_key, [name, *names, *(_SUFFIX.sub("", n) for n in names)]))))
        for key in keys:
            for code in sorted(region) if region else ():
                if points := self._postal_towns.get((key, code)):
                    return Found(median(points))
            if found := self._among(self._towns.get(key, []), region):
                return found
        if may_be_misspelt and region and keys and len(keys[0]) > 5:
            for key in get_close_matches(keys[0], self._by_start.get(keys[0][:2], []), 3, 0.88):
                if found := self._among(self._towns[key], region):
                    return found
        return None

    def _among(self, namesakes: list[tuple[Point, float]], region: Region | None) -> Found | None:
        if namesakes and region:
            measured = list(zip(namesakes, self.km_outside([point for point, _ in namesakes], region), strict=True))
            namesakes = [town for town, km in measured if km == 0]
            cities = [town for town, km in measured if km < _NEXT_DOOR_KM and town[1] >= _CITY_POPULATION]
            namesakes = namesakes or cities
        if not namesakes:
            return None
        best = max(namesakes, key=lambda town: town[1])[0]
        there = sum(weight for point, weight in namesakes if km_between(point, best) < _SAME_TOWN_KM)
        return Found(best, bool(region) or there >= _CLEAR_SHARE * sum(weight for _, weight in namesakes))

    @cached_property
    def _codes(self) -> dict[str, Code]:
        listed = ((postal_key(text, self.country), code) for text, code in sources.postal_codes(self.country))
        return {key: code for key, code in reversed(list(listed)) if key}

    @cached_property
    def _in_order(self) -> list[str]:
        return sorted(self._codes)

    def code(self, key: str) -> Code | None:
        if self.country == "US":
            return sources.zip_codes().get(key)
        return next((self._codes[part] for part in code_parts(key, self.country) if part in self._codes), None)

    def _place_of(self, code: Code) -> Point | None:
        if code.point or not code.town:
            return code.point
        found = self.town(code.town, self.region(code.region), False)
        return found.point if found and found.is_sure else None

    def _postal(self, key: str) -> Found | None:
        """Locates a postal code. The result is not sure if only the codes around it place it."""
        code = self.code(key)
        if code and code.point:
            return Found(code.point, self.country != "GB")
        if self.country == "US" or not self._codes:
            return None
        key = key.ljust(8, "0") if self.country == "BR" else key
        at = bisect(self._in_order, key)
        nearby = self._in_order[max(at - _CODES_AROUND, 0) : at + _CODES_AROUND]
        own = self._place_of(code) if code else None
        # The fewer the codes that can be placed, the less they say against the code's own town.
        for length, least in ((3, 3), (2, 3), (2, 3 if own else 1)):
            alike = [other for other in nearby if other[:length] == key[:length] and len(other) == len(key)]
            if len(points := [point for other in alike if (point := self._place_of(self._codes[other]))]) >= least:
                around = median(points)
                # A village may have only its namesake listed, which the codes around it give away.
                return Found(own) if own and km_between(own, around) < 3 * _SAME_TOWN_KM else Found(around, False)
        if own:
            return Found(own)
        centre = self.centre(region) if code and (region := self.region(code.region)) else None
        return Found(centre, False) if centre else None

    @cached_property
    def _listed_by_name(self) -> dict[str, list[Point]]:
        named = defaultdict(list)
        for _, name, point in sources.towns_by_region(self.country):
            named[town_key(name)].append(point)
        return named

    def has_town_near(self, name: str, point: Point, km: float) -> bool:
        return any(km_between(point, town) <= km for town in self._listed_by_name.get(town_key(name), ()))


def code_parts(key: str, country: str) -> list[str]:
    """Returns a postal code, and the shorter forms of it that lists may give instead."""
    if country == "GB":
        return [key, key[:-3], re.sub(r"\d.*", "", key)]
    return [key, key[: {"CA": 3, "IE": 3, "NL": 4}.get(country)]]


atlas = cache(Atlas)

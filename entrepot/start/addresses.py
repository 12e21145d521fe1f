"""Finds the columns that make up one address. A header only suggests a part, and real places must confirm it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from entrepot.intake.geography import AUTO, completed
from entrepot.intake.grid import NATIVE
from entrepot.intake.recognition import KEY_WORDS, best_for
from entrepot.places import world
from entrepot.places.addresses import parse_address
from entrepot.places.atlas import atlas
from entrepot.places.countries import country_code
from entrepot.places.locating import APART_KM, Address, Location, Locator
from entrepot.places.names import postal_key
from entrepot.places.sphere import km_between
from entrepot.start.joined import Field

PARTS = ("country", "region", "city", "postal_code", "latitude", "longitude", "full_address")
FINE = ("coordinates", "postal code", "city")  # ways to be located that are close enough to plan by
_TESTED_ROWS = 400
_LEAST_FOUND = 0.3  # of a column's cells must name places, for it to be of use
_SURE = 0.7  # of the cells of a column that is not named as a place must be found, as must postal codes with no country
_FEWEST_PLACES = 4  # that a column must name, where its header does not say that it holds places
# Towns that are cities of this size abroad, on this share of rows, make it an export to several countries.
_CITY_POPULATION, _MOST_ABROAD = 100_000, 0.02
# Countries to try where only a region or a postal code is given.
_BY_CODE = {r"\d{3,5}|\d{9}": "US DE FR ES IT MX AU CH AT BE DK NO", r"\d{6}": "IN CN", r"\d{7,8}": "BR JP PT",
            r"\w+": "GB CA NL"}  # fmt: skip
_BY_REGION = "US IN CA AU BR MX DE GB FR ES IT CN JP ID NG ZA"


@dataclass(frozen=True)
class Place:
    """The columns of one address."""

    columns: Mapping[str, Field]
    country: str | None = None  # where no column gives it: a code, or AUTO

    @cached_property
    def is_given(self) -> pl.Series:
        """For each line, whether it has this address. A country alone counts only if there are no finer parts."""
        finer = [own for part, own in self.columns.items() if part != "country"] or list(self.columns.values())
        return pl.DataFrame([own.cells.is_not_null().alias(str(at)) for at, own in enumerate(finer)]).max_horizontal()

    @property
    def has_country(self) -> bool:
        return bool(self.country) or "country" in self.columns

    @property
    def label(self) -> str:
        """Names the key too, since several may lead to one table."""
        joins = {own.join: [one.header for one in self.columns.values() if one.join is own.join]
                 for own in self.columns.values()}  # fmt: skip
        return "; ".join(
            ", ".join(headers) + (f" of {join.table.labels[0]}, by {join.key_label}" if join.link else "")
            for join, headers in joins.items()
        )

    def addresses(self, positions: pl.Series) -> list[Address]:
        def cells(part: str) -> pl.Series:
            kind = pl.Float64 if part in ("latitude", "longitude") else pl.String
            if part not in self.columns:
                return pl.Series(part, [self.country if part == "country" else None] * len(positions), dtype=kind)
            own = self.columns[part]
            return (own.numbers if kind == pl.Float64 else own.cells.str.strip_prefix(NATIVE))[positions].alias(part)

        frame = completed(pl.DataFrame([cells(part) for part in PARTS]))
        states = "country" in self.columns or self.country == AUTO
        return [Address._make((*row, states)) for row in frame.select(Address._fields[:-1]).rows()]

    def locations(self, positions: pl.Series) -> list[Location]:
        return Locator().locate_all(self.addresses(positions))

    def having(self, columns: Mapping[str, Field]) -> "Place":
        return replace(self, columns=columns)


def tested(is_given: pl.Series, count: int = _TESTED_ROWS) -> pl.Series:
    """The positions of some of the lines for which this is true."""
    positions = is_given.arg_true()
    return positions.sample(min(count, len(positions)), seed=0)


def place_among(fields: Sequence[Field], stated: Mapping[str, Field | None], country: str | None) -> Place | None:
    """The address that one party's columns make. `stated` parts are taken as they are, or left out if None."""
    # The keys of a list of states or towns are not their codes.
    free = [own for own in fields if own not in stated.values() and not ("id" in own.words and own.number_share > 0.5)]
    ranked = {part: [own for _, own in best_for(part, free)] for part in PARTS if part not in stated}
    if "full_address" in ranked:
        has_town = bool(ranked.get("city") or stated.get("city"))
        points = {own: _point_share(own) for own in ranked["full_address"]}
        # Beside a column of towns, an address is a street, whose house numbers look like postal codes.
        kept = [own for own in points if points[own] or not has_town or own in ranked.get("city", ())]
        ranked["full_address"] = sorted(kept, key=lambda own: -round(points[own], 1))
    if "region" in ranked and not ranked.get("city"):
        ranked["region"] += [own for own in free if own.named("full_address") and own.fit("city") > _SURE]
    if len(ranked.get("city", ())) > 1 and not ranked.get("country"):
        ranked["city"].sort(
            key=lambda own: -round(sum(bool(world.countries_with(text)) for text in own.texts) / len(own.texts), 1)
        )
    columns = {part: own for part, own in stated.items() if own}
    for part in ("country", "latitude", "longitude", "full_address", "postal_code", "city", "region"):
        # Some exports give one column twice.
        if left := [
            own for own in ranked.get(part, ()) if not any(own.cells.equals(one.cells) for one in columns.values())
        ]:
            columns[part] = left[0]
    if ("latitude" in columns) != ("longitude" in columns):
        columns = {part: own for part, own in columns.items() if part not in ("latitude", "longitude")}
    if not columns:
        return None
    found = Place(columns, None if "country" in columns else country or _country(Place(columns), ranked.get("region")))
    return confirmed(found, ranked) if found.has_country else found


def _point_share(own: Field) -> float:
    return sum(parse_address(text).latitude is not None for text in own.texts) / len(own.texts)


def confirmed(found: Place, ranked: Mapping[str, Sequence[Field]]) -> Place | None:
    """Gives each part that is in `ranked` the column that names the most real places, or none."""
    columns = dict(found.columns)
    for part in ("postal_code", "city", "region"):
        others = [own for other, own in columns.items() if other != part]
        if rivals := [own for own in ranked.get(part, ()) if not any(own.cells.equals(one.cells) for one in others)]:
            shares = {own: _found_share(found.having(columns | {part: own}), part) for own in rivals}
            columns[part] = max(shares, key=lambda own: round(shares[own], 1))
            if shares[columns[part]] < _LEAST_FOUND:
                del columns[part]
    return found.having(columns) if columns else None


def _found_share(found: Place, part: str) -> float:
    addresses = found.addresses(tested(found.columns[part].cells.is_not_null()))
    if part == "region":
        known = [atlas(country_code(one.country or "") or "").region(one.region) for one in addresses]
        return sum(map(bool, known)) / max(len(known), 1)
    locator, wanted = Locator(), part.replace("_", " ")
    alone = (Address(one.country)._replace(**{part: getattr(one, part)}) for one in addresses)
    return sum(locator.by_words(one).by == wanted for one in alone) / max(len(addresses), 1)


def _country(found: Place, regions: Sequence[Field] | None) -> str | None:
    """The country that the places are in, where no column says."""
    addresses = found.addresses(tested(found.is_given))
    points = [(one.latitude, one.longitude) for one in addresses if one.latitude and one.longitude is not None]
    if any(one.country for one in addresses):
        return AUTO
    if len(points) > len(addresses) / 2:
        countries = Counter(country for country, _ in world.nearest_towns(points))
        return next(iter(countries)) if len(countries) == 1 else AUTO
    namesakes = [world.countries_with(one.city) for one in addresses if one.city]
    if sum(map(bool, namesakes)) > _LEAST_FOUND * len(addresses):
        return _country_of_towns(addresses, namesakes)
    shares: dict[str, float] = {}
    if codes := [one.postal_code for one in addresses if one.postal_code]:
        plain = [re.sub(r"[\s-]|\.0$", "", code) for code in codes]
        pattern = max(
            _BY_CODE, key=lambda pattern: 2 * sum(bool(re.fullmatch(pattern, code)) for code in plain) > len(plain)
        )
        for country in _BY_CODE[pattern].split():
            known = [atlas(country).code(postal_key(code, country) or "") for code in codes]
            shares[country] = sum(map(bool, known)) / len(codes)
            if shares[country] > 0.95 and len(set(codes)) > 20:
                break
    for own in regions or filter(None, [found.columns.get("region")]):
        # Many countries number their regions, and the start of a code may spell some region's.
        if max(shares.values(), default=0) < _SURE and own.share(r"\d") < _LEAST_FOUND:
            shares = {
                country: sum(bool(atlas(country).region(name)) for name in own.texts) / len(own.texts)
                for country in _BY_REGION.split()
            }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= _SURE else None


def _country_of_towns(addresses: list[Address], namesakes: list[dict[str, int]]) -> str:
    votes: Counter[str] = Counter()
    for countries_with in namesakes:
        votes.update({country: 2 - (rank > 0) for rank, country in enumerate(countries_with)})
    regions = [one.region for one in addresses if one.region and not one.region.isdigit()]
    # Towns have namesakes abroad more often than regions do.
    country = max(
        (country for country, _ in votes.most_common(3)),
        key=lambda country: sum(bool(atlas(country).region(name)) for name in regions) > _SURE * len(regions),
    )
    # A city elsewhere is more likely meant than a village of its name here, unless a region or a code says so.
    places = atlas(country)
    abroad = [
        one for one in addresses
        if one.city and (found := world.countries_with(one.city))
        and max(found.values()) > max(_CITY_POPULATION, 20 * found.get(country, 0))
        and not places.region(one.region or one.city.rpartition(",")[2])
        and not places.code(postal_key(one.postal_code or "", country) or "")
    ]  # fmt: skip
    return AUTO if len(abroad) > _MOST_ABROAD * len(addresses) else country


def names_among(fields: Sequence[Field]) -> list[Field]:
    """The columns that could hold the names of places, though their headers do not say so."""
    names = {"name", "description", *KEY_WORDS}
    return [
        own
        for own in fields
        if own.fit("city") > _SURE and own.share(r"\d") < _LEAST_FOUND and len(set(own.texts)) >= _FEWEST_PLACES
        # People and products are named like towns.
        if not (own.words & names and own.join.about != "location") or own.words & {"destination", "address"}
        if "destination" in own.words or not any(map(own.named, ("item", "customer", "site", "status", "mode")))
    ]  # fmt: skip


def place_by_content(fields: Sequence[Field], unread: Sequence[str], country: str | None) -> Place | None:
    """Finds a column of towns or regions by its cells, where no header names one."""
    for part in (part for part in ("city", "region") if part not in unread):
        for own in names_among(fields):
            found = Place({part: own}, country or _country(Place({part: own}), None))
            if found.country and _found_share(found, part) >= _SURE:
                return found
    return None


def apart_share(one: Place, other: Place, positions: pl.Series) -> float:
    """Of the lines that both place closely, the share that they place far apart."""
    pairs = zip(one.locations(positions), other.locations(positions), strict=True)
    km = [
        km_between(a.point, b.point)
        for a, b in pairs
        if a.point and b.point and a.by in FINE and b.by in FINE and not a.doubt
    ]
    return sum(own > APART_KM for own in km) / max(len(km), 1)

"""Finds the columns that say where goods went. An export may also say where the bill went, or where goods came from."""

import re
from collections import Counter
from dataclasses import dataclass

import polars as pl

from entrepot.intake.geography import AUTO, completed
from entrepot.intake.grid import NATIVE
from entrepot.intake.recognition import Profile, best_for
from entrepot.places import world
from entrepot.places.atlas import atlas
from entrepot.places.countries import country_code
from entrepot.places.locating import Address, Location, Locator
from entrepot.places.names import postal_key
from entrepot.problems import Problem, Refused
from entrepot.start.account import Account, flag
from entrepot.start.exports import Export

PARTS = ("country", "region", "city", "postal_code", "latitude", "longitude", "full_address")
ORIGIN = "origin"
# Whose address a column is part of, by a word in its name. After the origin, the likeliest destination comes first.
_OWNERS = {
    ORIGIN: "origin from source warehouse wh dc plant depot hub facility seller vendor supplier pickup sender shipper "
    "manufacturing factory dispatch",
    "ship-to": "ship shipping shipto delivery deliver destination dest consignee to drop dropoff receiver recipient",
    "order": "order",
    "": "",
    "customer": "customer client buyer store account",
    "bill-to": "bill billing billto invoice sold payer",
}
_TESTED_ROWS = 400
_LEAST_FOUND = 0.3  # of a column's cells must name places, for it to be of use
_MOST_WORSE = 0.2  # share of rows that borrowed columns may put in doubt, and still be part of the same address
_SURE = 0.7  # of the cells of a column that is not named as a place must be found, as must postal codes with no country
# Towns that are cities of this size abroad, on this share of rows, make it an export to several countries.
_CITY_POPULATION, _MOST_ABROAD = 100_000, 0.02
# Countries to try where only a region or a postal code is given.
_BY_CODE = {r"\d{3,5}|\d{9}": "US DE FR ES IT MX AU CH AT BE DK NO", r"\d{6}": "IN CN", r"\d{7,8}": "BR JP PT",
            r"\w+": "GB CA NL"}  # fmt: skip
_BY_REGION = "US IN CA AU BR MX DE GB FR ES IT CN JP ID NG ZA"
Columns = dict[str, str]


@dataclass
class Destinations:
    export: Export
    columns: Columns
    country: str | None  # where no column gives it: a code, or AUTO

    def addresses(self, rows: pl.DataFrame) -> list[Address]:
        def cells(part: str) -> pl.Series:
            kind = pl.Float64 if part in ("latitude", "longitude") else pl.String
            if part not in self.columns:
                return pl.Series(part, [self.country if part == "country" else None] * rows.height, dtype=kind)
            profile = Profile(part, rows[self.columns[part]])
            return (profile.numbers if kind == pl.Float64 else profile.cells.str.strip_prefix(NATIVE)).alias(part)

        frame = completed(pl.DataFrame([cells(part) for part in PARTS]))
        states = "country" in self.columns or self.country == AUTO
        return [Address._make((*row, states)) for row in frame.select(Address._fields[:-1]).rows()]

    def locations(self, rows: pl.DataFrame | None = None) -> list[Location]:
        return Locator().locate_all(self.addresses(_tested(self.export) if rows is None else rows))

    def trouble(self) -> float:
        """The share of rows whose location is in doubt, or is coarser than their columns should allow."""
        is_fine = self.columns.keys() & {"city", "postal_code", "latitude", "full_address"}
        rough = ("not located", "region", "country") if is_fine else ("not located",)
        found = self.locations()
        return sum(bool(one.doubt) or one.by in rough for one in found) / len(found)


def _tested(export: Export) -> pl.DataFrame:
    return export.sample.sample(min(_TESTED_ROWS, export.sample.height), seed=0)


def owner_of(profile: Profile) -> str:
    return next((owner for owner, words in _OWNERS.items() if set(words.split()) & set(profile.words)), "")


def address_of(export: Export, owner: str, stated: dict[str, str | None], country: str | None) -> Destinations | None:
    """Finds the columns of one party's address, such as the ship-to's, keeping those that name real places."""
    own = [
        profile
        for profile in export.profiles.values()
        if owner_of(profile) == owner and profile.header not in stated.values()
    ]
    ranked = {part: [profile.header for _, profile in best_for(part, own)] for part in PARTS if part not in stated}
    columns = {part: header for part, header in stated.items() if header}
    for part in ("country", "latitude", "longitude", "full_address", "postal_code", "city", "region"):
        if free := [header for header in ranked.get(part, ()) if header not in columns.values()]:
            columns[part] = free[0]
    if ("latitude" in columns) != ("longitude" in columns):
        columns = {part: header for part, header in columns.items() if part not in ("latitude", "longitude")}
    if not columns:
        return None
    found = Destinations(
        export, columns, None if "country" in columns else country or _country(export, columns, ranked)
    )
    for part in ("region", "city", "postal_code"):
        if part in columns and part not in stated and (found.country or "country" in columns):
            rivals = [header for header in ranked[part] if header == columns[part] or header not in columns.values()]
            shares = {header: _found_share(found, part, header) for header in rivals}
            columns[part] = max(shares, key=lambda header: round(shares[header], 1))
            if shares[columns[part]] < _LEAST_FOUND:
                del columns[part]
    return found if columns else None


def _found_share(found: Destinations, part: str, header: str) -> float:
    rows = _tested(found.export).drop_nulls(header)
    addresses = Destinations(found.export, found.columns | {part: header}, found.country).addresses(rows)
    if part == "region":
        known = [atlas(country_code(one.country or "") or "").region(one.region) for one in addresses]
        return sum(map(bool, known)) / max(len(known), 1)
    locator, wanted = Locator(), part.replace("_", " ")
    alone = (Address(one.country)._replace(**{part: getattr(one, part)}) for one in addresses)
    return sum(locator.by_words(one).by == wanted for one in alone) / max(len(addresses), 1)


def _country(export: Export, columns: Columns, ranked: dict[str, list[str]]) -> str | None:
    """The country that the places are in, where no column says."""
    addresses = Destinations(export, columns, None).addresses(_tested(export))
    points = [(one.latitude, one.longitude) for one in addresses if one.latitude and one.longitude is not None]
    if any(one.country for one in addresses):
        return AUTO
    if len(points) > len(addresses) / 2:
        countries = Counter(country for country, _ in world.nearest_towns(points))
        return next(iter(countries)) if len(countries) == 1 else AUTO
    namesakes = [world.countries_with(one.city) for one in addresses if one.city]
    if sum(map(bool, namesakes)) > _LEAST_FOUND * len(addresses):
        votes: Counter[str] = Counter()
        for countries_with in namesakes:
            votes.update({country: 2 - (rank > 0) for rank, country in enumerate(countries_with)})
        country = votes.most_common(1)[0][0]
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
    shares: dict[str, float] = {}
    if codes := [one.postal_code for one in addresses if one.postal_code]:
        plain = [re.sub(r"[\s-]|\.0$", "", code) for code in codes]
        pattern = max(
            _BY_CODE, key=lambda pattern: 2 * sum(bool(re.fullmatch(pattern, code)) for code in plain) > len(plain)
        )
        for country in _BY_CODE[pattern].split():
            shares[country] = sum(bool(atlas(country).code(postal_key(code, country) or "")) for code in codes) / len(
                codes
            )
            if shares[country] > 0.95 and len(set(codes)) > 20:
                break
    for header in ranked.get("region") or filter(None, [columns.get("region")]):
        if max(shares.values(), default=0) < _SURE:
            names = export.profiles[header].texts
            shares = {
                country: sum(bool(atlas(country).region(name)) for name in names) / len(names)
                for country in _BY_REGION.split()
            }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= _SURE else None


def find_destinations(export: Export, account: Account, country: str | None) -> Destinations | None:
    stated = {part: header for part, header in account.stated.items() if part in PARTS}
    if any(header not in export.profiles for header in stated.values() if header):
        return None
    named = [owner_of(export.profiles[header]) for header in stated.values() if header]
    owners = dict.fromkeys([*named[:1], *list(_OWNERS)[1:]])
    first = next(iter(owners))
    unread = {part: None for part, header in stated.items() if not header}
    found: list[Destinations] = []
    for owner in owners:
        inherited = country or (found[0].country if found and found[0].country != AUTO else None)
        if one := address_of(export, owner, stated if owner == first else dict(unread), inherited):
            found.append(one)
    if not found:
        return _by_content(export, country)
    best, *others = found
    rivals = [other for other in others if _differ(best, other)]
    if rivals and not named:
        answers = [f"({', '.join(one.columns.values())})" for one in (best, *rivals)]
        part = next(
            (part for part in ("city", "postal_code") if part in rivals[0].columns), next(iter(rivals[0].columns))
        )
        header = rivals[0].columns[part]
        chosen = account.choose("Where do the goods go?", answers, f"For the other, give {flag(part, header)}.")
        best = [best, *rivals][chosen]
    for other in (other for other in found if other is not best and not _differ(best, other)):
        best = _with_borrowed(best, other, account)
    if "country" not in best.columns and not best.country:
        message = f"Nothing says which country {' and '.join(map(repr, best.columns.values()))} are in."
        raise Refused(Problem(message, "Give --country, as in --country DE.", file=export.label))
    return best


def _differ(one: Destinations, other: Destinations) -> bool:
    sample = one.export.sample
    shared = one.columns.keys() & other.columns.keys()
    return any(
        (sample[one.columns[part]].cast(pl.String) != sample[other.columns[part]].cast(pl.String)).sum()
        > 0.02 * sample.height
        for part in shared
    )


def _with_borrowed(best: Destinations, other: Destinations, account: Account) -> Destinations:
    """Adds another party's columns to the address, if they agree with it and so belong to the same place."""
    extra = {part: header for part, header in other.columns.items() if part not in best.columns}
    both = Destinations(
        best.export,
        best.columns | extra,
        None if "country" in extra else best.country or (None if "country" in best.columns else other.country),
    )
    if not extra or both.trouble() <= best.trouble() + _MOST_WORSE:
        return both
    names, (part, header) = " and ".join(map(repr, extra.values())), next(iter(extra.items()))
    account.warn(
        f"{names} are somewhere else than the destinations, and are not read.",
        f"To use them, give {flag(part, header)}.",
    )
    return best


def _by_content(export: Export, country: str | None) -> Destinations | None:
    """Finds a column of towns or regions by its cells, where no header names one."""
    texts = [
        profile for profile in export.profiles.values() if profile.fit("city") > _SURE and owner_of(profile) != ORIGIN
    ]
    for part in ("city", "region"):
        for profile in (profile for profile in texts if len(set(profile.texts)) > 4):
            columns = {part: profile.header}
            found = Destinations(export, columns, country or _country(export, columns, {}))
            if found.country and _found_share(found, part, profile.header) >= _SURE:
                return found
    return None

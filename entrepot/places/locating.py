"""Locates an address by the best of its parts, and tests the parts against each other."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from entrepot.places.atlas import Found, Region, atlas, code_parts
from entrepot.places.countries import country_code
from entrepot.places.names import area_key, postal_key, town_key, variants
from entrepot.places.sphere import Point, km_between, median

# Parts of an address that lie further apart than this do not name one place.
APART_KM = 150
# Lists of towns are thin in deserts, so only a point this far from all of a country's is outside it.
_ABROAD_KM = 300


class Address(NamedTuple):
    country: str | None
    postal_code: str | None = None
    city: str | None = None
    region: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    states_country: bool = True  # else it is only the study's default, which places nothing


class Location(NamedTuple):
    by: str
    point: Point | None = None
    doubt: str | None = None


NOWHERE = Location("not located")


class Locator:
    """Locates addresses. `listed` is the study's own table of postal codes, which comes before the built-in lists."""

    def __init__(
        self, listed: Iterable[tuple[str, str, str | None, str | None, str | None, float, float]] = ()
    ) -> None:
        self.codes: dict[tuple[str, str], list[Point]] = defaultdict(list)
        self.towns: dict[tuple[str, str, str], list[Point]] = defaultdict(list)
        self.known: dict[Address, Location] = {}
        for name, code, city, region, region_code, latitude, longitude in listed:
            country = country_code(name) or name
            self.codes[country, (postal_key(code, country) or "").lstrip("0")].append((latitude, longitude))
            for area in {"", area_key(region or ""), area_key(region_code or "")} if city else ():
                self.towns[country, town_key(city or ""), area].append((latitude, longitude))

    def locate_all(self, addresses: list[Address]) -> list[Location]:
        abroad = _abroad(addresses)
        return [self._locate(address, position in abroad) for position, address in enumerate(addresses)]

    def _locate(self, address: Address, is_abroad: bool) -> Location:
        written = address._replace(latitude=None, longitude=None)
        if not (point := _point(address)):
            return self.by_words(written)
        places = atlas(country_code(address.country or "") or "")
        # Most addresses agree with themselves, and then the longer lists need not be read.
        # A town's name alone has too many namesakes to speak against coordinates.
        is_testable = address.postal_code or (address.city and address.region)
        if not is_abroad and (not is_testable or places.has_town_near(address.city or "", point, APART_KM)):
            return Location("coordinates", point)
        other = self.by_words(written) if address.city or address.postal_code else NOWHERE
        is_apart = other.by in ("postal code", "city") and km_between(point, other.point or point) > APART_KM
        if is_abroad and is_apart:
            return other._replace(doubt=f"Its coordinates are not in {address.country}, so its {other.by} is used.")
        if is_abroad:
            return Location("coordinates", point, f"Its coordinates are not in {address.country}.")
        is_contradicted = is_apart and not other.doubt
        return Location(
            "coordinates", point, f"Its coordinates are far from its {other.by}." if is_contradicted else None
        )

    def by_words(self, address: Address) -> Location:
        if address not in self.known:
            self.known[address] = self._by_words(address) if address.country else NOWHERE
        return self.known[address]

    def _by_words(self, address: Address) -> Location:
        country = country_code(address.country or "") or address.country or ""
        places, key = atlas(country), postal_key(address.postal_code or "", country)
        city, region = _split(address, country)
        by_code = self._postal(key, country) if key else None
        listed = places.code(key) if key and by_code else None
        is_same_town = listed and city and town_key(listed.town or "") == town_key(city)
        is_same_region = listed and region and listed.region in region
        if by_code and by_code.is_sure and (is_same_town or not (city or region) or (is_same_region and not city)):
            return Location("postal code", by_code.point)
        by_town = self._town(city, address.region, region, country) if city else None
        if by_code:
            return _weighed(by_code, by_town, region, country, bool(is_same_region))
        if by_town:
            doubt = "Several towns have its name, and no region tells them apart. The largest is used."
            return Location("city", by_town.point, None if by_town.is_sure else doubt)
        if region and (centre := places.centre(region)):
            return Location("region", centre)
        if address.region and not region and (found := places.town(address.region, None)) and found.is_sure:
            return Location("region", found.point)
        centre = places.centre(None) if address.states_country else None
        return Location("country", centre) if centre else NOWHERE

    def _postal(self, key: str, country: str) -> Found | None:
        for part in code_parts(key, country):
            if points := self.codes.get((country, part.lstrip("0"))):
                return Found(median(points))
        return atlas(country).postal(key)

    def _town(self, city: str, stated_region: str | None, region: Region | None, country: str) -> Found | None:
        points = self.towns.get((country, town_key(city), area_key(stated_region or "")))
        if points and all(km_between(point, points[0]) < APART_KM for point in points):
            return Found(median(points))
        return atlas(country).town(city, region)


def _weighed(by_code: Found, by_town: Found | None, region: Region | None, country: str, agrees: bool) -> Location:
    """Chooses between an address's postal code and its town: two parts that agree outvote the third."""
    is_outside = region and not agrees and atlas(country).km_outside([by_code.point], region)[0] > APART_KM / 3
    is_apart = by_town and km_between(by_code.point, by_town.point) > APART_KM
    if by_town and is_apart and is_outside:
        return Location("city", by_town.point, "Its postal code is not in its region, so its town is used.")
    if by_town and by_town.is_sure and not by_code.is_sure and not (is_apart and agrees):
        return Location("city", by_town.point)
    doubt = None
    if is_outside and not by_town:
        doubt = "Its postal code is not in its region. The code is used."
    elif by_town and by_town.is_sure and is_apart and not agrees:
        doubt = "Its postal code is far from its town. The code is used."
    return Location("postal code", by_code.point, doubt)


def _split(address: Address, country: str) -> tuple[str | None, Region | None]:
    """Returns an address's town and region. The region may follow the town in one cell, as in `Portland, ME`."""
    region = atlas(country).region(address.region) if address.region else None
    if region is None and address.city and len(parts := variants(address.city)) > 2:
        region = atlas(country).region(parts[-1])
        return ", ".join(reversed(parts[1:-1])) if region else address.city, region
    # As in `Campinas-SP`. Many towns have a hyphen of their own, so the whole must be none, and its start must be one.
    town, _, last = (address.city or "").rpartition("-")
    if region is None and town and not (places := atlas(country)).town(address.city, None):
        within = places.region(last)
        if within and places.town(town, within):
            return town, within
    return address.city, region


def _point(address: Address) -> Point | None:
    """An address's coordinates, if it has any. ERPs write 0, 0 for an unknown place."""
    if address.latitude is None or address.longitude is None or not (address.latitude or address.longitude):
        return None
    return address.latitude, address.longitude


def _abroad(addresses: list[Address]) -> set[int]:
    """The positions of the addresses whose coordinates are not in the country that they state."""
    by_country = defaultdict(list)
    for position, address in enumerate(addresses):
        if address.states_country and _point(address) and (code := country_code(address.country or "")):
            by_country[code].append(position)
    return {
        position
        for code, positions in by_country.items()
        for position, km in zip(
            positions, atlas(code).km_outside([_point(addresses[at]) for at in positions]), strict=True
        )
        if km > _ABROAD_KM
    }

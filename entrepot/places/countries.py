"""Knows countries by their codes, and by their official, common, former and foreign names."""

from functools import cache

import pycountry

from entrepot.places import sources
from entrepot.places.names import area_key, variants

_OTHER_NAMES = {
    "AE": "UAE; Emirates",
    "BA": "Bosnia",
    "BF": "Upper Volta",
    "BN": "Brunei",
    "BY": "Byelorussia; Belorussia",
    "CD": "Democratic Republic of the Congo; Zaire; DRC; DR Congo; Congo DRC; Congo Kinshasa; Congo Dem Rep",
    "CG": "Congo Brazzaville; Congo Rep",
    "CI": "Ivory Coast",
    "CN": "PRC; Mainland China",
    "CV": "Cape Verde",
    "DE": "Deutschland; West Germany",
    "GB": "UK; Great Britain; Britain; England; Scotland; Wales; Northern Ireland",
    "HK": "Hong Kong SAR; Hong Kong SAR China",
    "IE": "Eire; Republic of Ireland",
    "IN": "Bharat",
    "IR": "Persia",
    "JE": "Channel Islands",
    "KH": "Kampuchea",
    "KR": "Korea",
    "LK": "Ceylon",
    "MK": "Macedonia; FYROM",
    "MM": "Burma",
    "MO": "Macau",
    "NL": "Holland",
    "PS": "Palestine; West Bank; Gaza",
    "RU": "Russia",
    "SA": "KSA",
    "SZ": "Swaziland; Suazilandia",
    "TL": "East Timor",
    "TR": "Turkey",
    "US": "America; EEUU; EE UU; EUA",
    "VA": "Vatican; Vatican City",
    "XK": "Kosovo; XK",
    "ZA": "RSA; Sudafrica",
    "ZW": "Rhodesia",
}
_FIELDS = ("name", "official_name", "common_name")


@cache
def _usual() -> dict[str, str]:
    found = {
        area_key(name): country.alpha_2
        for field in (*_FIELDS, "alpha_3", "alpha_2")
        for country in pycountry.countries
        if (name := getattr(country, field, None))
    }
    found |= {area_key(name): code for code, names in _OTHER_NAMES.items() for name in names.split(";")}
    return {key.replace(" ", "") if len(key) > 3 else key: code for key, code in found.items()}


@cache
def _foreign() -> dict[str, str]:
    named = [
        (name, code)
        for code, country in sources.countries().items()
        for name in (country["name"], country["native"], *country["translations"].values())
    ]
    named += [
        (name, country.alpha_2)
        for field in _FIELDS
        for country in pycountry.countries
        if (english := getattr(country, field, None))
        for name in sources.translations("iso3166-1", english)
    ]
    return {area_key(name).replace(" ", ""): code for name, code in named if name}


@cache
def country_code(name: str) -> str | None:
    """The ISO two-letter code of a country's name or code."""
    # A list such as `Atlanta, Georgia` is no country, so only a part in brackets may be left out.
    for variant in variants(name) if "(" in name else [name]:
        key = area_key(variant).replace(" ", "")
        if code := _usual().get(key) or (_foreign().get(key) if len(key) > 3 or not key.isascii() else None):
            return code
    return None

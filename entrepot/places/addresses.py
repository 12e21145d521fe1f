"""Takes an address that is written in one cell apart."""

import re

from entrepot.places.countries import country_code
from entrepot.places.locating import Address

_NUMBER = r"(-?\d{1,3}\.\d+)"
_WELL_KNOWN_TEXT = re.compile(rf"POINT ?\( ?{_NUMBER} {_NUMBER} ?\)", re.IGNORECASE)
_PAIR = re.compile(rf"(?<![\d.]){_NUMBER}\s*[,;]\s*{_NUMBER}")
# Digits, or a British or Canadian code.
_POSTAL = re.compile(r"\b(\d{4,6}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z][A-Z\d])\b")
# Codes of countries that are also codes of states are left to be read as states.
_SURE_CODES = ("US", "UK", "GB")


def parse_address(text: str) -> Address:
    """Splits a one-cell address. The result's `city` is all that follows the street: the town, then any region."""
    point = None
    if match := _WELL_KNOWN_TEXT.search(text):
        point = float(match[2]), float(match[1])
    elif match := _PAIR.search(text):
        point = float(match[1]), float(match[2])
    if point and (abs(point[0]) > 90 or abs(point[1]) > 180):
        point = None
    words = text.replace(match[0], "") if match else text
    parts = [part for raw in re.split(r"[,\n]", words) if (part := raw.strip(" ()\r"))]
    country = None
    if len(parts) > 1 and (len(parts[-1]) > 2 or parts[-1] in _SURE_CODES) and parts[-1] != "Georgia":
        country = parts.pop() if country_code(parts[-1]) else None
    if (
        len(parts) > 1
        and re.search(r"\d", parts[0])
        and (len(parts) > 2 or not _POSTAL.fullmatch(parts[0].split()[-1]))
    ):
        parts = parts[1:]
    codes = _POSTAL.findall(", ".join(parts[-2:]))
    parts = [bare for part in parts if (bare := _POSTAL.sub("", part).strip(" -"))]
    city = re.sub(r"(?<=[a-z]) ([A-Z]{2,3})$", r", \1", ", ".join(parts[-2:]))
    return Address(country, codes[-1] if codes else None, city or None, None, *(point or (None, None)))

"""Makes the spellings of a place's name comparable."""

import re
import unicodedata

_MARKS = re.compile("[\u0300-\u036f]")
_WORDS = re.compile(r"[^\W_]+")
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_SHORTENED = {"saint": "st", "sainte": "ste", "sankt": "st", "fort": "ft", "mount": "mt"}
_FILLERS = {"the", "of", "and", "de", "del", "la", "y", "et", "du", "und", "state", "province", "region", "prefecture",
            "provincia", "oblast", "county", "governorate"}  # fmt: skip
# Chinese runs the kind of a region on to its name, and people leave it off.
_CHINESE_KIND = re.compile("(?<=..)(省|市|(壮族|回族|维吾尔)?自治区|特别行政区)$")


def _words(name: str) -> list[str]:
    name = name.casefold()
    if not name.isascii():
        name = _MARKS.sub("", unicodedata.normalize("NFKD", name)).translate(_LETTERS)
    return [_SHORTENED.get(word, word) for word in _WORDS.findall(name)]


def town_key(name: str) -> str:
    return "".join(_words(name))


def area_key(name: str) -> str:
    """A key to compare names of countries and regions, whose words come in any order: `Korea, Republic of`."""
    words = _words(_CHINESE_KIND.sub("", name).replace(".", "").replace("'", "").replace("\u2019", ""))
    return " ".join(sorted([word for word in words if word not in _FILLERS] or words))


def variants(name: str) -> list[str]:
    """Returns a name and then its parts, since `Myanmar (Burma)` may be listed as either."""
    parts = (part.strip() for part in re.split(r"[(),/;\n]| - ", name))
    return list(dict.fromkeys([name, *filter(None, parts)]))


def postal_key(code: str, country: str) -> str | None:
    """A key to compare postal codes: without spaces, and with the leading zeros that a spreadsheet drops."""
    code = re.sub(r"[\s-]", "", code.upper().removesuffix(".0"))
    if not code.strip("0"):
        return None
    if code.isdigit() and country == "US":
        return code.zfill(9 if len(code) > 5 else 5)[:5]
    if code.isdigit() and country in ("BR", "DE", "ES", "FI", "FR", "IT", "MX", "MY", "TR"):
        return code.zfill(5)
    return code.zfill(4) if code.isdigit() and country in ("AU", "NO", "NZ", "ZA") else code

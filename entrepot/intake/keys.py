"""Makes keys agree between tables: leading zeros lost in one file, countries spelt in several ways."""

from collections import defaultdict

import polars as pl

from entrepot.intake.grid import fold
from entrepot.places.countries import country_code
from entrepot.schema import INPUTS

# For each kind of key, its master table and the column names that hold it.
_KINDS = {
    "items": ("item", "parent_item", "component_item"),
    "customers": ("customer",),
    "products": ("product", "parent", "component"),
    "sites": ("site", "origin", "destination"),
    "vendors": ("vendor",),
    "zones": ("zone",),
    "seasons": ("season",),
    "markets": ("market",),
}


def _distinct(frame: pl.DataFrame, column: str) -> list[str]:
    return frame[column].drop_nulls().unique().to_list()


def _respell(tables: dict[str, pl.DataFrame], table: str, column: str, spelling: dict[str, str]) -> None:
    changes = {old: new for old, new in spelling.items() if old != new}
    if changes:
        tables[table] = tables[table].with_columns(pl.col(column).replace(changes))


def harmonise(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    tables = dict(tables)
    _countries(tables)
    for master, names in _KINDS.items():
        places = [(table, name) for table, frame in tables.items() for name in names if name in frame.columns]
        _zeros(tables, (master, names[0]), [place for place in places if place[0] != "lanes" or master != "sites"])
    _lane_ends(tables)
    return tables


def _countries(tables: dict[str, pl.DataFrame]) -> None:
    listed = sorted(_distinct(tables["countries"], "country"))
    spelt = {country_code(name) or fold(name): name for name in listed}
    for table in INPUTS.values():
        for column in table.columns:
            if column.type == "country":
                names = (name for name in _distinct(tables[table.name], column.name) if name not in listed)
                spelling = {name: spelt.get(country_code(name) or fold(name), name) for name in names}
                _respell(tables, table.name, column.name, spelling)


def _by_number(keys: list[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key in keys:
        if key.isdigit():
            groups[key.lstrip("0")].append(key)
    return groups


def _zeros(tables: dict[str, pl.DataFrame], master: tuple[str, str], places: list[tuple[str, str]]) -> None:
    """Unify keys that differ by leading zeros, as the master spells them, unless one file tells them apart."""
    used = {place: _distinct(tables[place[0]], place[1]) for place in places}
    listed = _by_number(used[master])
    spelling: dict[str, str] = {}
    for number, keys in _by_number(list(set().union(*used.values()))).items():
        if len(keys) == 1 or len(listed.get(number, ())) > 1:
            continue
        spelling |= dict.fromkeys(keys, listed[number][0] if number in listed else max(keys, key=len))
    unlisted = [key for key in spelling if key.lstrip("0") not in listed]
    for table, column in places if unlisted else ():
        seen = tables[table].filter(pl.col(column).is_in(unlisted)).select("source_file", key=column).unique()
        for key in seen.filter(pl.len().over("source_file", pl.col("key").str.strip_chars_start("0")) > 1)["key"]:
            spelling.pop(key, None)
    for place in places:
        _respell(tables, *place, {key: spelling[key] for key in used[place] if key in spelling})


def _lane_ends(tables: dict[str, pl.DataFrame]) -> None:
    for column, masters in (("origin", ("vendors", "sites")), ("destination", ("sites", "zones", "customers"))):
        names = {name for master in masters for name in _distinct(tables[master], _KINDS[master][0])}
        listed = _by_number(list(names))
        unknown = (key for key in _distinct(tables["lanes"], column) if key not in names and key.isdigit())
        matches = {key: listed.get(key.lstrip("0"), []) for key in unknown}
        _respell(tables, "lanes", column, {key: found[0] for key, found in matches.items() if len(found) == 1})

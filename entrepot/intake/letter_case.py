"""Takes a name that a planning table gives in another letter case, where only one known name fits."""

from collections import defaultdict

import polars as pl

from entrepot.problems import Checked, Problem
from entrepot.schema import INPUTS, PLANNING, Column, Table

# Where a table is not given, its names come from these columns.
_DERIVED_FROM: dict[str, tuple[tuple[str, str], ...]] = {
    "modes": (("freight_rates", "mode"), ("lanes", "mode"), ("sales", "mode"), ("transfers", "mode")),
    "products": (
        ("items", "product"), ("items", "item"), ("sales", "product"), ("sales", "item"), ("demand", "product"),
        ("bill_of_materials", "parent"), ("bill_of_materials", "component"), ("by_products", "product"),
    ),
    "zones": (("demand", "zone"), ("customers", "customer"), ("sales", "customer")),
    "markets": (("countries", "country"),),
}  # fmt: skip
# The names that Entrepot gives where the study has none.
_DEFAULTS = {"policies": "standard", "layouts": "current", "seasons": "year", "modes": "default"}
# What the columns that can name more than one kind of thing may name.
_OF_SITES = ("sites", "groups", "countries")
_NAMED_BY = {
    "origin": ("vendors", *_OF_SITES),
    "destination": ("zones", "markets", *_OF_SITES),
    "product": ("products", "groups"),
    "season": ("seasons", "groups"),
    "mode": ("modes", "groups"),
    "inland_mode": ("modes",),
    "group": _OF_SITES,
    "member": ("vendors", "zones", "markets", "products", "seasons", "modes", *_OF_SITES),
}
_LANE_ENDS = {"origin": ("vendors", "sites"), "destination": ("sites", "zones")}


def _targets(table: Table, column: Column) -> tuple[str, ...]:
    if column.type != "text":
        return ()
    if column.refers:
        return (column.refers,)
    if table.name == "lanes":
        return _LANE_ENDS.get(column.name, ())
    is_by_group = table.name in ("flow_limits", "freight_bands", "site_counts") or column.name == "member"
    return _NAMED_BY.get(column.name, ()) if is_by_group else ()


def _names(tables: dict[str, pl.DataFrame], target: str) -> set[str]:
    places = _DERIVED_FROM.get(target, ())
    if target in INPUTS and tables[target].height:
        places = ((target, "group" if target == "groups" else INPUTS[target].keys[-1].name),)
    names = {name for table, column in places for name in tables[table][column].drop_nulls().unique()}
    has_default = target in _DEFAULTS and not (target == "seasons" and names)
    return names | ({_DEFAULTS[target]} if has_default else set())


def respelt(tables: dict[str, pl.DataFrame]) -> Checked[dict[str, pl.DataFrame]]:
    """Spell such names as they are known, with a warning for each column that has any."""
    tables, problems, known = dict(tables), [], dict[str, set[str]]()
    for table, column in ((one, column) for one in PLANNING for column in one.columns):
        if not (targets := _targets(table, column)) or not tables[table.name][column.name].count():
            continue
        known |= {target: _names(tables, target) for target in targets if target not in known}
        names, fitting = set().union(*map(known.__getitem__, targets)), defaultdict(list)
        unknown = set(tables[table.name][column.name].drop_nulls().unique()) - names
        for name in names if unknown else ():
            fitting[name.casefold()].append(name)
        if spelling := {name: fits[0] for name in unknown if len(fits := fitting[name.casefold()]) == 1}:
            rows = tables[table.name].filter(pl.col(column.name).is_in(list(spelling)))
            first = rows.row(0, named=True)
            message = f"It is taken as {spelling[first[column.name]]!r}. {rows.height:,} row(s) differ in letter case."
            place = table.name, first["source_file"], first["source_line"], column.name, first[column.name]
            problems.append(Problem(message, "Spell the names alike.", *place, severity="warning"))
            tables[table.name] = tables[table.name].with_columns(pl.col(column.name).replace(spelling))
    return Checked(tables, problems)

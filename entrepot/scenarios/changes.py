"""Reads a scenario's changes, and applies them to its own copy of a table."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

from entrepot.database import Database
from entrepot.intake.cells import FLAGS
from entrepot.places.countries import country_code
from entrepot.problems import Problem, Refused, suggest
from entrepot.scenarios.scenario import Cell, Change
from entrepot.schema import INPUTS, Column, Table
from entrepot.schema.parts import NUMERIC
from entrepot.tables.resolution import filled
from entrepot.yaml_file import YamlFile

FILE = "scenarios.yaml"
_ACTIONS = ("set", "multiply", "add", "remove")
# These have default rows beside the given ones, which a change should reach too, each with its row's owner.
_WITH_DEFAULTS = {"layouts": "site", "policies": "market"}
Path = Sequence[str | int]


def read_change(file: YamlFile, at: Path, content: Any) -> Change:
    def refuse(path: Path, message: str, remedy: str, value: object = None) -> Refused:
        return Refused(file.problem([*at, *path], message, remedy, value))

    if not isinstance(content, dict) or not isinstance(content.get("table"), str):
        raise refuse([], "A change must name its `table`.", "Write {table: sites, where: {...}, set: {...}}.")
    if content["table"] not in INPUTS:
        raise refuse(["table"], "There is no such table.", suggest(content["table"], INPUTS), content["table"])
    table, keys = INPUTS[content["table"]], ("table", "where", *_ACTIONS)
    for key in content.keys() - keys:
        raise refuse([key], f"{key} is not a key of a change.", suggest(key, keys))
    remove = FLAGS.get(str(content.get("remove", "false")).lower())
    actions = {action for action in _ACTIONS if content.get(action) and (action != "remove" or remove)}
    if remove is None or not actions or (len(actions) > 1 and actions != {"set", "multiply"}):
        raise refuse([], "A change does one thing.", "Give it `set` or `multiply` (or both), `add`, or `remove: true`.")
    if "add" in actions and content.get("where"):
        raise refuse(["where"], "`add` takes whole rows, and no `where`.", "Remove it.")

    def cells(key: str, row: Any) -> list[tuple[Column, Any, Path]]:
        if not isinstance(row or {}, dict):
            raise refuse([key], f"`{key}` must hold `column: value` pairs.", "See docs/scenarios.md.")
        names = [column.name for column in table.columns]
        for name in set(row or {}) - set(names):
            raise refuse([key, name], f"{table.name} has no column {name!r}.", suggest(name, names))
        return [(table.column(name), text, [*at, key, name]) for name, text in (row or {}).items()]

    where = {
        column.name: [_typed(file, path, column, text) for text in (texts if isinstance(texts, list) else [texts])]
        for column, texts, path in cells("where", content.get("where"))
    }
    rows = content.get("add") or []
    added = [
        {column.name: _typed(file, path, column, text) for column, text, path in cells("add", row)}
        for row in (rows if isinstance(rows, list) else [rows])
    ]
    factors = {}
    for column, text, path in cells("multiply", content.get("multiply")):
        if column.type not in NUMERIC or column.type == "integer" or text is None:
            raise refuse(["multiply"], f"{column.name} cannot be multiplied by that.", "Use a number, or `set`.")
        factors[column.name] = float(_typed(file, path, Column(column.name, "number", ""), text) or 0)
    values = {column.name: _typed(file, path, column, text) for column, text, path in cells("set", content.get("set"))}
    for name in values.keys() & factors.keys():
        raise refuse(["multiply"], f"{name} is both set and multiplied.", "Keep one.")
    return Change(
        table=table.name, line=file.line(at), where=where, set=values, multiply=factors, add=added, remove=remove
    )


def _typed(file: YamlFile, path: Path, column: Column, text: Any) -> Cell:
    if text is None or text == "":
        return None
    try:
        if not isinstance(text, str):
            raise ValueError
        if column.type in NUMERIC:
            number = float(text[:-1]) / 100 if text.endswith("%") else float(text)
            if math.isfinite(number) and (column.type != "integer" or number.is_integer()):
                return number
            raise ValueError
        if column.type == "flag":
            return FLAGS[text.lower()]
        if column.choices:
            return column.choices[column.choices.index(text.lower())]
        if column.type == "date":
            return date.fromisoformat(text).isoformat()
        return text.strip().upper() if column.type == "currency" else text.strip()
    except (ValueError, KeyError):
        forms = {"flag": "Write true or false.", "date": "Write it as 2025-12-31."}
        remedy = (
            suggest(str(text), column.choices)
            if column.choices
            else forms.get(column.type, "Write one plain value, as in 1.25.")
        )
        raise Refused(file.problem(path, f"{column.name} cannot have this value.", remedy, text)) from None


def target(table: Table, given: frozenset[str]) -> str:
    """Name the table to edit: what was given or, where nothing was, what is derived in its place."""
    is_derived = table.derived and table.name not in (*given, "lanes", "seasons")
    return table.staged if is_derived or table.name in _WITH_DEFAULTS else f"raw.{table.name}"


def apply(change: Change, database: Database, edited: str) -> list[Problem]:
    table = INPUTS[change.table]
    if change.add:
        return _add(database, change, edited)
    tests, values = ["true"], []
    for name, allowed in change.where.items():
        column = table.column(name)
        cell = filled(column, "edited")
        tests.append(" or ".join([f"{cell} is not distinct from ?::{column.sql_type}"] * len(allowed) or ["false"]))
        # A blank stands for the column's default, here as in the table.
        values += [column.default if value is None else _spelt(database, column, value) for value in allowed]
    matching = " and ".join(f"({test})" for test in tests)
    database.execute(
        f"create or replace temp table touched as select rowid as id from {edited} as edited where {matching}", values
    )
    if not database.execute("from touched limit 1").fetchall():
        return [_unmatched(database, change, edited)]
    is_touched = "rowid in (select id from touched)"
    if change.remove:
        database.execute(f"delete from {edited} where {is_touched}")
        return []
    factors = {table.column(name): factor for name, factor in change.multiply.items()}
    cells = {table.column(name): value for name, value in change.set.items()}
    updates = [f'"{column.name}" = {filled(column, "edited")} * ?' for column in factors]
    updates += [f'"{column.name}" = ?' for column in cells]
    values = [*factors.values(), *(_spelt(database, column, value) for column, value in cells.items())]
    idle = [
        column
        # A change that Entrepot adds has no line, and is not the user's to mend.
        for column in (factors if change.line else ())
        if not _any(database, edited, f"{is_touched} and {filled(column, 'edited')} != 0")
    ]
    database.execute(f"update {edited} as edited set {', '.join(updates)} where {is_touched}", values)
    problems = _out_of_range(database, change, edited, is_touched, [*factors, *cells])
    message, remedy = "It is blank or 0 in every row matched, so multiplying it has no effect.", "Use `set`."
    return problems + [
        Problem(message, remedy, table.name, FILE, change.line, column.name, severity="warning") for column in idle
    ]


def _any(database: Database, edited: str, condition: str) -> bool:
    return bool(database.execute(f"select 1 from {edited} as edited where {condition} limit 1").fetchall())


def _spelt(database: Database, column: Column, value: Cell) -> Cell:
    """Spell a country as the study's countries table does."""
    if column.type != "country" or not isinstance(value, str) or not (code := country_code(value)):
        return value
    names = [
        name for (name,) in database.execute("select country from raw.countries where country is not null").fetchall()
    ]
    return value if value in names else next((name for name in names if country_code(name) == code), value)


def _add(database: Database, change: Change, edited: str) -> list[Problem]:
    table = INPUTS[change.table]
    for row in change.add:
        if owner := _WITH_DEFAULTS.get(table.name):
            database.execute(f"delete from {edited} where source_file is null and {owner} = ?", [row.get(owner)])
        names = "".join(f'"{name}", ' for name in row)
        values = [_spelt(database, table.column(name), value) for name, value in row.items()]
        insert = f"insert into {edited} ({names}source_file, source_line) values ({'?, ' * len(row)}?, ?)"
        database.execute(insert, [*values, FILE, change.line])
    return _out_of_range(
        database, change, edited, f"source_file = '{FILE}' and source_line = {change.line}", table.columns
    )


def _out_of_range(
    database: Database, change: Change, edited: str, rows: str, columns: Sequence[Column]
) -> list[Problem]:
    problems = []
    for column in columns:
        cell, tests = f'"{column.name}"', {}
        if column.required:
            tests["It must be filled."] = f"{cell} is null"
        if column.type in NUMERIC:
            tests["It is too large."] = f"not isfinite({cell})"
            if column.maximum is not None:
                tests[f"It must be at most {column.maximum:g}."] = f"{cell} > {column.maximum}"
            if column.minimum is not None:
                tests[f"It must be at least {column.minimum:g}."] = f"{cell} < {column.minimum}"
            if column.positive:
                tests["It must be above 0."] = f"{cell} = 0"
        for message, test in tests.items():
            for (value,) in database.execute(
                f"select {cell}::text from {edited} where {rows} and {test} limit 1"
            ).fetchall():
                problems.append(
                    Problem(message, "Correct the change.", change.table, FILE, change.line, column.name, value or "")
                )
    return problems


def _unmatched(database: Database, change: Change, edited: str) -> Problem:
    message = "The change matches no row."
    for name, allowed in change.where.items():
        query = f'select distinct "{name}"::text from {edited} where "{name}" is not null order by 1 limit 20000'
        known = [value for (value,) in database.execute(query).fetchall()]
        if allowed and isinstance(allowed[0], str) and allowed[0] not in known:
            remedy = suggest(allowed[0], known) if known else "That column is blank in every row: match it with null."
            return Problem(message, remedy, change.table, FILE, change.line, name, allowed[0])
    return Problem(message, "Check `where` against the table's rows.", change.table, FILE, change.line)

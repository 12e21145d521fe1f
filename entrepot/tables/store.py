"""Keeps each table once, under a key made of its code and the content of its inputs.

A scenario is a list of such keys. Its tables' usual names, such as `model.arcs`, are views, which are pointed at one
scenario's tables at a time. So nothing is built twice, for another scenario or in a later run.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import polars as pl

from entrepot import bundled
from entrepot.database import Database, columns_in, connect, identifier, literal, remove, store, use_private
from entrepot.problems import Problem
from entrepot.tables.parts import SCHEMAS, SETTINGS, Check, Step, tables_read
from entrepot.tables.running import Finding, run_check
from entrepot.versions import build_version, digest

# Under this many rows, handing a query out to threads costs more than they save.
_ROWS_FOR_THREADS = 50_000
# On small tables, these of DuckDB's optimisers take longer than they save.
_FOR_LARGE_TABLES = (
    "compressed_materialization,statistics_propagation,common_subplan,join_filter_pushdown,late_materialization,"
    "reorder_filter,column_lifetime"
)
_ORIGIN = ("source_file", "source_line")


class Entry(NamedTuple):
    query: str  # what its view selects
    content: str
    meaning: str  # its content, less the files and lines that its rows came from
    row_count: int | None


@dataclass
class Ledger:
    """What the store holds."""

    entries: dict[str, Entry] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)  # by key: what a check or an edit found
    lists: dict[str, dict[str, str]] = field(default_factory=dict)  # by owner: each table's key


@cache
def _macros() -> str:
    return (bundled.SQL / "macros.sql").read_text(encoding="utf-8")


class Store:
    def __init__(self, path: Path) -> None:
        try:
            self._open(path)
        except (duckdb.Error, ValueError, TypeError):
            # It only spares time, so one that is damaged, or from another DuckDB, is started afresh.
            self.close()
            remove(path)
            self._open(path)

    def _open(self, path: Path) -> None:
        self.database = connect()
        # Hundreds of small tables would each take the usual block of 256 KB.
        use_private(self.database, path, "tables", "block_size 16384")
        self.database.execute(f"set temp_directory = {literal(path.with_suffix('.tmp'))}")
        schemas = "".join(f"create schema if not exists {schema};" for schema in (*SCHEMAS, "store"))
        self.database.execute(f"{schemas} create table if not exists store.ledger (json text)")
        rows = self.database.execute("select json from store.ledger").fetchall()
        self.saved = rows[0][0] if rows else "{}"
        self.ledger = Ledger(**json.loads(self.saved))
        self.ledger.entries = {key: Entry(*entry) for key, entry in self.ledger.entries.items()}
        self.shown: dict[str, str] = {}  # by usual name: the key that its view leads to
        self.has_macros, self.is_threaded = False, True
        self.expect([])

    def expect(self, row_counts: Iterable[int | None]) -> None:
        """Readies the database for queries on tables of these sizes."""
        is_large = any((count or 0) >= _ROWS_FOR_THREADS for count in row_counts)
        if is_large != self.is_threaded:
            small = f"set threads = 1; set disabled_optimizers = '{_FOR_LARGE_TABLES}'"
            self.database.execute("reset threads; reset disabled_optimizers" if is_large else small)
            self.is_threaded = is_large

    def save(self) -> None:
        """Until now, a process that dies leaves the store as it found it."""
        if (text := json.dumps(vars(self.ledger))) != self.saved:
            self.database.execute("begin; delete from store.ledger")
            self.database.execute("insert into store.ledger values (?)", [text])
            self.database.execute("commit; checkpoint tables")
            self.saved = text

    def close(self) -> None:
        self.database.close()

    def prune(self, owners: Iterable[str]) -> None:
        """Drops all that these owners do not list."""
        ledger = self.ledger
        ledger.lists = {owner: ledger.lists[owner] for owner in owners if owner in ledger.lists}
        used = {key for keys in ledger.lists.values() for key in keys.values()}
        ledger.entries = {key: entry for key, entry in ledger.entries.items() if key in used}
        ledger.notes = {key: note for key, note in ledger.notes.items() if key in used}
        self.shown = {table: key for table, key in self.shown.items() if key in used}
        held = "select table_name from duckdb_tables() where schema_name = 'store' and table_name != 'ledger'"
        unused = [name for (name,) in self.database.execute(held).fetchall() if name[1:] not in used]
        self.save()
        self.database.execute("".join(f"drop table store.{name};" for name in unused) + "checkpoint tables")


class Tables:
    """One owner's tables. `keys` also lists, under other names, the steps on the way and the checks."""

    def __init__(self, store: Store, owner: str) -> None:
        self.store, self.ledger = store, store.ledger
        self.keys = self.ledger.lists.setdefault(owner, {})

    def __getitem__(self, table: str) -> Entry:
        return self.ledger.entries[self.keys[table]]

    def of(self, owner: str) -> dict[str, str]:
        return self.ledger.lists.get(owner, {})

    @property
    def database(self) -> Database:
        """With the usual names leading to these tables."""
        database = self.store.database
        if not self.store.has_macros and "staging.given" in self.keys:
            self._show("staging.given")
            database.execute(_macros())
            self.store.has_macros = True
        for table in self.keys:
            if " " not in table:
                self._show(table)
        return database

    def _reading(self, tables: Sequence[str]) -> Database:
        """With only these names leading to the right tables, which is quicker."""
        if not self.store.has_macros:
            return self.database
        for table in tables:
            for needed in (*tables_read(self[table].query), table):
                self._show(needed)
        self.store.expect(self[table].row_count for table in tables)
        return self.store.database

    def _show(self, table: str) -> None:
        if self.store.shown.get(table) != self.keys[table]:
            self.store.database.execute(f"create or replace view {table} as\n{self[table].query}")
            self.store.shown[table] = self.keys[table]

    def columns(self) -> dict[str, dict[str, str]]:
        stored = columns_in(self.store.database, "schema_name = 'store'")
        return {table: stored[name] for table, key in self.keys.items() if (name := f"store.t{key}") in stored}

    def frame(self, table: str) -> pl.DataFrame:
        return self.store.database.sql(self[table].query).pl()

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.ledger.notes[self.keys[SETTINGS]])

    def _key(self, code: str, inputs: Iterable[str], words: frozenset[str]) -> str:
        """Of the settings, only those that the code names are part of it."""
        parts = [
            json.dumps({name: value for name, value in self.settings.items() if name in words})
            if table == SETTINGS
            else self[table].content
            for table in inputs
        ]
        return digest(build_version(), code, *parts)

    def _describe(self, key: str, is_empty: bool = False) -> Entry:
        database, name = self.store.database, f"store.t{key}"
        relation = database.table(name)
        form = repr((relation.columns, relation.types))
        said = ", ".join(identifier(column) for column in relation.columns if column not in _ORIGIN) or "0"
        origin = "".join(f", {column}" for column in _ORIGIN if column in relation.columns)
        # Hashed twice, since DuckDB only xors a row's last cell into its hash.
        figures = f"count(*), sum(hash(hash({said}))), sum(hash(hash({said}{origin})))"
        found = [(0, None, None)] if is_empty else database.execute(f"select {figures} from {name}").fetchall()
        [(count, meaning, content)] = found
        return Entry(f"from {name}", digest(form, str((count, content))), digest(form, str((count, meaning))), count)

    def put(self, table: str, frame: pl.DataFrame) -> None:
        key = digest(table, repr(frame.schema), frame.hash_rows().to_numpy().tobytes() if frame.height else b"")
        if key not in self.ledger.entries:
            self.store.expect([frame.height])
            store(self.store.database, f"store.t{key}", frame)
            self.ledger.entries[key] = self._describe(key, frame.is_empty())
        self.keys[table] = key

    def put_settings(self, frame: pl.DataFrame) -> None:
        self.put(SETTINGS, frame)
        self.ledger.notes[self.keys[SETTINGS]] = json.loads(frame.write_json())[0]

    def build(self, step: Step) -> None:
        key = self._key(f"{step.table}\n{step.sql}", step.inputs, step.words)
        if key not in self.ledger.entries:
            if step.is_view:
                self.ledger.entries[key] = Entry(step.sql or "", key, key, None)
            elif step.compute:
                store(self.store.database, f"store.t{key}", step.compute(self._reading(step.inputs)))
                self.ledger.entries[key] = self._describe(key)
            else:
                made = self._reading(step.inputs).execute(f"create or replace table store.t{key} as\n{step.sql}")
                self.ledger.entries[key] = self._describe(key, made.fetchall() == [(0,)])
        self.keys[step.table] = key

    def edit(
        self, table: str, what: str, change: Callable[[Database, str], list[Problem]], reads: Iterable[str] = ()
    ) -> list[Problem]:
        """`change` is given a copy of the table, by name. `what` says all that it does."""
        key = self._key(what, (table, *reads), frozenset())
        if key not in self.ledger.entries:
            self.database.execute(f"create or replace table store.t{key} as {self[table].query}")
            self.ledger.notes[key] = list(map(astuple, change(self.database, f"store.t{key}")))
            self.ledger.entries[key] = self._describe(key)
        self.keys[f"before {key}"], self.keys[table] = self.keys[table], key
        return [Problem(*fields) for fields in self.ledger.notes[key]]

    def _names(self, table: str) -> Database:
        return self._reading([table])

    def check(self, check: Check, unreadable: Iterable[str] = ()) -> Finding:
        key = self._key(check.sql + repr(sorted(unreadable)), check.inputs, check.words)
        if key not in self.ledger.notes:
            found = run_check(self._reading(check.inputs), check, self._names, unreadable)
            self.ledger.notes[key] = [found.count, list(map(astuple, found.problems))]
        self.keys[f"check {check.key}"] = key
        count, problems = self.ledger.notes[key]
        return Finding(check, count, [Problem(*fields) for fields in problems])

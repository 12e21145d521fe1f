"""Keeps each table once, under a key made of its code and the content of its inputs.

A scenario is a list of such keys. Its tables' usual names, such as `model.arcs`, are views, which are pointed at one
scenario's tables at a time. So nothing is built twice, for another scenario or in a later run.
"""

import json
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import astuple, dataclass, field
from enum import StrEnum
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import polars as pl

from entrepot import bundled
from entrepot.database import (
    Database,
    another,
    columns_in,
    connect,
    execute_often,
    identifier,
    literal,
    remove,
    store,
    use_private,
)
from entrepot.problems import Problem
from entrepot.system import usable_cores
from entrepot.tables.parts import GIVEN, SCHEMAS, SETTINGS, Check, Step, tables_read
from entrepot.tables.running import Finding, run_check
from entrepot.tables.side_by_side import Job, run_jobs
from entrepot.versions import build_version, digest

# Under this many rows, handing a query out to threads costs more than they save.
_ROWS_FOR_THREADS = 50_000
# On small tables, these of DuckDB's optimisers take longer than they save.
_FOR_LARGE_TABLES = (
    "compressed_materialization,statistics_propagation,common_subplan,join_filter_pushdown,late_materialization,"
    "reorder_filter,column_lifetime"
)
# Few steps are ready at once, so more threads would only wait.
_MOST_THREADS = 4
_ORIGIN = ("source_file", "source_line")


class Owner(StrEnum):
    """Who holds tables in the store. It goes before a scenario's name, which is the user's text."""

    RAW = "raw"
    SCENARIO = "scenario "
    SAVED = "plan of "
    TRIAL = "trial "


class UndeclaredRead(Exception):
    """A step has read a table or a setting that it does not list, so its key would not show a change to it."""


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
    used: dict[str, list[str]] = field(default_factory=dict)  # by owner: the keys of its checks and unedited tables
    marks: dict[str, dict[str, str]] = field(default_factory=dict)  # by owner: notes on its tables


@cache
def _macros() -> str:
    return (bundled.SQL / "macros.sql").read_text(encoding="utf-8")


def _is_large(row_counts: Iterable[int | None]) -> bool:
    return any((count or 0) >= _ROWS_FOR_THREADS for count in row_counts)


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
        self._connections = [connect()]
        self._of_thread: dict[int, Database] = {}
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
        self.lock = threading.Lock()  # on what all connections share: the views and the settings
        self.with_macros: set[Database] = set()
        self.is_threaded = True
        self.expect([])
        self._connections += [another(self.database, "tables") for _ in range(min(usable_cores(), _MOST_THREADS) - 1)]

    @property
    def database(self) -> Database:
        """The connection of this thread."""
        return self._of_thread.get(threading.get_ident(), self._connections[0])

    def helpers(self) -> list[AbstractContextManager[None]]:
        """List the spare connections. A thread that enters one has it for its `database`."""
        return [self._lent(database) for database in self._connections[1:]]

    @contextmanager
    def _lent(self, database: Database) -> Iterator[None]:
        self._of_thread[threading.get_ident()] = database
        try:
            yield
        finally:
            del self._of_thread[threading.get_ident()]

    def expect(self, row_counts: Iterable[int | None]) -> None:
        """Readies the database for queries on tables of these sizes."""
        with self.lock:
            if (is_large := _is_large(row_counts)) != self.is_threaded:
                small = f"set threads = 1; set disabled_optimizers = '{_FOR_LARGE_TABLES}'"
                self.database.execute("reset threads; reset disabled_optimizers" if is_large else small)
                self.is_threaded = is_large

    def save(self) -> None:
        """Write the ledger to disk. A process that dies before this leaves the store as it found it."""
        if (text := json.dumps(vars(self.ledger))) != self.saved:
            self.database.execute("begin; delete from store.ledger")
            self.database.execute("insert into store.ledger values (?)", [text])
            self.database.execute("commit; checkpoint tables")
            self.saved = text

    def close(self) -> None:
        for database in reversed(self._connections):
            database.close()

    def prune(self, owners: Iterable[str]) -> None:
        """Drops all that these owners do not list."""
        ledger, kept = self.ledger, set(owners)
        for by_owner in (ledger.lists, ledger.used, ledger.marks):
            for owner in by_owner.keys() - kept:
                del by_owner[owner]
        used = {key for owner, keys in ledger.lists.items() for key in (*keys.values(), *ledger.used.get(owner, ()))}
        ledger.entries = {key: entry for key, entry in ledger.entries.items() if key in used}
        ledger.notes = {key: note for key, note in ledger.notes.items() if key in used}
        self.shown = {table: key for table, key in self.shown.items() if key in used}
        held = "select table_name from duckdb_tables() where schema_name = 'store' and table_name != 'ledger'"
        unused = [identifier(name) for (name,) in self.database.execute(held).fetchall() if name[1:] not in used]
        self.save()
        self.database.execute("".join(f"drop table store.{name};" for name in unused) + "checkpoint tables")


class Tables:
    """One owner's tables, by their usual names."""

    def __init__(self, store: Store, name: str = "", owner: Owner = Owner.SCENARIO) -> None:
        self.store, self.name, self._ledger = store, name, store.ledger
        self._keys = store.ledger.lists.setdefault(owner + name, {})
        self._used = store.ledger.used.setdefault(owner + name, [])
        self.marks = store.ledger.marks.setdefault(owner + name, {})

    def __getitem__(self, table: str) -> Entry:
        return self._ledger.entries[self._keys[table]]

    def __contains__(self, table: str) -> bool:
        return table in self._keys

    def clear(self) -> None:
        for held in (self._keys, self._used, self.marks):
            held.clear()

    def take(self, other: "Tables", *tables: str, to: str | None = None) -> None:
        """Share these tables of another owner, or all of them. `to` is another name for a single one."""
        self._keys |= {to or table: other._keys[table] for table in tables or other._keys}

    @contextmanager
    def only(self, tables: Sequence[str], settings: Sequence[str] = ()) -> Iterator[Database]:
        """Give Python code a database that has these tables and settings, and no others."""
        database, views = self._reading(tables), []
        for table in tables:
            columns = ", ".join(settings or ["null"]) if table == SETTINGS else "*"
            views.append(f"create view {table} as select {columns} from tables.{table}")
        schemas = [f"create schema {schema}" for schema in {table.partition(".")[0] for table in tables}]
        try:
            database.execute(";".join(["attach ':memory:' as declared", "use declared", *schemas, *views]))
            yield database
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            raise UndeclaredRead(f"The step lists only {', '.join([*tables, *settings])}. {error}") from error
        finally:
            database.execute("use tables; detach database if exists declared")

    def _reading(self, tables: Sequence[str]) -> Database:
        """Ready the database for a query on these tables."""
        # Each connection has macros of its own, and a view may need them.
        if self.store.database not in self.store.with_macros and GIVEN in self:
            self.store.with_macros.add(execute_often(self._showing(GIVEN), _macros()))
        self.store.expect(self[table].row_count for table in tables)
        return self._showing(*tables)

    def _showing(self, *tables: str) -> Database:
        """Point these names at this owner's tables. Other names may lead to another scenario's."""
        with self.store.lock:
            for table in tables:
                for needed in (*tables_read(self[table].query), table):
                    self._show(needed)
        return self.store.database

    def _show(self, table: str) -> None:
        if self.store.shown.get(table) != self._keys[table]:
            self.store.database.execute(f"create or replace view {table} as\n{self[table].query}")
            self.store.shown[table] = self._keys[table]

    def columns(self) -> dict[str, dict[str, str]]:
        stored = columns_in(self.store.database, "schema_name = 'store'")
        return {table: stored[name] for table, key in self._keys.items() if (name := f"store.t{key}") in stored}

    def frame(self, table: str) -> pl.DataFrame:
        return self.store.database.sql(self[table].query).pl()

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self._ledger.notes[self._keys[SETTINGS]])

    def _key(self, code: str, inputs: Iterable[str], words: frozenset[str]) -> str:
        """Hash the code and its inputs. Of the settings, only those that the code names count."""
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
        if key not in self._ledger.entries:
            self.store.expect([frame.height])
            store(self.store.database, f"store.t{key}", frame)
            self._ledger.entries[key] = self._describe(key, frame.is_empty())
        self._keys[table] = key

    def put_all(self, frames: Mapping[str, pl.DataFrame]) -> None:
        jobs = [Job(partial(self.put, table, frame), [table]) for table, frame in frames.items()]
        list(run_jobs(jobs, lambda tables: _is_large(frames[table].height for table in tables), self.store.helpers()))

    def put_settings(self, frame: pl.DataFrame) -> None:
        self.put(SETTINGS, frame)
        self._ledger.notes[self._keys[SETTINGS]] = json.loads(frame.write_json())[0]

    def build(self, step: Step) -> str:
        key = self._key(f"{step.table}\n{step.sql}", step.inputs, step.words)
        if key not in self._ledger.entries:
            if step.is_view:
                self._ledger.entries[key] = Entry(step.sql or "", key, key, None)
            elif step.compute:
                with self.only(step.inputs, step.settings) as database:
                    frame = step.compute(database)
                store(self.store.database, f"store.t{key}", frame)
                self._ledger.entries[key] = self._describe(key)
            else:
                # Its text must be the same each time, so it is made under another name.
                database, draft = self._reading(step.inputs), f"store.{identifier(step.table)}"
                made = execute_often(database, f"create or replace table {draft} as\n{step.sql}").fetchall()
                database.execute(f"drop table if exists store.t{key}; alter table {draft} rename to t{key}")
                self._ledger.entries[key] = self._describe(key, made == [(0,)])
        self._keys[step.table] = key
        return step.table

    def run(
        self, steps: Sequence[Step], checks: Sequence[Check], unreadable: Iterable[str] = ()
    ) -> Iterator[str | Finding]:
        """Build the steps and run the checks, several at once. Yield each step's table, then each check's finding."""
        jobs: list[Job[str | Finding]] = [
            Job(partial(self.build, one), (GIVEN, *one.inputs), one.table, bool(one.compute), len(one.sql or ""))
            for one in steps
        ]
        jobs += [Job(partial(self.check, one, unreadable), one.inputs, size=len(one.sql)) for one in checks]

        def is_large(tables: Sequence[str]) -> bool:
            return _is_large(self[table].row_count for table in tables if table != GIVEN)

        return run_jobs(jobs, is_large, self.store.helpers())

    def edit(
        self, table: str, what: str, change: Callable[[Database, str], list[Problem]], reads: Sequence[str] = ()
    ) -> list[Problem]:
        """Replace a table by a copy that `change` has edited. `what` is its key, so it must say all that is done."""
        key = self._key(what, (table, *reads), frozenset())
        if key not in self._ledger.entries:
            self._reading([table]).execute(f"create or replace table store.t{key} as {self[table].query}")
            with self.only(reads) as database:
                self._ledger.notes[key] = list(map(astuple, change(database, f"tables.store.t{key}")))
            self._ledger.entries[key] = self._describe(key)
        self._used.append(self._keys[table])
        self._keys[table] = key
        return [Problem(*fields) for fields in self._ledger.notes[key]]

    def check(self, check: Check, unreadable: Iterable[str] = ()) -> Finding:
        if check.subject and not self[check.subject].row_count:
            return Finding(check, 0, [])
        key = self._key(check.sql + repr(sorted(unreadable)), check.inputs, check.words)
        if key not in self._ledger.notes:
            found = run_check(self._reading(check.inputs), check, self._showing, unreadable)
            self._ledger.notes[key] = [found.count, list(map(astuple, found.problems))]
        self._used.append(key)
        count, problems = self._ledger.notes[key]
        return Finding(check, count, [Problem(*fields) for fields in problems])

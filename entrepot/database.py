"""Opens DuckDB the one way that Entrepot uses it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

Database = duckdb.DuckDBPyConnection
Row = dict[str, Any]
_PARSED: dict[str, list[duckdb.Statement]] = {}


def connect() -> Database:
    """Open a database in memory, to which files can be attached."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
    database = duckdb.connect(config=config)
    database.execute("set enable_progress_bar = false")
    return database


def another(database: Database, name: str) -> Database:
    """Open a connection for another thread, to the attached file of this name."""
    cursor = database.cursor()
    cursor.execute(f"set enable_progress_bar = false; use {name}")
    return cursor


def execute_often(database: Database, sql: str) -> Database:
    """Run SQL that will run again. It is parsed only once, which spares a small query a sixth of its time."""
    if sql not in _PARSED:
        _PARSED[sql] = database.extract_statements(sql)
    for statement in _PARSED[sql]:
        database.execute(statement)
    return database


def use_private(database: Database, path: Path, name: str, *options: str) -> None:
    """Attaches a file that nobody else reads, to write to. What is written is kept only from a checkpoint on.

    It has no log, which spares a wait for the disk at each commit.
    """
    listed = ", ".join(["recovery_mode 'no_wal_writes'", *options])
    database.execute(f"attach {literal(path)} as {name} ({listed}); use {name}")


@contextmanager
def writable(path: Path) -> Iterator[Path]:
    """Give a path at which DuckDB can write this file: a copy, if it would take a `?` for a URL's query."""
    if "?" not in str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        if path.exists():
            shutil.copyfile(path, copy)
        try:
            yield copy
        finally:
            if copy.exists():
                shutil.copyfile(copy, path)


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def rows(database: Database, query: str, *values: object) -> list[Row]:
    found = database.execute(query, values)
    columns = [column[0] for column in found.description]
    return [dict(zip(columns, row, strict=True)) for row in found.fetchall()]


def store(database: Database, table: str, frame: pl.DataFrame) -> None:
    database.register("incoming", frame)
    database.execute(f"create or replace table {table} as select * from incoming")
    database.unregister("incoming")


def columns_in(database: Database, condition: str = "true") -> dict[str, dict[str, str]]:
    """Return each table's columns, with their types."""
    tables: dict[str, dict[str, str]] = {}
    query = f"""select schema_name || '.' || table_name, column_name, lower(data_type) from duckdb_columns()
    where database_name = current_database() and not internal and {condition} order by column_index"""
    for table, name, kind in database.execute(query).fetchall():
        tables.setdefault(table, {})[name] = kind
    return tables


def remove(path: Path) -> None:
    """Remove a database with its log, which would otherwise be replayed into the next one of that name."""
    path.unlink(missing_ok=True)
    path.with_name(path.name + ".wal").unlink(missing_ok=True)

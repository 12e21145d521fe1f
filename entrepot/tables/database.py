"""Opens DuckDB the one way that Entrepot uses it."""

from pathlib import Path

import duckdb
import polars as pl

Database = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, read_only: bool = False) -> Database:
    config = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
    database = duckdb.connect(":memory:" if path is None else path, read_only=read_only, config=dict(config))
    database.execute("set enable_progress_bar = false")
    return database


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def store(database: Database, table: str, frame: pl.DataFrame) -> None:
    database.register("incoming", frame)
    database.execute(f"create or replace table {table} as select * from incoming")
    database.unregister("incoming")


def remove(path: Path) -> None:
    """A log left beside a removed database would be replayed into the next one of that name."""
    path.unlink(missing_ok=True)
    path.with_name(path.name + ".wal").unlink(missing_ok=True)

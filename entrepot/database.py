"""Opens DuckDB the one way that Entrepot uses it."""

from pathlib import Path
from typing import Any

import duckdb
import polars as pl

Database = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, is_scratch: bool = False) -> Database:
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
    if is_scratch:
        # Hundreds of small tables would each take the usual block of 256 KB.
        config["default_block_size"] = 16384
    database = duckdb.connect(":memory:" if path is None else path, config=config)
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


def columns_in(database: Database, condition: str = "true") -> dict[str, dict[str, str]]:
    """Each table's columns, with their types."""
    tables: dict[str, dict[str, str]] = {}
    query = f"""select schema_name || '.' || table_name, column_name, lower(data_type) from duckdb_columns()
    where database_name = current_database() and not internal and {condition} order by column_index"""
    for table, name, kind in database.execute(query).fetchall():
        tables.setdefault(table, {})[name] = kind
    return tables


def remove(path: Path) -> None:
    """A log left beside a removed database would be replayed into the next one of that name."""
    path.unlink(missing_ok=True)
    path.with_name(path.name + ".wal").unlink(missing_ok=True)

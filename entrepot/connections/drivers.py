"""The ways to run a select. Each holds one read-only transaction, so that a study's tables are of one moment."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, Protocol

import polars as pl
import pyarrow as pa
import sqlalchemy as sa

from entrepot.connections import frames
from entrepot.connections.address import CONNECT_SECONDS, Address
from entrepot.database import connect, identifier, literal

# Rows at a time: enough to spread the cost of a batch, and few enough that Python's objects for them stay small.
_ROWS, _ARROW_ROWS = 50_000, 500_000
_READ_ONLY = {
    "postgresql": "set transaction isolation level repeatable read, read only",
    "sqlite": "begin",
    **dict.fromkeys(("mysql", "mariadb", "oracle"), "set transaction read only"),
}
_LISTED = """select table_schema, table_name, table_schema = current_schema() from information_schema.tables
    where table_catalog = current_database() and table_schema not in ('information_schema', 'pg_catalog')"""
_CATALOGUES = {"information_schema", "pg_catalog", "sys", "mysql", "performance_schema"}


class Selected(NamedTuple):
    names: list[str]
    batches: Iterator[pl.DataFrame]  # their columns are numbered


class Driver(Protocol):
    def select(self, query: str) -> Selected: ...

    def quoted(self, name: str) -> str: ...

    def tables(self) -> list[tuple[str, ...]]:
        """List the tables and views, each after its schema unless that is the default."""

    def close(self) -> None: ...


class _ByArrow:
    def _stream(self, query: str) -> pa.RecordBatchReader:
        raise NotImplementedError

    def select(self, query: str) -> Selected:
        stream = self._stream(query)
        batches = (frames.by_position(list(map(frames.of_arrow, batch.columns))) for batch in stream)
        return Selected(stream.schema.names, batches)

    def quoted(self, name: str) -> str:
        return identifier(name)

    def tables(self) -> list[tuple[str, ...]]:
        rows = (row for batch in self.select(_LISTED).batches for row in batch.rows())
        return [(table,) if is_default else (schema, table) for schema, table, is_default in rows]


class DuckDB(_ByArrow):
    def __init__(self, path: Path) -> None:
        self.database = connect()
        self.database.execute(f"attach {literal(path.resolve())} as source (read_only, type duckdb); use source")
        # As for staging SQL, a study's query reaches no other file.
        self.database.execute("set enable_external_access = false; set lock_configuration = true")

    def _stream(self, query: str) -> pa.RecordBatchReader:
        return self.database.sql(query).to_arrow_reader(_ARROW_ROWS)

    def close(self) -> None:
        self.database.close()


class PostgreSQL(_ByArrow):
    """ADBC copies rows in binary and makes no Python object for them, which is several times as fast."""

    def __init__(self, url: sa.URL) -> None:
        from adbc_driver_postgresql import dbapi

        given = url.translate_connect_args(username="user", database="dbname")
        given |= {name: ",".join(values) for name, values in url.normalized_query.items()}
        escapes = str.maketrans({"\\": "\\\\", "'": "\\'"})
        pairs = ({"connect_timeout": CONNECT_SECONDS} | given).items()
        settings = " ".join(f"{name}='{str(value).translate(escapes)}'" for name, value in pairs)
        self.connection = dbapi.connect(settings, autocommit=True)
        self.cursor = self.connection.cursor()
        self.cursor.execute("begin isolation level repeatable read, read only")
        self.cursor.execute("select current_setting('TimeZone')")
        [(self.zone,)] = self.cursor.fetchall()

    def _stream(self, query: str) -> pa.RecordBatchReader:
        self.cursor.execute(query)
        return self.cursor.fetch_record_batch()

    def select(self, query: str) -> Selected:
        names, batches = super().select(query)
        return Selected(names, map(self._local, batches))

    def _local(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Give a moment the day that the server would show for it. Arrow has it in UTC."""
        try:
            return batch.with_columns(pl.col(pl.Datetime(time_zone="*")).dt.convert_time_zone(self.zone))
        except pl.exceptions.PolarsError:  # the server's zone is an offset, or has a name of its own
            return batch

    def close(self) -> None:
        # Or closing would wait for all the rows of a select that was left half read.
        with closing(self.connection), closing(self.cursor):
            self.cursor.adbc_cancel()


class ByRows:
    """Any database that SQLAlchemy has a driver for."""

    def __init__(self, connection: sa.Connection) -> None:
        # With no parameters, a % or a colon in the query is only text.
        self.connection = connection.execution_options(no_parameters=True)
        if statement := _READ_ONLY.get(connection.dialect.name):
            connection.exec_driver_sql(statement)

    def select(self, query: str) -> Selected:
        result = self.connection.exec_driver_sql(query, execution_options={"stream_results": True})
        batches = (
            frames.by_position([frames.of_values(values) for values in zip(*rows, strict=True)])
            for rows in result.partitions(_ROWS)
        )
        return Selected(list(result.keys()), batches)

    def quoted(self, name: str) -> str:
        quoted = self.connection.dialect.identifier_preparer.quote(name)
        # SQLAlchemy doubles a % for the drivers that would take it for a parameter.
        return quoted.replace("%%", "%") if quoted.count("%") > name.count("%") else quoted

    def tables(self) -> list[tuple[str, ...]]:
        found = sa.inspect(self.connection)
        return [
            (table,) if schema == found.default_schema_name else (schema, table)
            for schema in found.get_schema_names()
            if schema.lower() not in _CATALOGUES
            for table in (*found.get_table_names(schema), *found.get_view_names(schema))
        ]

    def close(self) -> None:
        self.connection.close()


def open_driver(address: Address) -> Driver:
    if address.backend == "duckdb":
        return DuckDB(address.path)
    if address.backend == "sqlite":
        uri = f"{address.path.resolve().as_uri()}?mode=ro"
        engine = sa.create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(uri, CONNECT_SECONDS, uri=True), poolclass=sa.NullPool
        )
        return ByRows(engine.connect())
    # A URL that names its driver gets that one.
    if address.url.drivername == "postgresql" and find_spec("adbc_driver_postgresql"):
        return PostgreSQL(address.url)
    return ByRows(address.connect())

"""Copies the published tables into another database, in one transaction.

Rows are deleted and inserted, and no table is ever dropped or truncated. So views and grants stay, and a reader
neither waits nor sees a table empty.
"""

from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

import polars as pl
import sqlalchemy as sa

from entrepot.connections.address import Address
from entrepot.database import Database, columns_in, identifier
from entrepot.problems import Problem, Refused
from entrepot.schema.results import RESULTS

# It lists the tables that are Entrepot's, and holds their comments for databases that have no place for them.
DICTIONARY = "kpi.dictionary"
_ABOUT = {
    "table_name": "A table that Entrepot writes here.",
    "column_name": "One of its columns; null in the row about the table itself.",
    "description": "What it holds.",
    "study": "The study that last published it.",
}
# In these, a schema is a whole database or a user.
_WITHOUT_SCHEMAS = ("sqlite", "mysql", "mariadb", "oracle")
_BEGIN = {
    # A lock that somebody has forgotten must not hold up every later run.
    "postgresql": "set transaction isolation level read committed; set local lock_timeout = '120s'",
    # Python's driver would begin only at the first row, after the tables are made.
    "sqlite": "begin immediate",
}
_BATCH_ROWS = 50_000  # few enough that Python's objects for them stay small
_PLAIN_TYPES: dict[str, sa.types.TypeEngine[Any]] = {
    "boolean": sa.Boolean(),
    "date": sa.Date(),
    "timestamp": sa.DateTime(),
}


def _type_of(kind: str) -> sa.types.TypeEngine[Any]:
    if kind in ("double", "float") or kind.startswith("decimal"):
        return sa.Double()
    if kind.endswith(("int", "integer")):
        return sa.BigInteger()
    return _PLAIN_TYPES.get(kind, sa.UnicodeText())


class _Target:
    def __init__(self, connection: sa.Connection, prefix: str | None) -> None:
        self.connection, self.prefix, self.metadata = connection, f"{prefix}_" if prefix else "", sa.MetaData()
        self.found = sa.inspect(connection)

    def table(self, name: str, about: str, columns: Mapping[str, tuple[str, str | None]]) -> sa.Table:
        """Describe a table. Each column has its type in DuckDB, and its comment."""
        schema, _, own = (self.prefix + name).partition(".")
        if self.connection.dialect.name in _WITHOUT_SCHEMAS:
            schema, own = "", f"{schema}_{own}"
        made = (sa.Column(column, _type_of(kind), comment=text) for column, (kind, text) in columns.items())
        return sa.Table(own, self.metadata, *made, schema=schema or None, comment=about)

    def has(self, table: sa.Table) -> bool:
        return self.found.has_table(table.name, table.schema)

    def own_names(self, dictionary: sa.Table) -> dict[str, str] | None:
        """Return the tables that were published here, with their study. A second publisher waits here."""
        if not self.has(dictionary):
            return {}
        if not _ABOUT.keys() <= {one["name"] for one in self.found.get_columns(dictionary.name, dictionary.schema)}:
            return None
        if self.connection.dialect.name == "postgresql":
            self.connection.exec_driver_sql(f"lock table {self._name(dictionary)} in share row exclusive mode")
        return dict(self.connection.execute(sa.select(dictionary.c.table_name, dictionary.c.study)).all())

    def _name(self, table: sa.Table) -> str:
        return self.connection.dialect.identifier_preparer.format_table(table)

    def shape(self, table: sa.Table) -> None:
        """Make the table, or add what a later version has added. Changes need its owner, so only these are made."""
        connection, dialect = self.connection, self.connection.dialect
        if not self.has(table):
            if table.schema and not dialect.has_schema(connection, table.schema):
                connection.execute(sa.schema.CreateSchema(table.schema))
            table.create(connection)
            return
        held = {one["name"]: one.get("comment") for one in self.found.get_columns(table.name, table.schema)}
        for column in table.columns:
            if column.name not in held:
                added = sa.schema.CreateColumn(column).compile(dialect=dialect)
                connection.exec_driver_sql(f"alter table {self._name(table)} add {added}")
            if dialect.supports_comments and held.get(column.name) != column.comment:
                connection.execute(sa.schema.SetColumnComment(column))
        if (
            dialect.supports_comments
            and self.found.get_table_comment(table.name, table.schema)["text"] != table.comment
        ):
            connection.execute(sa.schema.SetTableComment(table))

    def insert(self, table: sa.Table, rows: pl.DataFrame) -> None:
        if self.connection.dialect.driver != "psycopg":
            self.connection.execute(table.insert(), rows.to_dicts())
            return
        # COPY is many times as fast, and a table of arcs can have millions of rows.
        columns = ", ".join(map(identifier, rows.columns))
        driver: Any = self.connection.connection.driver_connection
        with driver.cursor().copy(f"copy {self._name(table)} ({columns}) from stdin (format csv)") as copy:
            copy.write(rows.write_csv(include_header=False, quote_style="non_numeric"))


def _selected(column: sa.Column[Any]) -> str:
    name = identifier(column.name)
    if isinstance(column.type, sa.UnicodeText):
        # PostgreSQL's text cannot hold the character 0, which a damaged export may have.
        return f"replace({name}::text, chr(0), chr(65533)) as {name}"
    casts = {sa.Double: "::double", sa.BigInteger: "::bigint"}
    return f"{name}{casts.get(type(column.type), '')} as {name}"


def _write(target: _Target, results: Database, study: str) -> set[str]:
    kinds, tables = columns_in(results), {}
    for name, result in RESULTS.items():
        columns = {column: (kind, result.comments.get(column)) for column, kind in kinds[name].items()}
        tables[name] = target.table(name, result.description, columns)
    about = "One row per table and column that Entrepot writes here. It changes no table that is not listed."
    dictionary = target.table(DICTIONARY, about, {column: ("varchar", text) for column, text in _ABOUT.items()})
    own = target.own_names(dictionary)
    taken = [table for table in tables.values() if table.fullname not in (own or {}) and target.has(table)]
    if own is None or taken:
        names = ", ".join(table.fullname for table in taken or [dictionary])
        remedy = "Set publish.prefix in study.yaml, to give Entrepot's tables other names."
        raise Refused(Problem(f"It has tables that Entrepot did not make, and will not change: {names}.", remedy))
    # All before the first row, since some databases commit at each change of shape.
    for table in (dictionary, *tables.values()):
        target.shape(table)
    listed = []
    for name, table in tables.items():
        target.connection.execute(table.delete())
        query = f"select {', '.join(map(_selected, table.columns))} from {name}"
        for batch in results.sql(query).to_arrow_reader(_BATCH_ROWS):
            target.insert(table, pl.DataFrame(batch))
        described = [(None, table.comment), *((column.name, column.comment) for column in table.columns)]
        listed += [(table.fullname, column, text, study) for column, text in described]
    # Tables of another version of Entrepot stay listed.
    written = [table.fullname for table in tables.values()]
    target.connection.execute(dictionary.delete().where(dictionary.c.table_name.in_(written)))
    target.insert(dictionary, pl.DataFrame(listed, dict.fromkeys(_ABOUT, pl.String), orient="row"))
    return {own[name] for name in written if name in own} - {study}


def write_results(results: Database, name: str, prefix: str | None, study: str) -> set[str]:
    """Replace the results in the database of this name. Return the other studies, if any, whose results those were."""
    address = Address.named(name)
    remedy = "Check the connection, and that the login may create and change Entrepot's tables."
    with closing(address.connect()) as connection, address.explaining("Writing failed", remedy):
        try:
            if statement := _BEGIN.get(connection.dialect.name):
                connection.exec_driver_sql(statement)
            others = _write(_Target(connection, prefix), results, study)
            connection.commit()
        except BaseException:
            with suppress(Exception):  # the connection may be lost, and the first error says why
                connection.invalidate()
            raise
    return others

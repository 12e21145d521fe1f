"""Reads tables and queries from the databases of one study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
import sqlalchemy as sa

from entrepot.connections import queries
from entrepot.connections.address import Address
from entrepot.connections.drivers import Driver, Selected, open_driver
from entrepot.connections.files import backend_of
from entrepot.problems import Problem, Refused, suggest

Where = str | Path  # a database's name, or its file


@dataclass
class Databases:
    """Opens each database once. One select runs at a time, so read all its rows before the next."""

    _open: dict[Where, Driver] = field(default_factory=dict)
    _refused: dict[Where, Refused] = field(default_factory=dict)
    _unfinished: set[Where] = field(default_factory=set)

    def tables(self, where: Where) -> list[str]:
        driver = self._driver(where)
        with self._reading(where):
            return sorted(queries.name_of(*parts) for parts in driver.tables())

    def select(self, where: Where, table: str | None = None, query: str | None = None) -> Selected:
        driver = self._driver(where)
        if table:
            statement = queries.select_from(table, driver.quoted)
        else:
            statement = queries.one_select(query or "", _address(where).backend)
        self._unfinished.add(where)
        try:
            with self._reading(where):
                names, batches = driver.select(statement)
        except Refused:
            if table and (absent := self._absent(where, table)):
                raise Refused(absent) from None
            raise
        return Selected(names, self._batches(where, batches))

    def union(self, where: Where, columns: Mapping[str, Sequence[str]]) -> str:
        """Write the query for these columns of these tables, one table below the other."""
        quoted = self._driver(where).quoted
        return " union all ".join(queries.select_from(table, quoted, own) for table, own in columns.items())

    def close(self) -> None:
        for where in list(self._open):
            self._close(where)

    def _batches(self, where: Where, batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        with self._reading(where, "Reading broke off before the last row", "Check the query and the connection."):
            yield from batches
        self._unfinished.discard(where)

    def _absent(self, where: Where, table: str) -> Problem | None:
        with suppress(Refused):
            names = self.tables(where)
            if not any(f".{table}".endswith(f".{name}") for name in names):
                remedy = suggest(table, names) if names else "It shows none at all: check its name and the grants."
                return Problem(f"There is no table {table!r} that this login can see.", remedy)
        return None

    @contextmanager
    def _reading(
        self, where: Where, what: str = "The query failed", remedy: str = "Try it in the database, with this login."
    ) -> Iterator[None]:
        with _address(where).explaining(what, remedy):
            yield

    def _driver(self, where: Where) -> Driver:
        # After an error or half a result, a connection takes no other select.
        if where in self._unfinished:
            self._close(where)
        # A second try would wait as long again, and wrong passwords can lock a login.
        if where in self._refused:
            raise self._refused[where]
        if where not in self._open:
            address = _address(where)
            remedy = "Check that it is whole, and that no program has it open for writing."
            is_file = isinstance(where, Path)
            try:
                with address.explaining("It cannot be opened", remedy) if is_file else address.connecting():
                    self._open[where] = open_driver(address)
            except Refused as refusal:
                self._refused[where] = refusal
                raise
        return self._open[where]

    def _close(self, where: Where) -> None:
        self._unfinished.discard(where)
        if driver := self._open.pop(where, None):
            with suppress(Exception):  # it may be lost already, and nothing was written
                driver.close()


def _address(where: Where) -> Address:
    if isinstance(where, str):
        return Address.named(where)
    return Address(where.name, sa.URL.create(backend_of(where) or "sqlite", database=str(where)))

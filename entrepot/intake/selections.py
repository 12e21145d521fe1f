"""Rows that come typed, from a database or a frame, as the grid that a file would give."""

import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from inspect import GEN_CREATED, getgeneratorstate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from entrepot.connections import frames
from entrepot.intake.grid import Grid, fold
from entrepot.problems import Problem, Refused, suggest

if TYPE_CHECKING:
    from entrepot.connections.reading import Databases

DATABASE, FRAME = "database", "frame"  # forms, as in raw.files
# The order of their rows says something: the cycle of seasons, and each market's first policy.
ORDERED = ("seasons", "policies")


@dataclass(frozen=True)
class Selection:
    """A table or a query of a database, which is named or is a file of the study."""

    name: str  # of the study's table
    database: str
    path: Path | None
    table: str | None
    query: str | None

    @property
    def label(self) -> str:
        return f"{self.database}: {self.table or (f'query of {self.name}' if self.query else self.name)}"

    @property
    def is_ordered(self) -> bool:
        return bool(re.search(r"(?i)\border\s+by\b", self.query or ""))

    def grid(self, databases: "Databases") -> Grid:
        where, table = self.path or self.database, self.table
        if not table and not self.query:
            # As with a workbook's sheets: the one of that name, or the only one.
            names = databases.tables(where)
            named = [name for name in names if fold(name) == fold(self.name)] or names
            if len(named) != 1:
                remedy = f"Give its `table` or a `query` in study.yaml. {suggest(self.name, names) if names else ''}"
                raise Refused(Problem(f"It has no table {self.name!r}.", remedy.strip()))
            table = named[0]
        names, batches = databases.select(where, table, self.query)
        return Grid(_numbered(batches), DATABASE, names=names)


def _numbered(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    count = 0
    for batch in batches:
        yield batch.insert_column(0, pl.int_range(count + 1, count + batch.height + 1, eager=True).alias("line"))
        count += batch.height
    if not count:
        # A table that is being loaded again is empty for a while, and must not pass for one with no sales or limits.
        raise Refused(Problem("It has no rows.", "Run again once it is filled, or remove its source from study.yaml."))


@dataclass(frozen=True)
class Frame:
    """A Polars, pandas or Arrow frame that stands in for a table's files."""

    name: str
    rows: Any

    @property
    def label(self) -> str:
        return f"the frame {self.name}"

    def needed(self, mapping: Mapping[str, str | None]) -> dict[str, str | None]:
        """Leave out of the files' mapping those columns that the frame has under Entrepot's own names."""
        rows = self.rows.collect_schema() if isinstance(self.rows, pl.LazyFrame) else self.rows
        held = rows if isinstance(rows, pl.Schema) else getattr(rows, "column_names", getattr(rows, "columns", ()))
        names = {fold(str(name)) for name in held}
        return {own: other for own, other in mapping.items() if fold(own) not in names or fold(other) in names}

    def grid(self) -> Grid:
        columns = frames.columns_of(self.rows)
        if not columns:
            raise Refused(Problem("It has no columns.", "Give it the table's columns, even with no rows."))
        batch = frames.by_position(columns).with_row_index("line", 1).cast({"line": pl.Int64})
        return Grid([batch], FRAME, names=[cells.name for cells in columns])


@dataclass
class Opener:
    """Opens selections and frames, and holds the connections until it is closed."""

    _databases: "Databases | None" = None
    _unread: dict[Selection, Grid] = field(default_factory=dict)

    def grid(self, part: Selection | Frame) -> Grid:
        if isinstance(part, Frame):
            return part.grid()
        if self._databases is None:
            # SQLAlchemy is slow to load, and a study of files does without it.
            from entrepot.connections.reading import Databases

            self._databases = Databases()
        # A raw file is opened for its header and then for its rows, and its query should run only once.
        known = self._unread.get(part)
        if not (known and isinstance(known.batches, Generator) and getgeneratorstate(known.batches) == GEN_CREATED):
            self._unread = {part: part.grid(self._databases)}
        return self._unread[part]

    def close(self) -> None:
        self._unread.clear()
        if self._databases:
            self._databases.close()

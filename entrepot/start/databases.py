"""Takes a database's tables as an export. The study names them, and reads them again on every run."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

import polars as pl

from entrepot.connections.files import logs_of
from entrepot.connections.queries import parts_of
from entrepot.connections.reading import Databases, Where
from entrepot.connections.writing import DICTIONARY
from entrepot.intake.grid import Grid, fold
from entrepot.intake.recognition import as_text
from entrepot.intake.rows import check_row_count
from entrepot.intake.selections import DATABASE
from entrepot.problems import Problem, Refused, suggest
from entrepot.settings import database_name
from entrepot.start.exports import Export, Location, read_table
from entrepot.start.parts import has_nearly_the_columns, is_part, together
from entrepot.start.tables import Table

_REPEATED_SHARE = 0.5  # of a table's rows that another has, above which it is a view or a copy; a few may be chance


@dataclass
class _Selections(Export):
    locations: dict[Table, Location] = field(default_factory=dict)  # the longest table first
    file: Path | None = None  # of a database that is one

    @property
    def tables(self) -> list[Table]:
        return list(self.locations)

    def copy(self, table: Table, study: Path, name: str) -> Location:
        if self.file is None:
            return self.locations[table]
        copy = Path("export", f"database{self.file.suffix}")
        if not (study / copy).exists():
            (study / copy).parent.mkdir()
            for source, target in zip((self.file, *logs_of(self.file)[:2]), (copy, *logs_of(copy)), strict=False):
                if source.exists():
                    shutil.copyfile(source, study / target)
        return self.locations[table]._replace(file=copy.as_posix())


@contextmanager
def open_database(where: Where, patterns: Sequence[str]) -> Iterator[Export]:
    """The connection stays open, since a long table is read again if all its rows are needed."""
    if isinstance(where, str):
        try:
            database_name(where)
        except ValueError as error:
            raise Refused(Problem(f"--database: {error}.")) from None
        export = _Selections(note=f"Each run reads the database whose URL is in ENTREPOT_DATABASE_{where.upper()}.")
    else:
        export = _Selections(note="A copy of the database is in the folder `export`.", file=where)
    with closing(Databases()) as databases:
        read = {name: _table(databases, where, name) for name in _chosen(databases, where, patterns)}
        tables = [table for table in read.values() if table]
        export.empty = [name for name, table in read.items() if not table]
        if not tables:
            raise Refused(Problem(f"Database {where} has no table with rows that this login can see.", "Check it."))
        groups = _grouped(tables, export.copies)
        for own in sorted(groups, key=lambda own: -sum(table.row_count for table in own)):
            whole = together(own)
            location = Location(database=None if export.file else str(where), table=own[0].label)
            if len(own) > 1:
                columns = {part.label: _spelt(part, whole.sample.columns) for part in own}
                location = location._replace(table=None, query=databases.union(where, columns))
            export.locations[whole] = location
        yield export


def _chosen(databases: Databases, where: Where, patterns: Sequence[str]) -> list[str]:
    names = databases.tables(where)
    if not patterns:
        published = {name for one in names for name in _listed_in(databases, where, one)}
        return [name for name in names if name not in published]
    chosen: list[str] = []
    for pattern in patterns:
        matches = [name for name in names if name == pattern or fnmatchcase(name.casefold(), pattern.casefold())]
        if not matches:
            raise Refused(Problem("This --table matches no table.", suggest(pattern, names), value=pattern))
        chosen += matches
    return list(dict.fromkeys(chosen))


def _listed_in(databases: Databases, where: Where, name: str) -> list[str]:
    """Name Entrepot's own results, if this table is their dictionary. Their flows would pass for order lines."""
    if not name.endswith((DICTIONARY, DICTIONARY.replace(".", "_"))):
        return []
    names, batches = databases.select(where, name)
    return [name, *(row[0] for batch in batches for row in batch.rows())] if names[0] == "table_name" else []


def _table(databases: Databases, where: Where, name: str) -> Table | None:
    def counted(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        count = 0
        for batch in batches:
            check_row_count(count := count + batch.height)
            yield batch.with_row_index("line")

    def grid() -> Grid:
        names, batches = databases.select(where, name)
        return Grid(counted(batches), DATABASE, names=names)

    try:
        return read_table(parts_of(name)[-1], name, grid)
    except Refused as refusal:
        # It may be a part of the sales, so to go on would plan for only some of them.
        others = Problem("Not every table can be read.", "Name those to read with --table.")
        raise Refused(*(replace(problem, file=name) for problem in refusal.problems), others) from None


def _grouped(tables: list[Table], copies: list[str]) -> list[list[Table]]:
    """Put the parts of each table together. A view or a partition of another would count its rows twice."""
    groups: list[list[Table]] = []
    for table in sorted(tables, key=lambda table: (-table.row_count, -table.sample.width)):
        if any(_repeats(table, other) for own in groups for other in own):
            copies.append(table.label)
        elif own := next((own for own in groups if is_part(table, own)), None):
            own.append(table)
        else:
            groups.append([table])
    return groups


def _spelt(table: Table, columns: Sequence[str]) -> list[str]:
    """Give those of these columns that the table has, as it spells them."""
    own = {fold(name): name for name in table.sample.columns}
    return [name if name in table.profiles else own[fold(name)] for name in columns if fold(name) in own]


def _repeats(table: Table, other: Table) -> bool:
    if not has_nearly_the_columns(table, other):
        return False
    shared = _spelt(table, other.sample.columns)

    def hashes(rows: pl.DataFrame, columns: list[str]) -> pl.Series:
        return pl.DataFrame([as_text(rows[name]).alias(str(at)) for at, name in enumerate(columns)]).hash_rows()

    is_repeated = hashes(table.sample, shared).is_in(hashes(other.rows, _spelt(other, shared)).implode())
    return is_repeated.sum() > _REPEATED_SHARE * len(is_repeated)

"""Makes a new study from an export."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import polars as pl

from entrepot.connections.files import backend_of
from entrepot.intake.study import Intake, read_study
from entrepot.places.countries import country_code
from entrepot.problems import Problem, Refused, errors
from entrepot.report.wording import amount
from entrepot.stages.ingest import read_settings
from entrepot.start.account import Account, Ask, listed, read_flags
from entrepot.start.exports import Export, open_export
from entrepot.start.reading import STAND_INS, Reading, read_tables
from entrepot.start.writing import write_study

_MOST_COUNTED = 500_000  # lines that are read once more for their totals; the run gives those of a longer export


class Started(NamedTuple):
    lines: list[str]  # the path through the tables, what each column was taken for, and the totals
    doubts: list[str]  # which study.yaml keeps too
    intake: Intake | None  # the study as it was read for the totals, unless it is too long for that


def new_folder(exports: Sequence[Path]) -> Path:
    """A name for the study's folder, taken from the export and not yet in use."""
    stem = re.sub(r"[^\w-]+", "-", exports[0].resolve().name.split(".")[0]).strip("-")[:60] or "export"
    names = (f"{stem}-study" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


@contextmanager
def _opened(paths: Sequence[Path], database: str | None, patterns: Sequence[str]) -> Iterator[Export]:
    if bool(paths) == (database is not None):
        raise Refused(Problem("`start` needs either an export or --database.", "Give one of them."))
    if database is not None or (len(paths) == 1 and paths[0].is_file() and backend_of(paths[0])):
        # SQLAlchemy is slow to load, and an export of files does without it.
        from entrepot.start.databases import open_database

        with open_database(paths[0] if database is None else database, patterns) as export:
            yield export
    elif patterns:
        raise Refused(Problem("--table is only for a database.", "Name the files to read instead."))
    else:
        with tempfile.TemporaryDirectory(prefix="entrepot-") as scratch:
            yield open_export(paths, Path(scratch))


def start_study(
    paths: Sequence[Path],
    folder: Path,
    warehouses: int,
    columns: list[str],
    country: str | None = None,
    ask: Ask | None = None,
    database: str | None = None,
    patterns: Sequence[str] = (),
) -> Started:
    """`database` stands in place of `paths`, and `patterns` say which of its tables to read."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        message = "It is not an empty folder, and nothing is overwritten."
        raise Refused(Problem(message, "Name a new one with --to.", file=str(folder)))
    if country and not country_code(country):
        raise Refused(Problem("--country names no country.", "Give its name or its two-letter code.", value=country))
    with _opened(paths, database, patterns) as export:
        tables = export.tables
        # A file that cannot be read may be a part of the sales, and to go on would plan for only some of them.
        if not tables or any(not (problem.file or "").lower().endswith(".txt") for problem in export.problems):
            empty = Problem("It holds no table with rows.", "Give a CSV file or a workbook.", file=str(paths[0]))
            raise Refused(*export.problems or [empty])
        account = Account(read_flags(columns, tables), ask)
        for problem in export.problems:
            account.doubt(f"{problem.file} is not read. {problem.message}")
        if export.copies:
            account.doubt(f"Left out, since another has the same rows: {listed(export.copies)}.")
        if export.empty:
            account.doubt(f"There are no rows in {listed(export.empty)}.")
        reading = read_tables(tables, account, country_code(country or ""))
        existed = folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            write_study(folder, reading, export, warehouses)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            if existed:
                folder.mkdir(exist_ok=True)
            raise
    is_short = reading.joined.lines.table.row_count <= _MOST_COUNTED
    intake = read_study(folder, read_settings(folder).value) if is_short else None
    return Started([*_described(reading), *_totals(intake, reading)], list(dict.fromkeys(account.doubts)), intake)


def _described(reading: Reading) -> Iterator[str]:
    yield f"The order lines are in {reading.joined.lines.table.label}."
    for join in reading.joins:
        if join.link and join.parent:
            own, other = (" and ".join(names) for names in (join.link.columns, join.link.key))
            yield f"{'  ' * (len(join.path) - 1)}{own} leads to {other} of {join.table.label}"
    yield "The columns are:"
    yield from (f"  {name:<13}{term.said}" for name, term in reading.terms.items())
    yield from (f"  {name:<13}none, so {instead}" for name, instead in STAND_INS.items() if name not in reading.terms)
    if reading.today:
        yield f"Today's sites, placed by {reading.today.basis}:"
        for name, site in reading.today.sites.items():
            yield f"  {name} at {site.point[0]:.2f}, {site.point[1]:.2f} ({site.country})"


def _totals(intake: Intake | None, reading: Reading) -> Iterator[str]:
    """From the study as it was written, so that they are the figures that it plans with."""
    if intake and not errors(intake.problems):
        sales = intake.tables["sales"]
        units, money = sales.select(pl.sum("quantity", "amount")).row(0)
        worth = f"for {amount(money)} {reading.currency}" if "amount" in reading.terms else "with no money"
        yield (
            f"Found {amount(units)} units {worth}, on {sales.height:,} lines that are not cancelled, "
            f"to {listed(reading.countries)}."
        )

"""Finds the header and the data rows of one file or sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import polars as pl

from entrepot import limits
from entrepot.connections.frames import stacked
from entrepot.intake.delimited import read_delimited
from entrepot.intake.discovery import Part
from entrepot.intake.grid import HEADER_SEARCH_ROWS, NATIVE, Grid, HeaderScore, batch_of
from entrepot.intake.headers import Headers
from entrepot.intake.workbooks import read_sheet
from entrepot.limits import check_row_count
from entrepot.problems import MOST_LISTED, Problem, Refused
from entrepot.schema import Table
from entrepot.schema.parts import NUMERIC
from entrepot.settings import File

_PADDING = " \t\n\u00a0\u200b\ufeff\x1a\x00"
_TOTAL_WORD = r"((grand |sub-?|overall )?totals?|sum|summe|gesamt(summe|ergebnis)?|(overall )?result|ergebnis)"
TOTAL = rf"(?i)^(\*+|\**\s*{_TOTAL_WORD}\b.*|.*\b(total|ergebnis):?)$"
_UNUSABLE = {"line": pl.Int64, "reason": pl.String, "column_name": pl.String, "value": pl.String}
_ADDRESS = ("country", "postal_code", "city", "region", "latitude", "full_address")
_GEONAMES = ("country", "postal_code", "city", "region", "region_code", *"abcd", "latitude", "longitude", "accuracy")


class Foreign(Refused):
    """It has so few of the table's columns that it holds something else."""


@dataclass
class Rows:
    """The cells of one part, under the table's column names, still as the file has them."""

    label: str
    cells: pl.DataFrame
    headers: dict[str, str]
    form: str
    separator: str | None = None
    total_rows: int = 0
    problems: list[Problem] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)  # of single rows, which an extract can do without
    unusable: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_UNUSABLE))
    ragged_count: int = 0

    def set_aside(self, lines: pl.DataFrame) -> None:
        if lines.height:
            self.unusable = pl.concat([self.unusable, lines], how="diagonal")


def open_grid(part: Part, options: File, score: HeaderScore) -> Grid:
    if part.path.stat().st_size > limits.FILE_BYTES:
        raise Refused(Problem(f"It is over {limits.FILE_BYTES:,} bytes.", "Export fewer columns, or sum by day."))
    if part.sheet:
        grid = read_sheet(part.path, part.sheet)
    elif part.path.suffix.lower() == ".parquet":
        scan = pl.scan_parquet(part.path, glob=False)
        check_row_count(scan.select(pl.len()).collect().item())
        return grid_of(scan.collect(), "Parquet")
    else:
        grid = read_delimited(part.path, options, score)
    return replace(grid, names=options.header)


def grid_of(frame: pl.DataFrame, form: str) -> Grid:
    cells = frame.select(pl.nth(position).alias(str(position)) for position in range(frame.width))
    lines = pl.int_range(1, frame.height + 1, eager=True).alias("line")
    return Grid([cells.insert_column(0, lines)], form, names=frame.columns)


def _trimmed(batch: pl.DataFrame) -> pl.DataFrame:
    batch = batch.with_columns(pl.col(pl.String).str.strip_chars(_PADDING).replace("", None))
    return batch.filter(pl.any_horizontal(pl.exclude("line").is_not_null())) if batch.width > 1 else batch.clear()


def _by_width(sample: pl.DataFrame) -> HeaderScore:
    """Find the header where there are no names to look for: the first row as full as rows usually are."""
    widths = Counter(width for row in sample.rows() if (width := sum(map(bool, row[1:]))) > 1)
    usual = max(widths, key=lambda width: (widths[width] > 1 and widths[width] * width, -width), default=1)

    def score(cells: Sequence[str | None]) -> int:
        names = [cell for cell in cells if cell]
        is_words = len(set(names)) == len(names) > 1 and all(any(map(str.isalpha, name)) for name in names)
        # pandas and R leave the column of row numbers without a name.
        return min(len(names) + (is_words and not cells[0]), usual)

    return score


class Split(NamedTuple):
    header: list[str | None]  # empty if the file is
    line: int
    below: Grid


def split_header(grid: Grid, score: HeaderScore | None) -> Split:
    batches = map(_trimmed, grid.batches)
    if grid.names is not None:
        return Split(list(grid.names), 0, replace(grid, batches=batches))
    first = next((batch for batch in batches if batch.height), None)
    if first is None:
        return Split([], 0, replace(grid, batches=[]))
    sample = first.head(HEADER_SEARCH_ROWS)
    rank = score or _by_width(sample)
    line, *cells = max(sample.rows(), key=lambda row: rank(row[1:]))
    header = [cell and cell.lstrip(NATIVE) for cell in cells]
    return Split(header, line, replace(grid, batches=chain([first.filter(pl.col("line") > line)], batches)))


def read_rows(label: str, grid: Grid, headers: Headers) -> Rows | None:
    """Read the rows of a file or sheet, or return None if there is nothing in it at all."""
    header, header_line, grid = split_header(grid, headers.score)
    if not header:
        return None
    if headers.table.name == "postal_codes" and len(header) == len(_GEONAMES) and not headers.score(header):
        grid.batches = chain([batch_of([header_line], [header])], grid.batches)
        header, header_line = list(_GEONAMES), 0
    positions = headers.positions(header)
    batches = iter(grid.batches)
    sample = next(batches, pl.DataFrame({"line": []}, {"line": pl.Int64}))
    # A planning table's unknown column is judged by all its cells, since a cost may be given for the last row alone.
    is_judged_whole = not headers.table.is_extract and len(positions) < sum(map(bool, header))
    sample = stacked([sample, *batches]) if is_judged_whole else sample
    grid.batches = chain([sample], batches)
    problems = headers.problems(header, sample if is_judged_whole else sample.head(HEADER_SEARCH_ROWS))
    problems = [replace(problem, line=header_line or None) for problem in problems]
    if not positions or set(headers.required) - positions.keys():
        sought = {*headers.required, *(name for name, own in headers.mapping.items() if own)}
        raise (Foreign if 2 * len(sought & positions.keys()) < max(len(sought), 1) else Refused)(*problems)
    width = max(position for position, cell in enumerate(header) if cell) + 1
    kept, count = [], 0
    for batch in grid.batches:
        absent = (str(position) for position in range(width + 1) if str(position) not in batch.columns)
        batch = batch.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
        if header_line:
            batch = batch.filter(
                ~pl.all_horizontal(pl.col(str(at)).eq_missing(header[at]) for at in positions.values())
            )
        if not grid.separator and grid.names is None:
            # A note in the margin, below the table, makes no row.
            batch = batch.filter(pl.any_horizontal(pl.col(str(at)).is_not_null() for at in range(width)))
        beyond = [name for name in batch.columns[1:] if int(name) >= width]
        cells = batch.select(
            "line",
            *(pl.col(str(position)).alias(name) for name, position in positions.items()),
            # In a workbook, cells past the header are margin notes; in text they are a row split wrongly.
            overflow=pl.coalesce(beyond) if grid.separator else pl.lit(None, pl.String),
            is_total=_total_rows(batch, headers.table, positions, grid.is_framed),
        )
        check_row_count(count := count + cells.height)
        kept.append(cells)
    names = {name: str(header[position]) for name, position in positions.items()}
    rows = Rows(label, pl.DataFrame(), names, grid.form, grid.separator, problems=problems)
    empty = {"line": pl.Int64, **dict.fromkeys(positions, pl.String), "overflow": pl.String, "is_total": pl.Boolean}
    rows = _keep_data(rows, stacked(kept) if kept else pl.DataFrame(schema=empty), headers.table)
    for name, value in headers.defaults.items():
        given = pl.col(name).cast(pl.String) if name in positions else pl.lit(None, pl.String)
        rows.cells = rows.cells.with_columns(given.fill_null(value).alias(name))
        rows.headers.setdefault(name, name)
    return rows


def _total_rows(batch: pl.DataFrame, table: Table, positions: dict[str, int], is_framed: bool) -> pl.Series:
    """Find the rows that are labelled as totals and lack what a data row needs. `Total SA` alone is a customer."""
    texts = [name for name, dtype in batch.schema.items() if dtype == pl.String]
    if not texts or not batch.height:
        return pl.repeat(False, batch.height, eager=True)
    needed = [column for column in table.columns if column.required and column.name in positions]
    lacks = [pl.col(str(positions[column.name])).is_null() for column in needed]
    if table.name == "sales" and "date" not in positions:
        place = [pl.col(str(positions[name])).cast(pl.String) for name in _ADDRESS if name in positions]
        lacks += [pl.all_horizontal(cell.str.contains(TOTAL).fill_null(True) for cell in place)] if place else []
    for column in needed:
        if (name := str(positions[column.name])) in texts and column.type not in NUMERIC:
            label = TOTAL if column.type == "date" else rf"(?i)^(\*+|{_TOTAL_WORD}:?)$"
            if column.type == "date" or not table.is_extract:
                lacks.append(pl.col(name).str.contains(label).fill_null(False))
    starred = pl.lit(False)
    if "0" in texts and (is_framed or table.is_extract):
        starred = pl.col("0").str.contains(r"^\*+(\s|$)").fill_null(False)
    marks = batch.select(lacks=pl.any_horizontal(*lacks, pl.col("line") < 0), starred=starred & (pl.col("line") > 0))
    suspects = batch.filter(marks["lacks"])
    labelled = suspects.filter(pl.any_horizontal(pl.col(texts).str.contains(TOTAL).fill_null(False)))["line"]
    return marks["starred"] | batch["line"].is_in(labelled.implode())


def _keep_data(rows: Rows, cells: pl.DataFrame, table: Table) -> Rows:
    rows.total_rows = int(cells["is_total"].sum())
    cells = cells.filter(~pl.col("is_total"))
    for line, value in cells.drop_nulls("overflow").select("line", "overflow").head(MOST_LISTED).rows():
        remedy = f"Put quotation marks round any value that holds {rows.separator!r}, or name the extra column."
        rows.faults.append(Problem("This row has more cells than the header.", remedy, line=line, value=value))
    ragged = cells.drop_nulls("overflow").select("line", value="overflow", reason=pl.lit("ragged row"))
    rows.set_aside(ragged)
    if table.is_extract:
        # Its cells are in the wrong columns, and must not decide their formats.
        cells, rows.ragged_count = cells.filter(pl.col("overflow").is_null()), ragged.height
    cells = cells.drop("overflow", "is_total")
    # Below the data there may be an unlabelled total, or a footer such as "(120 rows affected)".
    while cells.height > 1 and cells.width > 2 and sum(column.required for column in table.columns) > 1:
        last = {name: cell for name, cell in cells.row(-1, named=True).items() if name != "line" and cell is not None}
        texts = list(map(str, last.values()))
        if last and table.is_extract and all(table.column(name).type in NUMERIC for name in last):
            if "latitude" in last:
                break
            rows.total_rows += 1
        elif len(last) > 1 or (texts and texts[0].count(" ") < 2):
            break
        else:
            problem = Problem("This footer is not read.", line=cells["line"][-1], severity="warning")
            rows.problems.append(replace(problem, value=texts[0] if texts else None))
        cells = cells.head(-1)
    rows.cells = cells
    return rows

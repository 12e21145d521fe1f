"""Writes the published tables as one workbook, or as a CSV or Parquet file each."""

from pathlib import Path

import polars as pl

from entrepot.exchange.sheets import MOST_ROWS, workbook, write_sheet
from entrepot.files import drafting
from entrepot.results import Results, reading
from entrepot.schema.results import RESULTS

# A spreadsheet runs a CSV cell that starts with one of these, so such text gets an apostrophe in front.
_FORMULA = r"^([=+\-@\t\r])"
_NOT_IN_WORKBOOK = ("model.arcs", "model.demand")  # millions of rows that say nothing about the plan


def export_results(results: Path, form: str, target: Path | None = None) -> Path:
    target = target or results.with_name("results.xlsx" if form == "xlsx" else form)
    names = [table for table in Results(results).tables if form != "xlsx" or table not in _NOT_IN_WORKBOOK]
    with reading(results) as database:
        tables = ((table, database.table(table).pl()) for table in names)
        if form == "xlsx":
            target = target / "results.xlsx" if target.is_dir() else target
            with drafting(target) as draft:
                _write_workbook(draft, dict(tables))
            return target
        for table, frame in tables:
            with drafting(target / f"{table}.{form}") as draft:
                if form == "parquet":
                    frame.write_parquet(draft)
                else:
                    # The mark tells Excel that the file is UTF-8.
                    frame.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1")).write_csv(
                        draft, include_bom=True
                    )
    return target


def _write_workbook(path: Path, tables: dict[str, pl.DataFrame]) -> None:
    sheets = [
        (table, table.removeprefix("kpi.") + (f" {number}" if number > 1 else ""), part)
        for table, frame in tables.items()
        for number, part in enumerate(frame.iter_slices(MOST_ROWS), 1)
    ]
    about: list[tuple[str, int | None, str]] = []
    about += [(name, part.height, RESULTS[table].description) for table, name, part in sheets]
    about += [(table, None, "Not in this workbook: export it as CSV or Parquet.") for table in _NOT_IN_WORKBOOK]
    with workbook(path) as book:
        for position, (table, name, part) in enumerate(sheets):
            write_sheet(book, name, part, RESULTS[table].comments)
            if position == 0:
                write_sheet(book, "contents", pl.DataFrame(about, ["sheet", "rows", "holds"], orient="row"), {})

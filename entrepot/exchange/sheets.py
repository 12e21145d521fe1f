"""Writes a frame to a sheet so that text stays text, whatever it looks like."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

MOST_ROWS = 1_048_575  # under the header


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    # Opened here, so that a path that cannot be written raises a plain OSError.
    with (
        path.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True, "nan_inf_to_errors": True}) as book,
    ):
        yield book


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_temporal():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm:ss"
    if column.dtype == pl.String:
        return "@"
    if not column.dtype.is_float():
        return "General"
    if column.name in ("gap", "utilisation", "deviation", "share_of_units"):
        return "0.00%"
    return "#,##0.00" if column.abs().ge(1000).any() else "General"


def write_sheet(book: Any, name: str, frame: pl.DataFrame, notes: Mapping[str, str]) -> Any:
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "bg_color": "#1D2733", "font_color": "#FFFFFF"})
    for position, column in enumerate(frame):
        sample = column.head(200)
        width = max(
            (len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell)) for cell in sample.drop_nulls()), default=0
        )
        sheet.set_column(
            position,
            position,
            min(max(width + 2, len(column.name) + 5), 70),
            book.add_format({"num_format": _number_format(column)}),
        )
        sheet.write_string(0, position, column.name, header)
        if column.name in notes:
            sheet.write_comment(0, position, notes[column.name], {"x_scale": 2, "y_scale": 1.3})
    writers = [
        sheet.write_string if kind == pl.String
        else sheet.write_boolean if kind == pl.Boolean
        else sheet.write_datetime if kind.is_temporal()
        else sheet.write_number
        for kind in frame.dtypes
    ]  # fmt: skip
    for line, row in enumerate(frame.iter_rows(), 1):
        for position, cell in enumerate(row):
            if cell is not None:
                writers[position](line, position, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, max(frame.height, 1), frame.width - 1)
    return sheet

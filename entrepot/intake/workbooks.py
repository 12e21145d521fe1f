"""Reads the sheets of Excel workbooks."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from entrepot import limits
from entrepot.intake.grid import NATIVE, Grid, batch_of
from entrepot.intake.sheet_scans import scan
from entrepot.problems import Problem, Refused

_MOST_COLUMNS = 500  # of a sparse sheet; a cell further out is a stray
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    """Tell a workbook by its content, since ERPs name tab-separated text `.xls`."""
    with path.open("rb") as stream:
        return stream.read(4) in _SIGNATURES


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
                    message = f"It unpacks to over {limits.WORKBOOK_BYTES:,} bytes."
                    raise Refused(Problem(message, "Export it as CSV or Parquet."))
        with path.open("rb") as stream:
            yield CalamineWorkbook.from_filelike(stream)
    except (CalamineError, zipfile.BadZipFile) as error:
        remedy = "Remove any password, and save it again as .xlsx."
        raise Refused(Problem(f"The workbook cannot be opened ({error}).", remedy)) from error


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as workbook:
        return workbook.sheet_names


def read_sheet(path: Path, sheet: str) -> Grid:
    with _opened(path) as workbook:
        found = scan(path, sheet)
        if found.is_sparse:
            rows = _filled_rows(path, sheet)
        else:
            cells = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            rows = {number: [_text(cell) for cell in row] for number, row in enumerate(cells, 1)}
    for (number, column), mark in found.valueless.items():
        if column < _MOST_COLUMNS or not found.is_sparse:
            row = rows.setdefault(number, [])
            row.extend([None] * (column + 1 - len(row)))
            row[column] = mark
    lines = sorted(rows)
    return Grid([batch_of(lines, [rows[line] for line in lines])], "workbook")


def _filled_rows(path: Path, sheet: str) -> dict[int, list[str | None]]:
    """Read only the filled cells. The usual reader is ten times as fast, but holds every blank up to the last."""
    from openpyxl import load_workbook

    with path.open("rb") as stream:
        worksheet = load_workbook(stream, read_only=True, data_only=True)[sheet]
        worksheet.reset_dimensions()
        return {
            number: [None if cell is None else _text(cell) for cell in row[:_MOST_COLUMNS]]
            for number, row in enumerate(worksheet.iter_rows(values_only=True), 1)
            if any(cell is not None for cell in row[:_MOST_COLUMNS])
        }


def _text(cell: object) -> str | None:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else NATIVE + repr(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)

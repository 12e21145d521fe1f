"""Reads the sheets of Excel workbooks."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from entrepot import limits
from entrepot.intake.grid import NATIVE, Grid, batch_of
from entrepot.problems import Problem, Refused

# A sheet is sparse if it spans this many blanks, and so many more for each cell that it has.
_MOST_BLANKS, _BLANKS_EACH = 1_000_000, 5
_MOST_COLUMNS = 500  # of a sparse sheet; a cell further out is a stray
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"')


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
        failed, is_sparse = _scan(path, sheet) if zipfile.is_zipfile(path) else ([], False)
        if is_sparse:
            return _read_sparse(path, sheet)
        cells = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    rows = [[_text(cell) for cell in row] for row in cells]
    # The reader gives a failed formula as a blank, which would pass for a cost of 0.
    for row, column in failed:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = "#ERROR"
    return Grid([batch_of(range(1, len(rows) + 1), rows)], "workbook")


def _read_sparse(path: Path, sheet: str) -> Grid:
    """Read only the filled cells. The usual reader is ten times as fast, but holds every blank up to the last."""
    from openpyxl import load_workbook

    with path.open("rb") as stream:
        worksheet = load_workbook(stream, read_only=True, data_only=True)[sheet]
        worksheet.reset_dimensions()
        rows = {
            number: [None if cell is None else _text(cell) for cell in row[:_MOST_COLUMNS]]
            for number, row in enumerate(worksheet.iter_rows(values_only=True), 1)
            if any(cell is not None for cell in row[:_MOST_COLUMNS])
        }
    return Grid([batch_of(list(rows), list(rows.values()))], "workbook")


def _text(cell: object) -> str | None:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else NATIVE + repr(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _scan(path: Path, sheet: str) -> tuple[list[tuple[int, int]], bool]:
    """Find the cells that hold a formula's error, and whether the sheet spans far more than it holds."""
    failed: set[tuple[int, int]] = set()
    height = width = count = 0
    with zipfile.ZipFile(path) as archive:
        member = _member_of(archive, sheet)
        if member is None:
            return [], False
        with archive.open(member) as stream:
            tail = b""
            while block := stream.read(2**22):
                text, tail = tail + block, block[-200:]
                if cells := _CELL.findall(text):
                    count += len(cells)
                    height = max(height, int(cells[-1][1]))
                    width = max(width, *(_position(letters) + 1 for letters in {letters for letters, _ in cells}))
                if b't="e"' in text:
                    failed |= {(int(row) - 1, _position(letters)) for letters, row in _ERROR_CELL.findall(text)}
    if count > limits.WORKBOOK_CELLS:
        raise Refused(Problem(f"The sheet has over {limits.WORKBOOK_CELLS:,} cells.", "Export it as CSV or Parquet."))
    return sorted(failed), height * width > _MOST_BLANKS + _BLANKS_EACH * count


def _member_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    try:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except (KeyError, ElementTree.ParseError):
        return None
    wanted = [value for node in sheets if node.get("name") == sheet for key, value in node.items() if key[-3:] == "}id"]
    targets = [link.get("Target", "") for link in links if link.get("Id") in wanted]
    members = [target[1:] if target.startswith("/") else f"xl/{target}" for target in targets]
    return next((member for member in members if member in archive.namelist()), None)

"""Finds what the workbook reader does not tell: a sheet's size, and the cells that hold something but no value.

It gives a formula's error, and a formula that was never computed, as a blank, which would pass for a cost of 0.
"""

import io
import re
import zipfile
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree

from entrepot import limits
from entrepot.intake.grid import FAILED, UNCOMPUTED
from entrepot.problems import Problem, Refused

# A sheet is sparse if it spans this many blanks, and so many more for each cell that it has.
_MOST_BLANKS, _BLANKS_EACH = 1_000_000, 5
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')
# Parsing a sheet is slow, so it waits for a sign: an error, or the end of a formula with no result after it, or 0.
_SIGN = re.compile(rb"""t=["']e["']|(?:f>|<(?:\w+:)?f\b[^>]*/>)\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v\s*(?:/>|>\s*0?<))""")
_AWAITS_COMPUTING = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")

Marks = dict[tuple[int, int], str]  # by row, from 1, and column, from 0


class Scan(NamedTuple):
    valueless: Marks
    is_sparse: bool = False  # it spans far more cells than it holds


def scan(path: Path, sheet: str) -> Scan:
    try:
        return _scan_xlsx(path, sheet) if zipfile.is_zipfile(path) else Scan(_errors_in_xls(path, sheet))
    except ElementTree.ParseError as error:
        raise Refused(Problem(f"The sheet is damaged ({error}).", "Open the workbook, and save it again.")) from error


def _errors_in_xls(path: Path, sheet: str) -> Marks:
    import xlrd

    try:
        with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ignore_workbook_corruption=True) as book:
            cells = book.sheet_by_name(sheet)
            kinds = (cells.row_types(row) for row in range(cells.nrows))
            return {
                (row, column): FAILED
                for row, own in enumerate(kinds, 1)
                if xlrd.XL_CELL_ERROR in own
                for column, kind in enumerate(own)
                if kind == xlrd.XL_CELL_ERROR
            }
    except Exception as error:  # it raises errors of many classes on a file that is not to the letter
        raise Refused(Problem(f"Its cells cannot be checked for errors ({error}).", "Save it as .xlsx.")) from error


def _position(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _scan_xlsx(path: Path, sheet: str) -> Scan:
    height = width = count = 0
    with zipfile.ZipFile(path) as archive:
        if (member := _member_of(archive, sheet)) is None:
            return Scan({})
        with archive.open(member) as stream:
            tail, has_sign = b"", False
            while block := stream.read(2**22):
                text, tail = tail + block, block[-200:]
                if cells := _CELL.findall(text):
                    count += len(cells)
                    height = max(height, int(cells[-1][1]))
                    width = max(width, *(_position(letters) + 1 for letters in {letters for letters, _ in cells}))
                is_worth_a_search = any(part in text for part in (b'"e"', b"'e'", b"<f", b":f>", b":f "))
                has_sign = has_sign or (is_worth_a_search and bool(_SIGN.search(text)))
            if count > limits.WORKBOOK_CELLS:
                message = f"The sheet has over {limits.WORKBOOK_CELLS:,} cells."
                raise Refused(Problem(message, "Export it as CSV or Parquet."))
        with archive.open(member) as stream:
            marks = (
                _valueless(stream, bool(_AWAITS_COMPUTING.search(archive.read("xl/workbook.xml")))) if has_sign else {}
            )
    return Scan(marks, height * width > _MOST_BLANKS + _BLANKS_EACH * count)


def _valueless(stream: IO[bytes], awaits_computing: bool) -> Marks:
    """Mark the cells with no value. A row or a cell that does not say where it is follows the one before it."""
    marks: Marks = {}
    # A program that cannot compute writes no result, or else 0 and a request to compute the workbook when it opens.
    unknown, number = ("", "0") if awaits_computing else ("",), 0
    for _, row in ElementTree.iterparse(stream):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(row.get("r") or number + 1), -1
        for cell in row.iterfind("{*}c"):
            place = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
            number, column = (int(place[2]), _position(place[1].encode())) if place else (number, column + 1)
            kind, value = cell.get("t", "n"), cell.findtext("{*}v")
            is_formula = cell.find("{*}f") is not None and cell.find("{*}is") is None
            if kind == "e":
                marks[number, column] = FAILED
            # The result of a formula may well be an empty text.
            elif is_formula and (value is None or (kind == "n" and value.strip() in unknown)):
                marks[number, column] = UNCOMPUTED
        row.clear()
    return marks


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

"""Splits delimited text into cells, keeping true line numbers."""

import csv
import re
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import polars as pl

from entrepot import limits
from entrepot.intake.grid import HEADER_SEARCH_ROWS, Grid, HeaderScore, batch_of
from entrepot.problems import Problem, Refused
from entrepot.settings import File
from entrepot.text_files import blocks, detect_encoding, open_text

_SEPARATORS = (",", ";", "\t", "|")
_BATCH_CHARACTERS = 2**24
_BATCH_ROWS = 20_000
_FEW_CELLS = 50
_MOST_CELLS = 2_000


def read_delimited(path: Path, options: File, score: HeaderScore) -> Grid:
    # Counting lines takes seconds, where splitting them would take minutes and all memory.
    if path.stat().st_size > limits.TABLE_ROWS:
        lines = max(sum(block.count(end) for block in blocks(path)) for end in (b"\n", b"\r"))
        limits.check_row_count(lines - (options.header is None) + _ends_mid_line(path))
    encoding = options.encoding or detect_encoding(path)
    with open_text(path, encoding) as stream:
        sample = [line.rstrip("\n") for line in islice(stream, HEADER_SEARCH_ROWS)]
    if sample and re.match(r"\s*<(\?xml|!doctype|html|table)", sample[0], re.IGNORECASE):
        raise Refused(Problem("It is a web page or XML, not a table.", "Open it and save it as .xlsx or .csv."))
    barred = [line for line in sample if re.fullmatch(r"\s*\|.*\|\s*", line)]
    if barred and any(re.fullmatch(r"\s*[-|+]{5,}\s*", line) for line in sample):
        return Grid(_split_plain(path, encoding, "|", framed=True), f"{encoding}, framed list", "|", is_framed=True)
    separator = "\t" if options.separator == "tab" else options.separator or _find_separator(sample, score)
    quoted = any(b'"' in block for block in blocks(path))
    # Tabbed exports do not quote, so their quotation marks may be inches or nicknames.
    if quoted and separator in "\t|":
        quoted = _quotes_are_sound(path, encoding, separator)
    batches = _split_quoted(path, encoding, separator) if quoted else _split_plain(path, encoding, separator)
    return Grid(_read_ahead(batches), f"{encoding}, separated by {separator!r}", separator)


def _ends_mid_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-min(2, path.stat().st_size), 2)
        return not set(file.read()) & set(b"\r\n")


def _read_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Splits the next batch on another core while the caller works on this one."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = thread.submit(next, batches, None)
            yield batch


def _find_separator(sample: list[str], score: HeaderScore) -> str:
    if sample and (stated := re.fullmatch(r'"?sep=(.)"?', sample[0].strip(" "))):
        return stated[1]

    def fit(separator: str) -> tuple[int, int, int]:
        rows = [next(csv.reader([line[:100_000]], delimiter=separator), []) for line in sample]
        widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
        width, count = widths[0] if widths else (0, 0)
        return max(map(score, rows), default=0), count, width

    return max(_SEPARATORS, key=fit)


def _quotes_are_sound(path: Path, encoding: str, separator: str) -> bool:
    with open_text(path, encoding) as stream:
        try:
            for _ in csv.reader(stream, delimiter=separator, strict=True):
                pass
        except csv.Error:
            return False
    return True


def _check_width(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise Refused(Problem(f"A line has over {_MOST_CELLS:,} cells.", "Export only the columns that are needed."))


def _next_block(stream: TextIO) -> str:
    return stream.read(_BATCH_CHARACTERS) + stream.readline()


def _numbered(block: str, first_line: int) -> pl.DataFrame:
    lines = pl.Series("text", [block.removesuffix("\n")]).str.split("\n")[0].alias("text").to_frame()
    return lines.with_columns(line=pl.int_range(first_line, first_line + lines.height))


def _cell_names(lines: pl.Series, separator: str, quoted: bool = False) -> list[str]:
    """Enough for the longest line. Separators inside quotes only add empty columns, so a few are let be."""
    splits = lines.to_frame().select(pl.first().str.count_matches(separator, literal=True).max()).item() or 0
    if quoted and splits > _FEW_CELLS:
        return _cell_names(lines.str.replace_all('"[^"]*"', ""), separator)
    _check_width(splits)
    return [str(position) for position in range(splits + 1)]


def _split_plain(path: Path, encoding: str, separator: str, framed: bool = False) -> Iterator[pl.DataFrame]:
    first_line = 1
    with open_text(path, encoding) as stream:
        while block := _next_block(stream):
            lines = _numbered(block, first_line)
            first_line += lines.height
            if framed:
                # Page headers and rules stand outside the frame, or hold no letter or digit.
                lines = lines.filter(pl.col("text").str.contains(r"^\s*\|.*\w"))
                lines = lines.with_columns(pl.col("text").str.strip_chars().str.slice(1))
            names = _cell_names(lines["text"], separator)
            cells = pl.col("text").str.split_exact(separator, len(names) - 1).struct.rename_fields(names)
            yield lines.select("line", cells).unnest("text")


def _split_quoted(path: Path, encoding: str, separator: str) -> Iterator[pl.DataFrame]:
    """Polars is ten times as fast, but tells neither line numbers nor broken quoting; it gets only the plain blocks."""
    mark = pl.escape_regex(separator)
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    first_line = 1
    with open_text(path, encoding) as stream:
        while block := _next_block(stream):
            lines = _numbered(block, first_line)
            if separator.isascii() and lines["text"].str.contains(rf"^{cell}(?:{mark}{cell})*$").all():
                names = _cell_names(lines["text"], separator, quoted=True)
                # Under a full header, Polars keeps short and empty lines as rows.
                header = separator.join([*names, "spare"])
                cells = pl.read_csv(f"{header}\n{block}".encode(), separator=separator, infer_schema=False)
                yield cells.drop("spare").insert_column(0, lines["line"])
                first_line += lines.height
            else:
                first_line = yield from _split_slowly(
                    chain(StringIO(block), stream), separator, first_line, lines.height
                )


def _split_slowly(
    lines: Iterator[str], separator: str, first_line: int, count: int
) -> Generator[pl.DataFrame, None, int]:
    """Reads `count` lines, and on to the end of a cell that they leave open. Returns the next line's number."""
    # Strict, because an unclosed quote would otherwise swallow the lines after it.
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    while reader.line_num < count:
        numbers: list[int] = []
        rows: list[list[str]] = []
        while reader.line_num < count and len(rows) < _BATCH_ROWS:
            numbers.append(first_line + reader.line_num)
            try:
                rows.append(next(reader))
            except csv.Error as error:
                remedy = 'Close the quotation marks, and double any inside a value: "12"" pipe".'
                raise Refused(Problem(f"The quoting is broken ({error}).", remedy, line=numbers[-1])) from error
        _check_width(max(map(len, rows)))
        yield batch_of(numbers, rows)
    return first_line + reader.line_num

"""Gets the tables out of an export's files, whatever they are packed in, and copies those files into a study."""

import gzip
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, NamedTuple

import polars as pl

from entrepot import limits
from entrepot.connections.frames import stacked
from entrepot.intake.discovery import SUFFIXES, Part
from entrepot.intake.grid import Grid, fold
from entrepot.intake.listing import is_hidden
from entrepot.intake.rows import open_grid, split_header
from entrepot.intake.vocabulary import words_of
from entrepot.intake.workbooks import is_workbook, sheet_names
from entrepot.problems import Problem, Refused
from entrepot.settings import File
from entrepot.start.parts import is_copy, is_part, together
from entrepot.start.subjects import noun_of
from entrepot.start.tables import Table, sampled

_MOST_NESTING = 2  # of archives in archives
_MOST_KEPT_CELLS = 10_000_000  # of a file; a larger one is read again if all its rows are needed
_RESERVED = ("source_file", "source_line", "source_currency")  # by staging SQL


class Location(NamedTuple):
    """Where in a study a table is read from."""

    file: str | None = None
    sheet: str | None = None
    database: str | None = None
    table: str | None = None
    query: str | None = None


@dataclass
class Export:
    """The tables of some files. One table may run over several files or sheets that have the same header."""

    parts: dict[Table, list[Part]] = field(default_factory=dict)  # the longest table first
    problems: list[Problem] = field(default_factory=list)  # one for each file that could not be read
    copies: list[str] = field(default_factory=list)  # files and sheets that repeat another, and are left out
    empty: list[str] = field(default_factory=list)  # files with no rows, which may be an export that failed
    other_sheets: list[str] = field(default_factory=list)  # that `copy` has put where the study would read them
    note: str = (  # for study.yaml
        "A copy of the export is in the folder `export`. A file put beside one with the same columns is read too."
    )

    @property
    def tables(self) -> list[Table]:
        return list(self.parts)

    def copy(self, table: Table, study: Path, name: str) -> Location:
        """Copies the table's files into the study's folder `export`."""
        parts = self.parts[table]
        # A workbook of several tables is copied once, so that there is one file to replace.
        is_shared = len(parts) == 1 and any(
            other is not table and own[0].path == parts[0].path for other, own in self.parts.items()
        )
        workbooks = list(dict.fromkeys(own[0].path for own in self.parts.values()))
        folder = f"export/workbook_{workbooks.index(parts[0].path) + 1}" if is_shared else f"export/{name}"
        (study / folder).mkdir(parents=True, exist_ok=True)
        for number, path in enumerate(dict.fromkeys(part.path for part in parts), 1):
            file = path.name.lstrip("._~$") + ("" if path.suffix.lower() in SUFFIXES else ".txt")
            if not is_shared and (study / folder / file).exists():
                file = f"{number} {file}"
            shutil.copyfile(path, study / folder / file)
            if not is_shared and (sheets := {part.sheet for part in parts if part.path == path and part.sheet}):
                self.other_sheets += [f"{folder}/{file}[{other}]" for other in sheet_names(path) if other not in sheets]
        return Location(folder, parts[0].sheet if is_shared else None)


def _is_hidden(name: str) -> bool:
    return is_hidden(part for part in name.replace("\\", "/").split("/") if part != "..")


def _unpack(stream: IO[bytes] | gzip.GzipFile, name: str, scratch: Path) -> Path:
    """Writes a stream to a new folder under `scratch`, never to the archive's own path, which may lead anywhere."""
    folder = scratch / str(len(list(scratch.iterdir())))
    folder.mkdir()
    with (path := folder / (name.replace("\\", "/").rpartition("/")[2][-150:] or "export")).open("wb") as file:
        while block := stream.read(2**24):
            file.write(block)
            if file.tell() > limits.FILE_BYTES:
                raise Refused(Problem(f"It unpacks to over {limits.FILE_BYTES:,} bytes.", "Export less.", file=name))
    return path


def _files(path: Path, name: str, scratch: Path, depth: int = 0, is_named: bool = False) -> Iterator[Part]:
    suffix = path.suffix.lower()
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            if file.is_file() and not _is_hidden(inner := file.relative_to(path).as_posix()):
                yield from _files(file, inner, scratch, depth)
    elif suffix == ".gz" and depth < _MOST_NESTING:
        with gzip.open(path) as stream:
            yield from _files(_unpack(stream, path.stem, scratch), name[:-3], scratch, depth + 1, is_named)
    elif suffix == ".zip" and depth < _MOST_NESTING:
        with zipfile.ZipFile(path) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                if not member.is_dir() and not _is_hidden(member.filename):
                    with archive.open(member) as packed:
                        unpacked = _unpack(packed, member.filename, scratch)
                    yield from _files(unpacked, member.filename, scratch, depth + 1)
    elif is_named or suffix in SUFFIXES:
        yield Part(path, name)


class _Opened(NamedTuple):
    batches: Iterator[pl.DataFrame]  # with the header's names
    separator: str | None


def _open(grid: Grid) -> _Opened:
    header, _, below = split_header(grid, None)
    # SQL cannot tell apart two names that differ only in case, so the first stands for both.
    seen: Counter[str] = Counter(_RESERVED)
    named = {}
    for position, name in enumerate(header):
        if name and fold(name) and not seen[name.casefold()]:
            named[str(position)] = name
        seen[(name or "").casefold()] += 1

    def renamed(batch: pl.DataFrame) -> pl.DataFrame:
        batch = batch.with_columns(pl.lit(None, pl.String).alias(at) for at in named if at not in batch.columns)
        return batch.select(list(named)).rename(named)

    return _Opened(map(renamed, below.batches if named else ()), grid.separator)


def read_table(name: str, label: str, grid: Callable[[], Grid]) -> Table | None:
    """Returns None if it has no rows."""
    batches, separator = _open(grid())
    kept: list[pl.DataFrame] = []
    samples, count = [], 0
    for batch in batches:
        count += batch.height
        samples.append(sampled(batch))
        kept = [*kept, batch] if count * batch.width <= _MOST_KEPT_CELLS else []
    if not count:
        return None
    sample = sampled(stacked(samples))
    return Table(name, [label], count, sample, lambda: stacked(kept or list(_open(grid()).batches)), separator)


def _table(part: Part) -> Table | None:
    is_named = part.sheet and (noun_of(words_of(part.sheet)) or len(sheet_names(part.path)) > 1)
    name = part.sheet if part.sheet and is_named else Path(part.file).stem
    return read_table(name, part.label, lambda: open_grid(part, File.model_validate({}), lambda cells: 0))


def open_export(paths: Sequence[Path], scratch: Path) -> Export:
    """`scratch` takes what is unpacked, and must last until the tables have been copied."""
    export, files = Export(), list[Part]()
    for path in dict.fromkeys(path.resolve() for path in paths):
        if not path.exists():
            raise Refused(Problem("There is no such file or folder.", "Check its name.", file=str(path)))
        try:
            files += _files(path, path.name, scratch, is_named=True)
        except (OSError, EOFError, zipfile.BadZipFile, RuntimeError, NotImplementedError, zlib.error) as error:
            raise Refused(Problem(f"It cannot be opened: {error}.", "Unpack it first.", file=path.name)) from error
    alike: list[dict[Table, Part]] = []
    for file in files:
        try:
            sheets: Sequence[str | None] = sheet_names(file.path) if is_workbook(file.path) else [None]
            for part in (replace(file, sheet=sheet) for sheet in sheets):
                if table := _table(part):
                    others = next((own for own in alike if is_part(table, list(own))), {})
                    if not others:
                        alike.append({table: part})
                    elif any(is_copy(table, other) for other in others):
                        export.copies.append(part.label)
                    else:
                        others[table] = part
                elif len(sheets) == 1:
                    export.empty.append(part.label)
        except Refused as refusal:
            export.problems += [replace(problem, file=file.file) for problem in refusal.problems]
        except (OSError, UnicodeError, pl.exceptions.PolarsError) as error:
            export.problems.append(Problem(f"It cannot be read: {error}.", "Save it as .csv or .xlsx.", file=file.file))
    for own in sorted(alike, key=lambda own: -sum(table.row_count for table in own)):
        export.parts[together(list(own))] = list(own.values())
    return export

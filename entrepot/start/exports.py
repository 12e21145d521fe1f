"""Opens exports, whatever they are packed in, and takes a sample of each table in them."""

import gzip
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, NamedTuple

import polars as pl

from entrepot import limits
from entrepot.intake.discovery import SUFFIXES, Part
from entrepot.intake.grid import HEADER_SEARCH_ROWS, fold
from entrepot.intake.listing import is_hidden
from entrepot.intake.recognition import Profile
from entrepot.intake.rows import open_grid, split_header
from entrepot.intake.workbooks import is_workbook, sheet_names
from entrepot.problems import Problem, Refused
from entrepot.settings import File

_SAMPLE_ROWS = 20_000
_MOST_NESTING = 2  # of archives in archives


@dataclass
class Export:
    """A table, which may run over several files or sheets that have the same header."""

    parts: list[Part]
    row_count: int
    sample: pl.DataFrame  # spread evenly over its rows
    separator: str | None
    profiles: dict[str, Profile] = field(init=False)

    def __post_init__(self) -> None:
        self.profiles = {cells.name: Profile(cells.name, cells) for cells in self.sample}

    @property
    def label(self) -> str:
        return self.parts[0].label + (f" and {len(self.parts) - 1:,} more like it" if len(self.parts) > 1 else "")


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


def _sampled(part: Part) -> Export | None:
    grid, count = open_grid(part, File.model_validate({}), lambda cells: 0), 0

    def thinned() -> Iterator[pl.DataFrame]:
        nonlocal count
        for batch in grid.batches:
            head = 0 if count else HEADER_SEARCH_ROWS
            count += batch.height
            # Of an odd length, so that the step does not fall in with a pattern of rows.
            rest = batch.slice(head).gather_every(batch.height // _SAMPLE_ROWS // 2 * 2 + 1)
            yield pl.concat([batch.head(head), rest])

    header, line, below = split_header(replace(grid, batches=thinned()), None)
    batches = list(below.batches)
    if not header or not (rows := pl.concat(batches, how="diagonal")).height:
        return None
    # Two columns of one name cannot be told apart in a study.
    seen = Counter(map(fold, header))
    named = {str(at): name for at, name in enumerate(header) if name and fold(name) and seen[fold(name)] == 1}
    sample = rows.select(pl.col(at).alias(name) for at, name in named.items() if at in rows.columns)
    return Export([part], count - line, _thin(sample), grid.separator)


def _thin(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sample(_SAMPLE_ROWS, seed=0) if rows.height > _SAMPLE_ROWS else rows


def open_exports(paths: Sequence[Path], scratch: Path) -> tuple[list[Export], list[Problem]]:
    """Returns the tables in these files, the longest first, and a problem for each file that could not be read."""
    alike: dict[frozenset[str], list[Export]] = {}
    problems: list[Problem] = []
    files: list[Part] = []
    for path in dict.fromkeys(path.resolve() for path in paths):
        if not path.exists():
            raise Refused(Problem("There is no such file or folder.", "Check its name.", file=str(path)))
        try:
            files += _files(path, path.name, scratch, is_named=True)
        except (OSError, EOFError, zipfile.BadZipFile, RuntimeError, NotImplementedError, zlib.error) as error:
            raise Refused(Problem(f"It cannot be opened: {error}.", "Unpack it first.", file=path.name)) from error
    for file in files:
        try:
            sheets: Sequence[str | None] = sheet_names(file.path) if is_workbook(file.path) else [None]
            for found in filter(None, (_sampled(replace(file, sheet=sheet)) for sheet in sheets)):
                alike.setdefault(frozenset(map(fold, found.sample.columns)), []).append(found)
        except Refused as refusal:
            problems += [replace(problem, file=file.file) for problem in refusal.problems]
        except (OSError, UnicodeError, pl.exceptions.PolarsError) as error:
            problems.append(Problem(f"It cannot be read: {error}.", "Save it as .csv or .xlsx.", file=file.file))
    return sorted(map(_joined, alike.values()), key=lambda export: -export.row_count), problems


def _joined(parts: list[Export]) -> Export:
    if len(parts) == 1:
        return parts[0]
    count, names = sum(part.row_count for part in parts), {fold(name): name for name in parts[0].sample.columns}
    samples = [
        part.sample.sample(min(_SAMPLE_ROWS * part.row_count // count + 1, part.sample.height), seed=0).rename(
            lambda name: names[fold(name)]
        )
        for part in parts
    ]
    sample = pl.concat(samples, how="diagonal_relaxed")
    return Export([part.parts[0] for part in parts], count, sample, parts[0].separator)


class Copied(NamedTuple):
    path: str  # that the study reads the table from
    other_sheets: list[str]  # in the same workbooks, which hold something else


def copy_into(study: Path, table: str, export: Export) -> Copied:
    files = list(dict.fromkeys(part.path for part in export.parts))
    folder, others = study / "export" / table, []
    folder.mkdir(parents=True)
    for number, path in enumerate(files, 1):
        name = path.name.lstrip("._~$") + ("" if path.suffix.lower() in SUFFIXES else ".txt")
        target = folder / (f"{number} {name}" if (folder / name).exists() else name)
        shutil.copyfile(path, target)
        if sheets := {part.sheet for part in export.parts if part.path == path and part.sheet}:
            others += [f"export/{table}/{target.name}[{sheet}]" for sheet in sheet_names(path) if sheet not in sheets]
    return Copied(f"export/{table}", others)

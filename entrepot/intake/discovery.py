"""Finds the files and sheets that hold each table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from entrepot.connections.files import backend_of, logs_of
from entrepot.intake.grid import fold
from entrepot.intake.listing import is_visible, study_files
from entrepot.intake.selections import Frame, Selection
from entrepot.intake.workbooks import is_workbook, sheet_names
from entrepot.problems import Problem, Refused, nearest, suggest
from entrepot.schema import INPUTS
from entrepot.settings import File, Settings

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet")
STAGING_FOLDER = "staging"
_TABLE_NAMES = {fold(name): name for name in INPUTS}


@dataclass(frozen=True)
class Part:
    path: Path
    file: str  # relative to the study
    sheet: str | None = None

    @property
    def label(self) -> str:
        return f"{self.file}[{self.sheet}]" if self.sheet else self.file


AnyPart = Part | Selection | Frame


def _contradiction(source: File) -> Problem | None:
    for one, other in (("file", "database"), ("table", "query")):
        if getattr(source, one) and getattr(source, other):
            return Problem(f"Its source has both `{one}` and `{other}`.", "Keep one.")
    if (source.table or source.query) and not (source.file or source.database):
        return Problem("Its source does not say which database.", "Add `database`, or a DuckDB or SQLite `file`.")
    return None


class Discovery:
    """`tables`, `raw_files` and `queries` say where things are; `problems` what could not be settled."""

    def __init__(self, folder: Path, settings: Settings, frames: Mapping[str, Any]) -> None:
        """`frames` stand in for whatever else the study has for those tables or raw files."""
        self.folder = folder
        self.settings = settings
        self.files = study_files(folder, settings.ignore)
        self.problems: list[Problem] = []
        self.raw_files = {name: self._stated(name, file) for name, file in settings.raw_files.items()}
        self.tables = {
            name: self._stated(name, source)
            for name, source in settings.sources.items()
            if name in INPUTS and (source.file or source.database or source.table or source.query)
        }
        self.queries = self._queries()
        self._by_name()
        self._stand_in(frames)

    def _stand_in(self, frames: Mapping[str, Any]) -> None:
        self.problems = [problem for problem in self.problems if problem.table not in frames]
        for name, rows in frames.items():
            if name in self.raw_files:
                self.raw_files[name] = [Frame(name, rows)]
            elif name in INPUTS:
                self.tables[name] = [Frame(name, rows)]
                self.queries.pop(name, None)
            else:
                remedy = suggest(str(name), [*INPUTS, *self.raw_files])
                self.problems.append(Problem("`tables` names a table that does not exist.", remedy, value=str(name)))

    def _visible(self, path: Path) -> bool:
        return is_visible(path.relative_to(self.folder), self.settings.ignore)

    def _shows(self, path: Path, sheet: str) -> bool:
        names = (sheet, f"{self._name(path)}[{sheet}]")
        # To a pattern, the brackets of a sheet's label would be a choice of letters.
        patterns = {form for pattern in self.settings.ignore for form in (pattern, pattern.replace("[", "[[]"))}
        return not any(fnmatch(name, pattern) for name in names for pattern in patterns)

    def _files_in(self, folder: Path) -> list[Path]:
        files = [path for path in self.files if path.is_relative_to(folder)]
        for path in files:
            if path.suffix.lower() not in SUFFIXES and not path.name.startswith("_") and path.suffix != ".md":
                remedy = f"Save it as one of {', '.join(SUFFIXES)}, or list it under `ignore` in study.yaml."
                self._report(Problem("This part is in a format that is not read.", remedy), path)
        return [path for path in files if path.suffix.lower() in SUFFIXES]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _report(self, problem: Problem, path: Path, table: str | None = None) -> None:
        self.problems.append(replace(problem, file=self._name(path), table=table))

    def _sheets(self, path: Path, table: str | None) -> list[str] | None:
        """None for a file that is no workbook; no sheets for one that cannot be opened."""
        try:
            return [name for name in sheet_names(path) if self._shows(path, name)] if is_workbook(path) else None
        except Refused as refusal:
            self._report(refusal.problems[0], path, table)
        except OSError as error:
            self._report(
                Problem(f"It cannot be read: {error.strerror}.", "Check that it is there and readable."), path, table
            )
        return []

    def _parts(self, table: str, path: Path, source: File) -> list[AnyPart]:
        sheet = source.sheet
        if path.is_dir():
            return [part for file in self._files_in(path) for part in self._parts(table, file, source)]
        if backend_of(path):
            return [Selection(table, self._name(path), path, source.table, source.query)]
        if source.table or source.query:
            remedy = "Remove `table` and `query` from its source, or name another file."
            self._report(Problem("It is not a DuckDB or SQLite file.", remedy), path, table)
            return []
        sheets = self._sheets(path, table)
        if sheets is None:
            return [Part(path, self._name(path))]
        named = [name for name in sheets if fold(name) == fold(sheet or table)]
        if sheet and sheets and not named:
            self._report(Problem(f"It has no sheet {sheet!r}.", suggest(sheet, sheets)), path, table)
            return []
        # With none named, every sheet is a part: a long export often runs over several.
        return [Part(path, self._name(path), name) for name in named or sheets]

    def _stated(self, table: str, source: File) -> list[AnyPart]:
        if fault := _contradiction(source):
            self.problems.append(replace(fault, table=table, file="study.yaml"))
            return []
        if source.database:
            return [Selection(table, source.database, None, source.table, source.query)]
        pattern = (source.file or f"{table}.*").replace("\\", "/").rstrip("/")
        problem = Problem("", table=table, file="study.yaml", value=pattern)
        if Path(pattern).is_absolute() or ".." in Path(pattern).parts or not Path(pattern).parts:
            remedy = "Copy or link the file into the study, and give its path from there."
            self.problems.append(replace(problem, message="The file must be inside the study.", remedy=remedy))
            return []
        exact = self.folder / pattern
        paths = [exact] if exact.exists() else self._matching(pattern)
        if not paths:
            present = [self._name(path) for path in self.files]
            self.problems.append(replace(problem, message="No file matches.", remedy=suggest(pattern, present)))
        return [part for path in paths for part in self._parts(table, path, source)]

    def _matching(self, pattern: str) -> list[Path]:
        patterns = {pattern.casefold(), pattern.casefold().replace("**/", "")}
        deep = "**" in pattern
        return [
            path
            for path in self.files
            if (deep or self._name(path).count("/") == pattern.count("/"))
            and any(fnmatch(self._name(path).casefold(), candidate) for candidate in patterns)
        ]

    def _queries(self) -> dict[str, Path]:
        queries = {}
        for path in sorted((self.folder / STAGING_FOLDER).glob("*.sql")):
            if fold(path.stem) in _TABLE_NAMES:
                queries[_TABLE_NAMES[fold(path.stem)]] = path
            elif self._visible(path):
                self._report(
                    Problem("Staging SQL is named after the table it makes.", suggest(path.stem, INPUTS)), path
                )
        return queries

    def _by_name(self) -> None:
        claimed = [part for parts in (*self.tables.values(), *self.raw_files.values()) for part in parts]
        files = [part.path for part in claimed if not isinstance(part, Frame) and part.path]
        claimed_paths = {path for file in files for path in (file, *file.parents, *logs_of(file))}
        claimed_sheets = {(part.path, part.sheet) for part in claimed if isinstance(part, Part)}
        found: dict[str, list[tuple[str, list[AnyPart]]]] = defaultdict(list)
        unread: list[tuple[str, str]] = []
        for path in sorted(filter(self._visible, self.folder.iterdir())):
            stem = path.name if path.is_dir() else path.name.split(".")[0]
            table = _TABLE_NAMES.get(fold(path.name if path.is_dir() else path.stem))
            if not path.is_dir() and path.suffix.lower() not in SUFFIXES:
                if fold(stem) in _TABLE_NAMES and path not in claimed_paths and path.suffix not in (".md", ".sql"):
                    unread.append((stem, path.name))
            elif table and path not in claimed_paths:
                source = self.settings.sources.get(table) or File.model_validate({})
                found[table].append((path.name, self._parts(table, path, source)))
            elif not path.is_dir() and (sheets := self._sheets(path, None)) is not None:
                for sheet in (sheet for sheet in sheets if (path, sheet) not in claimed_sheets):
                    part = Part(path, path.name, sheet)
                    if owner := self._owner(sheet):
                        found[owner].append((part.label, [part]))
                    else:
                        unread.append((sheet if len(sheets) > 1 else stem, part.label))
            elif path not in claimed_paths and path.name != STAGING_FOLDER:
                unread.append((stem, path.name))
        for table, places in found.items():
            labels = [label for label, _ in places]
            if table in self.tables or table in self.queries:
                labels.append("its source in study.yaml" if table in self.tables else self._name(self.queries[table]))
            if len(labels) > 1:
                remedy = "Keep one, or put the parts in a folder named after the table."
                self.problems.append(Problem(f"It is given more than once: {', '.join(labels)}.", remedy, table))
            self.tables.setdefault(table, places[0][1])
        for stem, label in unread:
            self._explain_unread(stem, label)

    def _owner(self, sheet: str) -> str | None:
        stated = (name for name, source in self.settings.sources.items() if not source.file and source.sheet == sheet)
        return next((name for name in stated if name in INPUTS), _TABLE_NAMES.get(fold(sheet)))

    def _explain_unread(self, stem: str, label: str) -> None:
        absent = [name for name in INPUTS if name not in self.tables and name not in self.queries]
        escape = "Map it in `sources` or list it under `ignore`, in study.yaml."
        if guess := nearest(stem, absent, cutoff=0.8):
            remedy = f"Did you mean {guess!r} ({', '.join(SUFFIXES)})? {escape}"
            self.problems.append(Problem("There is no table of this name and format.", remedy, guess, label))
        elif not fold(stem).startswith(("readme", "licen", "notes", "output")):
            self.problems.append(Problem("It is not a table, and is not read.", escape, file=label, severity="warning"))

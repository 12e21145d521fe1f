"""Reads every table of a study, and gathers all that is wrong with them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from entrepot.intake import geography
from entrepot.intake.cells import DTYPES, Typer
from entrepot.intake.discovery import AnyPart, Discovery, Part
from entrepot.intake.grid import Grid, HeaderScore, fold
from entrepot.intake.headers import Headers
from entrepot.intake.keys import harmonise
from entrepot.intake.letter_case import respelt
from entrepot.intake.rows import Foreign, Rows, grid_of, open_grid, read_rows, split_header
from entrepot.intake.selections import ORDERED, Frame, Opener, Selection
from entrepot.intake.set_aside import SET_ASIDE, as_warnings, parted, unreadable_count
from entrepot.intake.staging_sql import first_of_each_key, repeated_lines, run_query
from entrepot.intake.weights import settle_weights
from entrepot.limits import check_row_count
from entrepot.problems import Problem, Refused, once_for_all_files, suggest
from entrepot.schema import INPUTS, Column, Table
from entrepot.schema.parts import ColumnType
from entrepot.settings import File, RawFile, Settings, Source

FILES = {"table_name": pl.String, "source_file": pl.String, "form": pl.String, "columns_read": pl.String,
         "row_count": pl.Int64, "total_rows": pl.Int64}  # fmt: skip


@dataclass
class Intake:
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    raw_files: dict[str, pl.DataFrame] = field(default_factory=dict)
    files: list[tuple[str, str, str, str, int, int]] = field(default_factory=list)  # rows of FILES
    problems: list[Problem] = field(default_factory=list)
    set_aside: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=SET_ASIDE)])
    headers: dict[str, dict[str, str]] = field(default_factory=dict)  # each table's columns, as its files name them
    most_unreadable: float = 0.0  # share of an extract's rows
    unordered: set[str] = field(default_factory=set)  # tables whose rows come in whatever order a database gives them
    opener: Opener = field(default_factory=Opener)

    def open(self, part: AnyPart, options: File, score: HeaderScore) -> Grid:
        return open_grid(part, options, score) if isinstance(part, Part) else self.opener.grid(part)

    @contextmanager
    def reporting(self, table: str, file: str | None, setting: str) -> Iterator[None]:
        found: list[Problem] = []
        try:
            yield
        except Refused as refusal:
            found = refusal.problems
        except UnicodeError as error:
            remedy = f"Save it as UTF-8, or set {setting}.encoding in study.yaml."
            found = [Problem(f"Its text cannot be decoded: {error}.", remedy)]
        except (OSError, pl.exceptions.ComputeError) as error:
            found = [Problem(f"It cannot be read: {error}.", "Check that it is whole and readable.")]
        self.problems += [replace(problem, table=table, file=file) for problem in found]


def read_study(folder: Path, settings: Settings, frames: Mapping[str, Any] | None = None) -> Intake:
    found = Discovery(folder, settings, frames or {})
    intake = Intake(
        problems=[*found.problems, *_mapping_problems(settings)], most_unreadable=settings.max_unplaced_share
    )
    with closing(intake.opener):
        _read_all(intake, found, folder, settings)
    _note_order(intake, found)
    return intake


def _note_order(intake: Intake, found: Discovery) -> None:
    for name, frame in intake.tables.items():
        parts = [*found.tables.get(name, ())]
        parts += [part for own in found.raw_files.values() for part in own if name in found.queries]
        loose = next((part for part in parts if isinstance(part, Selection) and not part.is_ordered), None)
        if loose and name not in ORDERED:
            intake.unordered.add(name)
        elif loose and frame.height > 1 and name not in found.queries:
            message = "The order of its rows matters, and a database keeps none."
            remedy = "Give it a `query` with `order by`."
            intake.problems.append(Problem(message, remedy, name, loose.label, severity="warning"))


def _read_all(intake: Intake, found: Discovery, folder: Path, settings: Settings) -> None:
    for name, parts in found.raw_files.items():
        if (frame := _read_raw_file(intake, name, parts, settings.raw_files[name])) is not None:
            intake.raw_files[name] = frame
    for name, table in INPUTS.items():
        source = settings.sources.get(name, Source.model_validate({}))
        known = {column.name for column in table.columns}
        mapping = {column: header for column, header in source.columns.items() if column in known}
        if name in found.tables and isinstance(part := next(iter(found.tables[name]), None), Frame):
            mapping = part.needed(mapping)
        headers = Headers(
            table, mapping, {column: value for column, value in source.defaults.items() if column in known}
        )
        if name in found.queries:
            frame = _read_query(intake, headers, source, found.queries[name], folder)
        elif name not in found.tables:
            frame = empty_frame(table)
        else:
            grids = {part.label: partial(intake.open, part, source, headers.score) for part in found.tables[name]}
            frame = _read_table(intake, headers, source, grids, f"sources.{name}")
        if source.currency and "currency" in known:
            frame = frame.with_columns(pl.col("currency").fill_null(source.currency))
        if name == "sales" and frame["weight"].count():
            header = intake.headers[name]["weight"]
            is_stated, has_items = header == "weight" or "weight" in mapping, mapping.get("item", "") is not None
            frame, problems = settle_weights(frame, header, is_stated, has_items)
            intake.problems += problems
        intake.tables[name] = geography.completed(frame) if "full_address" in known else frame
    if "countries" not in found.tables | found.queries and not intake.tables["exchange_rates"].height:
        intake.tables["countries"] = geography.countries_named(intake.tables, settings.base_currency)
    intake.tables, problems = respelt(harmonise(intake.tables))
    intake.problems = once_for_all_files(intake.problems + problems)


def empty_frame(table: Table) -> pl.DataFrame:
    columns = {column.name: DTYPES[column.sql_type] for column in table.columns}
    return pl.DataFrame(schema={**columns, "source_file": pl.String, "source_line": pl.Int64})


def _mapping_problems(settings: Settings) -> Iterator[Problem]:
    for name, source in settings.sources.items():
        if name not in INPUTS:
            message = "`sources` names a table that does not exist."
            yield Problem(message, suggest(name, INPUTS), None, "study.yaml", value=name)
            continue
        known, message = (
            [column.name for column in INPUTS[name].columns],
            "`sources` maps a column that does not exist.",
        )
        for column in (source.columns.keys() | source.defaults.keys()) - set(known):
            yield Problem(message, suggest(column, known), name, "study.yaml", column=column)


def _read_table(
    intake: Intake, headers: Headers, options: File, grids: Mapping[str, Callable[[], Grid]], setting: str
) -> pl.DataFrame:
    table = headers.table
    typers = [Typer(table, rows, options, setting) for rows in _read_parts(intake, headers, grids, setting)]
    typed = [typer.typed(typers).with_columns(source_file=pl.lit(typer.rows.label)) for typer in typers]
    parts = [typer.rows for typer in typers]
    bad, count = sum(map(unreadable_count, parts)), sum(rows.cells.height + rows.ragged_count for rows in parts)
    may_go_on = table.is_extract and bad <= intake.most_unreadable * count
    if table.is_extract and not may_go_on and (faults := next((rows.faults for rows in parts if rows.faults), None)):
        limit = f"{bad:,} of the {count:,} rows cannot be read, too many to set aside under max_unplaced_share."
        faults[0] = replace(faults[0], remedy=f"{faults[0].remedy} {limit}")
    frames = [empty_frame(table)]
    for rows, frame in zip(parts, typed, strict=True):
        if may_go_on:
            frame, listed = parted(table.name, frame, rows)
            intake.set_aside.append(listed)
        frames.append(frame)
        problems = rows.problems + (as_warnings(rows.faults) if may_go_on else rows.faults)
        intake.problems += [replace(problem, table=table.name, file=rows.label) for problem in problems]
        read = ", ".join(name if name == header else f"{name} = {header}" for name, header in rows.headers.items())
        intake.files.append((table.name, rows.label, rows.form, read, frame.height, rows.total_rows))
        intake.headers[table.name] = rows.headers | intake.headers.get(table.name, {})
    return pl.concat(frames, how="diagonal")


def _read_parts(intake: Intake, headers: Headers, grids: Mapping[str, Callable[[], Grid]], setting: str) -> list[Rows]:
    """Sheets that hold something else are passed over, as long as some part holds the table."""
    parts: list[Rows] = []
    foreign: dict[str, Foreign] = {}
    for label, open_part in grids.items():
        is_sheet = label.endswith("]")
        with intake.reporting(headers.table.name, label, setting):
            try:
                rows = read_rows(label, open_part(), headers)
            except Foreign as refusal:
                if not is_sheet:
                    raise
                foreign[label] = refusal
                continue
            if rows:
                parts.append(rows)
                check_row_count(sum(part.cells.height for part in parts))
            elif not is_sheet:
                raise Refused(Problem("The file is empty.", "Export it again, or remove it."))
    for label, other in foreign.items():
        remedy = f"Name the right sheet in {setting}.sheet, or list this one under `ignore`, in study.yaml."
        passed_over = Problem("This sheet has other columns, and is not read.", remedy, severity="warning")
        with intake.reporting(headers.table.name, label, setting):
            raise Refused(passed_over) if len(foreign) < len(grids) else other
    return parts


def _read_raw_file(intake: Intake, name: str, parts: list[AnyPart], options: RawFile) -> pl.DataFrame | None:
    setting = f"raw_files.{name}"
    names = list(dict.fromkeys(options.columns))
    for part in [] if names else parts[:1]:
        with intake.reporting(name, part.label, setting):
            header = split_header(intake.open(part, options, lambda cells: 0), None).header
            names = list({fold(cell): cell for cell in header if cell and fold(cell)}.values())
    if not names:
        return None
    kinds: dict[ColumnType, list[str]] = {"number": options.numbers, "money": options.money, "date": options.dates}
    types = {column: kind for kind, listed in kinds.items() for column in listed}
    for column in {*types, *options.key} - set(names):
        message = "It is not among the file's `columns`." if options.columns else "The file has no such column."
        intake.problems.append(Problem(message, suggest(column, names), name, "study.yaml", column=column))
    # Numbered, since a file's own headers may be any text, even a name that the reader uses.
    mapping = {f"column_{position}": header for position, header in enumerate(names)}
    columns = tuple(Column(column, types.get(header, "text"), "", minimum=None) for column, header in mapping.items())
    headers = Headers(Table(name, "", columns, is_extract=True), mapping)
    grids = {part.label: partial(intake.open, part, options, headers.score) for part in parts}
    frame = _read_table(intake, headers, options, grids, setting)
    if options.money:
        signs = pl.col("currency") if "currency" in frame.columns else pl.lit(None, pl.String)
        frame = frame.with_columns(source_currency=signs).drop("currency", strict=False)
    frame = frame.drop(set(names) & {"source_file", "source_line"}).rename(mapping)
    if options.key and set(options.key) <= set(names):
        frame, problems = first_of_each_key(frame, name, options.key)
        intake.problems += problems
    return frame


def _read_query(intake: Intake, headers: Headers, source: Source, path: Path, folder: Path) -> pl.DataFrame:
    name, label = headers.table.name, path.relative_to(folder).as_posix()
    with intake.reporting(name, label, f"sources.{name}"):
        result = run_query(path, intake.raw_files)
        origins = result.select(name for name in ("source_file", "source_line") if name in result.columns)
        grid = grid_of(result.drop(origins.columns), "staging SQL")
        known, listed = len(intake.problems), len(intake.set_aside)
        frame = _read_table(intake, headers, source, {label: lambda: grid}, f"sources.{name}")
        if origins.width < 2:
            return frame
        # The query passed on where each row came from, which says more than its place in the result.
        origins = origins.cast({"source_file": pl.String, "source_line": pl.Int64}, strict=False)
        for position, problem in enumerate(intake.problems[known:], known):
            if problem.line:
                file, line = origins.row(problem.line - 1)
                intake.problems[position] = replace(problem, file=file, line=line)
        intake.set_aside[listed:] = [
            rows.with_columns(origins[rows["source_line"] - 1]) for rows in intake.set_aside[listed:]
        ]
        intake.problems += repeated_lines(origins, name, label)
        return frame.with_columns(origins[frame["source_line"] - 1])
    return empty_frame(headers.table)

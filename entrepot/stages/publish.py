"""Builds a new results file from this run's scenarios and the last file's others, then swaps it in whole."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from entrepot.database import Database, columns_in, connect, identifier, literal, remove, use_private, writable
from entrepot.files import drafting, replace_whole
from entrepot.problems import Failure, Problem, Refused
from entrepot.report.page import report_page
from entrepot.results import copy_results, reading, spare_of
from entrepot.scenarios.scenario import BASE
from entrepot.schema.results import FORMAT_VERSION, MONEY_TABLES, RESULTS
from entrepot.settings import Publish
from entrepot.stages import history
from entrepot.stages.workspace import NotReady, Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Owner, Tables

# The oldest storage format that DuckDB 2 writes, which the drivers of BI tools can read.
STORAGE = "storage_version 'v1.0.0'"
# It describes the latest run, even where the plan is an earlier one's.
_OF_THE_RUN = ("kpi.diagnosis",)
_HEADLINE = ("profit_after_tax", "saving_against_today", "gap")


@dataclass
class Published:
    path: Path
    scenarios: list[str]
    statuses: dict[str, str] = field(default_factory=dict)  # of these scenarios' latest runs
    headline: dict[str, float] = field(default_factory=dict)
    row_counts: dict[str, int] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    database: str | None = None  # that has them too
    is_partial: bool = False  # the last results could not be read, so their other scenarios and runs are left out


def publish(workspace: Workspace, study: Study) -> Published:
    """Write the results and their report. What is published already is left as it is."""
    names = [name for name in study.scenarios if workspace.has_reached(name, "audited")]
    if not names:
        raise NotReady("No scenario has been audited. Materialise the assets upstream first.")
    published, draft = Published(workspace.results, names), workspace.work / "publishing.duckdb"
    is_gone = not workspace.results.exists() or workspace.held_back.exists()
    if new := [name for name in names if is_gone or workspace.state(name) == "audited"]:
        _draft(workspace, study, new, draft, published)
    # The report is drawn first, so that if it cannot be, the old one still matches the results beside it.
    with reading(draft if new else workspace.results) as database:
        _describe(database, published)
        page = report_page(database, workspace.study_folder.name)
    with drafting(workspace.report) as report_draft:
        report_draft.write_text(page, encoding="utf-8", errors="replace")
        if new:
            _swap(workspace, draft, published)
    for name in new:
        workspace.mark(name, "published")
    return published


def copy_to_database(workspace: Workspace, target: Publish, published: Published) -> None:
    """Write the published tables to the study's database too. A run that solves nothing does, so it mends a failure."""
    # SQLAlchemy is slow to load, and most studies do without it.
    from entrepot.connections.writing import write_results

    assert target.database
    try:
        with reading(published.path) as results:
            others = write_results(results, target.database, target.prefix, workspace.study_folder.name)
    except Refused as refusal:
        raise Failure(
            f"The results could not be published to database {target.database}, which keeps its earlier ones. "
            f"{refusal}\nThe new results are whole in {published.path}."
        ) from None
    published.notes += [
        f"Database {target.database} held the results of {other}. To keep both, give each study a publish.prefix."
        for other in sorted(others)
    ]
    published.database = target.database


def _describe(database: Database, published: Published) -> None:
    counts = " union all ".join(f"select {literal(table)}, count(*) from {table}" for table in RESULTS)
    published.row_counts, published.columns = dict(database.execute(counts).fetchall()), columns_in(database)
    for row in database.sql("from kpi.summary").pl().rows(named=True):
        if row["scenario"] in published.scenarios:
            published.statuses[row["scenario"]] = row["last_run_status"]
        if row["scenario"] == BASE:
            published.headline = {name: row[name] for name in _HEADLINE if row[name] is not None}


def _draft(workspace: Workspace, study: Study, names: list[str], draft: Path, published: Published) -> None:
    remove(draft)
    with workspace.store() as store:
        fresh = {name: Tables(store, name) for name in names}
        store.expect(tables[table].row_count for tables in fresh.values() for table in own_tables())
        with _drafted(store.database, draft) as database:
            previous = _attach_previous(database, workspace, published)
            database.begin()
            database.execute("create schema kpi; create schema model; create schema dim")
            _fill(database, fresh, previous, study)
            for name, tables in fresh.items():
                history.record(database, workspace, study, name, tables, "kpi.sites" in previous)
            history.record_others(database, workspace)
            for name in study.scenarios.keys() - {name for name, tables in fresh.items() if _has_plan(tables)}:
                update = "update kpi.summary set is_stale = input_fingerprint != ? where scenario = ?"
                database.execute(update, [study.fingerprint(name), name])
            for name in filter(workspace.refusal, study.scenarios):
                database.execute("update kpi.summary set last_run_status = 'refused' where scenario = ?", [name])
            database.execute(catalog.script("finish_summary"))
            for step in catalog.across().steps:
                database.execute(f"create table {step.table} as {step.sql}")
            _comment(database)
            database.commit()
        store.prune([Owner.RAW, *(owner + name for owner in (Owner.SCENARIO, Owner.SAVED) for name in study.scenarios)])
    remove(workspace.work / "previous.duckdb")


def mark_stale(workspace: Workspace, study: Study) -> None:
    """Mark the published plans that the study has outdated, so that they say so even if this run never ends."""
    try:
        with reading(workspace.results) as database:
            rows = database.execute(
                "select scenario, input_fingerprint, format_version from kpi.summary where not is_stale"
            ).fetchall()
    except (duckdb.Error, OSError):  # publishing deals with it
        return
    stale = [
        name
        for name, fingerprint, version in rows
        if version <= FORMAT_VERSION and name in study.scenarios and fingerprint != study.fingerprint(name)
    ]
    if not stale or workspace.held_back.exists():
        return
    remove(draft := workspace.work / "marking.duckdb")
    with suppress(PermissionError):  # a client has locked the file
        copy_results(workspace.results, draft)
        with writable(draft) as path, connect() as database:
            use_private(database, path, "draft")
            for table in ("kpi.summary", "dim.scenario"):
                database.execute(f"update {table} set is_stale = true where list_contains(?, scenario)", [stale])
            database.execute("checkpoint draft")
        _replace(draft, workspace.results)


@contextmanager
def _drafted(store: Database, draft: Path) -> Iterator[Database]:
    """Open a connection in which the usual names are the draft's."""
    with writable(draft) as path:
        try:
            with store.cursor() as database:
                use_private(database, path, "draft", STORAGE)
                yield database
                database.execute("checkpoint draft")
        finally:
            store.execute("detach database if exists draft; detach database if exists previous")


def own_tables() -> list[str]:
    """Name the tables that are copied scenario by scenario, and not worked out from the rest."""
    derived = {step.table for step in catalog.across().steps} | {"kpi.runs"}
    return [table for table in RESULTS if table not in derived]


def _attach_previous(database: Database, workspace: Workspace, published: Published) -> set[str]:
    """Attach a copy of the last results, since a reader may hold a lock on the file. Return their tables."""
    source = workspace.latest_results
    if not source.exists():
        return set()
    remove(copy := workspace.work / "previous.duckdb")
    try:
        copy_results(source, copy)
        database.execute(f"attach {literal(copy)} as previous (read_only, type duckdb)")
        version = database.execute("select max(format_version) from previous.kpi.summary").fetchall()[0][0]
    except PermissionError:
        if source != workspace.results:
            raise
        published.is_partial = True
        return set()
    except duckdb.Error:
        names = (source.with_name(f"entrepot.unreadable-{number}.duckdb") for number in range(1, 10**6))
        aside = next(path for path in names if not path.exists())
        shutil.copyfile(copy, aside)
        published.notes.append(f"{source} held no results that could be read. It is kept as {aside.name}.")
        return set()
    if (version or 0) > FORMAT_VERSION:
        message = f"It has format version {version}, from a later Entrepot; this one writes {FORMAT_VERSION}."
        raise Refused(Problem(message, "Upgrade Entrepot, or choose another --out.", file=str(source)))
    query = "select schema_name || '.' || table_name from duckdb_tables() where database_name = 'previous'"
    return {table for (table,) in database.execute(query).fetchall()}


def _has_plan(tables: Tables) -> bool:
    return bool(tables.frame("plan.outcome")["has_plan"][0])


def _fill(database: Database, fresh: dict[str, Tables], previous: set[str], study: Study) -> None:
    """Copy in this run's rows, and the last file's for the other scenarios, whose newer columns stay null."""
    planned = "select list(scenario) from previous.kpi.summary where objective_value is not null"
    had_plan = (database.execute(planned).fetchall()[0][0] or []) if previous else []
    replaced = [name for name, tables in fresh.items() if name not in had_plan or _has_plan(tables)]
    history.create(database)
    for table in own_tables():
        names = list(fresh) if table in _OF_THE_RUN else replaced
        columns = ", ".join(map(identifier, RESULTS[table].columns))
        parts = [
            f"select {literal(name)} as scenario, {columns} from {_stored(tables, table)}"
            + ("" if name in names and not is_uncounted(tables, table) else " where false")
            for name, tables in fresh.items()
        ]
        database.execute(f"create table {table} as {' union all '.join(parts)}")
        if others := [name for name in study.scenarios if name not in names]:
            _carry_over(database, table, previous, f"scenario in ({', '.join(map(literal, others))})")
    _carry_over(database, "kpi.runs", previous, "true")
    for name in fresh.keys() - replaced:
        status = fresh[name].frame("kpi.summary")["status"][0]
        database.execute("update kpi.summary set last_run_status = ? where scenario = ?", [status, name])


def is_uncounted(tables: Tables, table: str) -> bool:
    """Say whether to leave a table of money empty: with no costs counted, revenue would pass for a profit."""
    return table in MONEY_TABLES and tables.settings["objective"] == "distance"


def _stored(tables: Tables, table: str) -> str:
    return f"tables.{tables[table].query.removeprefix('from ')}"


def _carry_over(database: Database, table: str, previous: set[str], rows: str) -> None:
    if table in previous:
        known = ("scenario", *RESULTS[table].columns)
        shared = ", ".join(identifier(name) for name in database.table(f"previous.{table}").columns if name in known)
        database.execute(f"insert into {table} by name select {shared} from previous.{table} where {rows}")


def _comment(database: Database) -> None:
    statements = [f"update kpi.summary set format_version = {FORMAT_VERSION}"]
    for table, result in RESULTS.items():
        statements.append(f"comment on table {table} is {literal(result.description)}")
        comments = result.comments
        statements += [f'comment on column {table}."{name}" is {literal(text)}' for name, text in comments.items()]
    database.execute(";".join(statements))


def _replace(draft: Path, results: Path) -> None:
    with drafting(spare_of(results)) as spare:
        shutil.copyfile(draft, spare)
        # A log left by a client that wrote to the old file would be replayed into the new one.
        results.with_name(results.name + ".wal").unlink(missing_ok=True)
        replace_whole(draft, results)


def _swap(workspace: Workspace, draft: Path, published: Published) -> None:
    """Put the draft in place of the results or, if a client has locked those, beside them."""
    if not published.is_partial:
        # Results that were held back count as the latest, so they must not outlive newer ones.
        if workspace.held_back.exists():
            replace_whole(draft, workspace.held_back)
            draft = workspace.held_back
        with suppress(PermissionError):
            _replace(draft, workspace.results)
    if draft.exists():
        published.path = workspace.held_back
        published.notes.append(
            f"{workspace.results} is in use, and cannot be replaced. The new results are in {workspace.held_back}"
            f"{', without the earlier runs' * published.is_partial}. Close the program that has it open, and run again."
        )
        if published.is_partial:
            workspace.partial_mark.touch()
        replace_whole(draft, workspace.held_back)
    if not published.is_partial:
        workspace.partial_mark.unlink(missing_ok=True)
        history.forget(workspace)

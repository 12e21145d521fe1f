"""Builds a new results file from this run's scenarios and the last file's others, then swaps it in whole."""

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from entrepot.problems import Problem, Refused
from entrepot.schema.results import COMMON, FORMAT_VERSION, RESULTS
from entrepot.stages import history
from entrepot.stages.workspace import NotReady, Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.database import Database, connect, literal, remove
from entrepot.tables.running import row_count

# The oldest storage format that DuckDB 2 writes, which the drivers of BI tools can read.
STORAGE = "storage_version 'v1.0.0'"
# It describes the latest run, even where the plan is an earlier one's.
_OF_THE_RUN = ("kpi.diagnosis",)


@dataclass
class Published:
    path: Path
    scenarios: list[str]
    row_counts: dict[str, int | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def publish(workspace: Workspace, study: Study) -> Published:
    names = [name for name in study.scenarios if workspace.state(name) == "audited"]
    if not names:
        raise NotReady("There is nothing new to publish. Materialise the assets upstream first.")
    published, draft = Published(workspace.results, names), workspace.work / "publishing.duckdb"
    remove(draft)
    with connect() as database:
        database.execute(f"attach {literal(draft)} as draft ({STORAGE}); use draft")
        database.execute("create schema kpi; create schema model; create schema dim")
        previous = _attach_previous(database, workspace, published)
        for position, name in enumerate(names):
            database.execute(f"attach {literal(workspace.scenario_file(name))} as fresh (read_only); begin")
            if position == 0:
                _start(database, previous, study)
            _replace(database, name)
            history.record(database, workspace, study, name, previous)
            database.execute("commit; detach fresh")
        history.record_others(database, workspace)
        for name in study.scenarios:
            update = "update kpi.summary set is_stale = input_fingerprint != ? where scenario = ?"
            database.execute(update, [study.fingerprint(name), name])
        database.execute(catalog.script("finish_summary"))
        for step in catalog.across().steps:
            database.execute(f"create table {step.table} as {step.sql}")
        _comment(database)
        published.row_counts = {table: row_count(database, table) for table in RESULTS}
        database.execute("checkpoint draft; use memory; detach draft")
    _swap(workspace, draft, published)
    history.forget(workspace)
    for name in names:
        workspace.mark(name, "published")
    return published


def _own_tables() -> list[str]:
    """Those that are copied, scenario by scenario, and not worked out from the rest."""
    derived = {step.table for step in catalog.across().steps} | {"kpi.runs"}
    return [table for table in RESULTS if table not in derived]


def _attach_previous(database: Database, workspace: Workspace, published: Published) -> set[str]:
    """Gives its tables. It is copied first, since a reader may hold a lock on it."""
    source = workspace.latest_results
    if not source.exists():
        return set()
    remove(copy := workspace.work / "previous.duckdb")
    shutil.copyfile(source, copy)
    try:
        database.execute(f"attach {literal(copy)} as previous (read_only, type duckdb)")
        version = database.execute("select max(format_version) from previous.kpi.summary").fetchall()[0][0]
    except duckdb.Error:
        aside = next(
            path
            for number in range(1, 10**6)
            if not (path := source.with_name(f"entrepot.unreadable-{number}.duckdb")).exists()
        )
        shutil.copyfile(source, aside)
        published.notes.append(f"{source} held no results that could be read. It is kept as {aside.name}.")
        return set()
    if (version or 0) > FORMAT_VERSION:
        message = f"It has format version {version}, from a later Entrepot; this one writes {FORMAT_VERSION}."
        raise Refused(Problem(message, "Upgrade Entrepot, or choose another --out.", file=str(source)))
    query = "select schema_name || '.' || table_name from duckdb_tables() where database_name = 'previous'"
    return {table for (table,) in database.execute(query).fetchall()}


def _start(database: Database, previous: set[str], study: Study) -> None:
    """Creates the tables, with the last file's rows. Columns added since it was written stay null in them."""
    history.create(database)
    for table in (*_own_tables(), "kpi.runs"):
        if table != "kpi.runs":
            database.execute(
                f"create table {table} as select ''::text as scenario, {_columns(table)} from fresh.{table} limit 0"
            )
        if table in previous:
            shared = ", ".join(
                f'"{name}"'
                for name in database.table(f"previous.{table}").columns
                if name in ("scenario", *RESULTS[table].columns)
            )
            kept = f"select {shared} from previous.{table} where ? or list_contains(?, scenario)"
            database.execute(f"insert into {table} by name {kept}", [table == "kpi.runs", list(study.scenarios)])


def _columns(table: str) -> str:
    return ", ".join(f'"{name}"' for name in RESULTS[table].columns)


def _replace(database: Database, name: str) -> None:
    [(status, has_plan)] = database.sql("select status, objective_value is not null from fresh.kpi.summary").fetchall()
    had_plan = database.execute(
        "from kpi.summary where scenario = ? and objective_value is not null", [name]
    ).fetchall()
    for table in _own_tables() if has_plan or not had_plan else _OF_THE_RUN:
        database.execute(f"delete from {table} where scenario = ?", [name])
        database.execute(f"insert into {table} select ?, {_columns(table)} from fresh.{table}", [name])
    database.execute("update kpi.summary set last_run_status = ? where scenario = ?", [status, name])


def _comment(database: Database) -> None:
    statements = [f"update kpi.summary set format_version = {FORMAT_VERSION}"]
    for table, result in RESULTS.items():
        statements.append(f"comment on table {table} is {literal(result.description)}")
        comments = {"scenario": COMMON["scenario"], **result.columns}
        statements += [f'comment on column {table}."{name}" is {literal(text)}' for name, text in comments.items()]
    database.execute(f"begin; {';'.join(statements)}; commit")


def _swap(workspace: Workspace, draft: Path, published: Published) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    try:
        # A log left by a client that wrote to the old file would be replayed into the new one.
        workspace.results.with_name(workspace.results.name + ".wal").unlink(missing_ok=True)
        os.replace(draft, workspace.results)
    except PermissionError:
        os.replace(draft, workspace.held_back)
        published.path = workspace.held_back
        published.notes.append(
            f"{workspace.results} is in use, and cannot be replaced. The new results are in {workspace.held_back}. "
            "Close the program that has it open, and run again."
        )
    else:
        workspace.held_back.unlink(missing_ok=True)

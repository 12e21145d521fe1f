"""Writes kpi.runs. A run that publishes nothing leaves a note, which the next one that does takes in."""

import json
import uuid
from datetime import UTC, datetime
from pathlib import Path

from entrepot.database import Database, literal
from entrepot.files import write_whole
from entrepot.schema.results import FORMAT_VERSION, RESULTS
from entrepot.stages.workspace import Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Tables
from entrepot.versions import package_versions

_TYPES = {
    "run_number": "bigint",
    "started_at": "timestamp",
    "was_solved": "boolean",
    "open_sites": "bigint",
    "format_version": "integer",
    **dict.fromkeys(("profit_after_tax", "revenue", "total_cost", "tax", "gap", "solve_seconds"), "double"),
}


def _notes(workspace: Workspace) -> list[Path]:
    """List the notes of runs that are not yet in kpi.runs. The last is the present run's."""
    return sorted((workspace.private / "runs").glob("*.json"))


def begin(workspace: Workspace, run_id: str) -> None:
    """Until it says otherwise, a run counts as stopped: a killed one cannot say so."""
    notes = _notes(workspace)
    path = workspace.private / "runs" / f"{int(notes[-1].stem) + 1 if notes else 1:09}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    started = datetime.now(UTC).replace(tzinfo=None).isoformat(timespec="seconds")
    note = {"run_id": run_id, "started_at": started, "outcome": "stopped", "versions": json.dumps(package_versions())}
    write_whole(path, json.dumps(note))


def end(workspace: Workspace, outcome: str) -> None:
    for path in _notes(workspace)[-1:]:
        write_whole(path, json.dumps(json.loads(path.read_bytes()) | {"outcome": outcome}))


def forget(workspace: Workspace) -> None:
    for path in _notes(workspace):
        path.unlink()


def create(database: Database) -> None:
    columns = ", ".join(f"{name} {_TYPES.get(name, 'varchar')}" for name in ("scenario", *RESULTS["kpi.runs"].columns))
    database.execute(f"create table kpi.runs ({columns})")


def _insert(database: Database, row: dict[str, object]) -> None:
    row = row | {"format_version": FORMAT_VERSION}
    database.execute(
        f"insert into kpi.runs ({', '.join(row)}) values ({', '.join('?' * len(row))})", list(row.values())
    )


_FIGURES = ("input_fingerprint", "profit_after_tax", "revenue", "total_cost", "tax", "gap")


def record(database: Database, workspace: Workspace, study: Study, name: str, tables: Tables, had_any: bool) -> None:
    """Add this scenario's row. `had_any` is whether the last results are attached."""
    summary, outcome = (tables.frame(table).row(0, named=True) for table in ("kpi.summary", "plan.outcome"))
    if not _notes(workspace):  # only the later layers were materialised
        begin(workspace, str(uuid.uuid4()))
    row = json.loads(_notes(workspace)[-1].read_bytes()) | {figure: summary[figure] for figure in _FIGURES}
    row |= {
        "scenario": name,
        "outcome": summary["status"],
        "was_solved": outcome["was_solved"],
        "settings": tables.settings["settings_json"],
        "solve_seconds": summary["solve_seconds"] if outcome["was_solved"] else 0,
        "open_sites": tables["plan.sites"].row_count if outcome["has_plan"] else None,
        "table_fingerprints": json.dumps(study.table_hashes),
    }
    if had_any and outcome["has_plan"]:
        database.execute(f"set variable scenario = {literal(name)}")
        changes = database.execute(catalog.script("design_changes")).fetchall()
        row["design_changes"] = changes[0][0] if changes else None
    _insert(database, row)


def record_others(database: Database, workspace: Workspace) -> None:
    """Adds the runs that published nothing, and numbers all the new ones."""
    for note in (json.loads(path.read_bytes()) for path in _notes(workspace)):
        if not database.execute("from kpi.runs where run_id = ?", [note["run_id"]]).fetchall():
            _insert(database, note)
        number = "update kpi.runs set run_number = (select coalesce(max(run_number), 0) + 1 from kpi.runs)"
        database.execute(f"{number} where run_id = ? and run_number is null", [note["run_id"]])

"""Writes kpi.runs. A run that publishes nothing leaves a note, which the next one that does takes in."""

import json
import uuid
from datetime import UTC, datetime
from pathlib import Path

from entrepot.schema.results import FORMAT_VERSION, RESULTS
from entrepot.stages.workspace import Study, Workspace, write_whole
from entrepot.tables.database import Database
from entrepot.versions import package_versions

_TYPES = {
    "run_number": "bigint",
    "started_at": "timestamp",
    "was_solved": "boolean",
    "open_sites": "bigint",
    "format_version": "integer",
    **dict.fromkeys(("profit_after_tax", "revenue", "total_cost", "tax", "gap", "solve_seconds"), "double"),
}
_CHOICES = """select site as place, 'layout' as kind, layout as choice from {0}.kpi.sites {1}
union all select site, 'option ' || option, if(is_installed, 'installed', null) from {0}.kpi.options {1}
union all select market, 'policy', policy from {0}.kpi.markets {1}"""
_CHANGES = f"""select string_agg(
    case
        when kind = 'layout' and old.choice is null then 'opened ' || place
        when kind = 'layout' and new.choice is null then 'closed ' || place
        else format('{{}} {{}}: {{}} to {{}}', place, kind, coalesce(old.choice, 'none'), coalesce(new.choice, 'none'))
    end,
    '; ' order by kind, place
)
from ({_CHOICES.format("previous", "where scenario = $name")}) as old
full join ({_CHOICES.format("fresh", "")}) as new using (place, kind)
where old.choice is distinct from new.choice
having exists (from previous.kpi.sites where scenario = $name) and exists (from fresh.kpi.sites)"""


def _notes(workspace: Workspace) -> list[Path]:
    """The last is the present run's."""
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


def record(database: Database, workspace: Workspace, study: Study, name: str, previous: set[str]) -> None:
    figures = """select status as outcome, was_solved, summary.input_fingerprint, settings, profit_after_tax, revenue,
        total_cost, tax, summary.gap, if(was_solved, summary.solve_seconds, 0) as solve_seconds,
        if(has_plan, (select count(*) from fresh.plan.sites), null) as open_sites
    from fresh.kpi.summary as summary, fresh.plan.outcome, fresh.staging.settings"""
    changes = database.execute(_CHANGES, {"name": name}).fetchall() if "kpi.sites" in previous else []
    if not _notes(workspace):  # only the later layers were materialised
        begin(workspace, str(uuid.uuid4()))
    row = json.loads(_notes(workspace)[-1].read_bytes()) | database.sql(figures).pl().row(0, named=True)
    row |= {"scenario": name, "table_fingerprints": json.dumps(study.table_hashes)}
    _insert(database, row | {"design_changes": (changes[0][0] or "") if changes else None})


def record_others(database: Database, workspace: Workspace) -> None:
    """Adds the runs that published nothing, and numbers all the new ones."""
    for note in (json.loads(path.read_bytes()) for path in _notes(workspace)):
        if not database.execute("from kpi.runs where run_id = ?", [note["run_id"]]).fetchall():
            _insert(database, note)
        number = "update kpi.runs set run_number = (select coalesce(max(run_number), 0) + 1 from kpi.runs)"
        database.execute(f"{number} where run_id = ? and run_number is null", [note["run_id"]])

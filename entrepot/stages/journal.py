"""Runs the layers without Dagster, and keeps what they made for Dagster to be told when its UI is next open.

Dagster's imports and bookkeeping would take longer than all the rest of a small run.
"""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from entrepot.files import write_whole
from entrepot.stages.layers import layers
from entrepot.stages.run import Made, Run
from entrepot.stages.workspace import Workspace

# Older ones are dropped, since each takes seconds to tell. kpi.runs has them all.
_MOST_UNTOLD = 5


class Journal(BaseModel):
    run_id: str
    started_at: str
    names: list[str]
    layers: dict[str, Made] = {}


def untold(workspace: Workspace) -> list[Path]:
    """The oldest first."""
    return sorted((workspace.private / "journals").glob("*.json"))


def run_layers(run: Run) -> None:
    """The caller holds the folder's lock."""
    journal = Journal(run_id=run.run_id, started_at=datetime.now(UTC).isoformat(timespec="seconds"), names=run.names)
    earlier = untold(run.workspace)
    path = run.workspace.private / "journals" / f"{int(earlier[-1].stem) + 1 if earlier else 1:09}.json"
    for old in earlier[: 1 - _MOST_UNTOLD]:
        old.unlink()
    # So that a run which is killed shows as one that failed.
    write_whole(path, journal.model_dump_json())
    try:
        with run.workspace.store():
            for layer in layers():
                layer.run(run, journal.layers.setdefault(layer.name, Made()))
    finally:
        with suppress(OSError):
            write_whole(path, journal.model_dump_json())

"""Keeps what a command-line run made, to tell Dagster when its UI is next open.

Dagster's imports and bookkeeping would take longer than all the rest of a small run.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from entrepot.files import write_whole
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
    """List the journals that Dagster has not been told of, the oldest first."""
    return sorted((workspace.private / "journals").glob("*.json"))


@contextmanager
def journalled(run: Run) -> Iterator[None]:
    """Write the run's journal before it starts, so that a killed run shows as failed, and again when it ends."""
    journal = Journal(run_id=run.run_id, started_at=datetime.now(UTC).isoformat(timespec="seconds"), names=run.names)
    earlier = untold(run.workspace)
    path = run.workspace.private / "journals" / f"{int(earlier[-1].stem) + 1 if earlier else 1:09}.json"
    for old in earlier[: 1 - _MOST_UNTOLD]:
        old.unlink()
    write_whole(path, journal.model_dump_json())
    try:
        yield
    finally:
        with suppress(OSError):
            write_whole(path, journal.model_copy(update={"layers": run.made}).model_dump_json())

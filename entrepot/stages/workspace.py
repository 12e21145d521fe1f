"""An output folder's private files, and what the stages tell each other through them."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from entrepot.problems import Problem
from entrepot.scenarios.scenario import Scenario
from entrepot.settings import Method
from entrepot.tables.database import Database, connect, literal
from entrepot.tables.running import define_macros

State = Literal["transformed", "solved", "audited", "published"]
_STATES: tuple[State, ...] = ("transformed", "solved", "audited", "published")


class NotReady(Exception):
    """A stage was started before the one that it builds on had passed."""


@dataclass(frozen=True)
class Options:
    """What the command line may override."""

    time_limit: float | None = None
    gap: float | None = None
    method: Method | None = None
    force: bool = False
    workers: int | None = None
    cluster: str | None = None

    def applied(self, scenario: Scenario) -> Scenario:
        given = {name: value for name in ("time_limit", "gap", "method") if (value := getattr(self, name)) is not None}
        solver = scenario.settings.solver.model_copy(update=given)
        return scenario.model_copy(update={"settings": scenario.settings.model_copy(update={"solver": solver})})


class Study(BaseModel):
    """What the ingest found. Later stages use this, and never the study's files, which may have changed since."""

    scenarios: dict[str, Scenario]
    problems: list[Problem]
    table_hashes: dict[str, str]
    row_counts: dict[str, int]

    def fingerprint(self, name: str) -> str:
        """Of all that a scenario's right answer depends on. How hard the solver tries is not part of it."""
        scenario = self.scenarios[name]
        apart = {"solver", "schedule", "frontier", "regret", "baseline", "sources", "raw_files", "ignore"}
        own = scenario.model_dump_json(exclude={"description": True, "settings": apart, "changes": {"__all__": {"line"}}})
        kept = self.fingerprint(scenario.keep_design) if scenario.keep_design else ""
        return digest(own, kept, *self.table_hashes.values())


def digest(*parts: str | bytes) -> str:
    joined = b"\0".join(part if isinstance(part, bytes) else part.encode() for part in parts)
    return hashlib.sha256(joined).hexdigest()[:16]


def write_whole(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".tmp")
    draft.write_text(text, encoding="utf-8")
    os.replace(draft, path)


@dataclass(frozen=True)
class Workspace:
    study_folder: Path
    out: Path

    @property
    def private(self) -> Path:
        return self.out / ".entrepot"

    @property
    def work(self) -> Path:
        return self.private / "work"

    @property
    def ingested(self) -> Path:
        return self.work / "ingest.duckdb"

    @property
    def results(self) -> Path:
        return self.out / "entrepot.duckdb"

    def clear(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
        self.work.mkdir(parents=True, exist_ok=True)

    def save_study(self, study: Study) -> None:
        write_whole(self.work / "study.json", study.model_dump_json())

    def study(self) -> Study:
        try:
            return Study.model_validate_json((self.work / "study.json").read_bytes())
        except (FileNotFoundError, ValueError):
            raise NotReady("The study has not been read yet. Materialise the raw assets first.") from None

    # Files are named by a hash, since a scenario's name is the user's text.
    def scenario_file(self, name: str) -> Path:
        return self.work / f"scenario_{digest(name)}.duckdb"

    def plan_file(self, name: str) -> Path:
        return self.private / "plans" / f"plan_{digest(name)}.duckdb"

    def mark(self, name: str, state: State | None) -> None:
        write_whole(self.scenario_file(name).with_suffix(".state"), state or "")

    def state(self, name: str) -> str:
        path = self.scenario_file(name).with_suffix(".state")
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def require(self, name: str, state: State) -> None:
        if self.state(name) not in _STATES[_STATES.index(state) :]:
            raise NotReady(f"Scenario {name} has not been {state} yet. Materialise the assets upstream first.")

    @contextmanager
    def opened(self, name: str, is_new: bool = False) -> Iterator[Database]:
        with connect(self.scenario_file(name)) as database:
            database.execute(f"attach {literal(self.ingested)} as ingested (read_only)")
            if not is_new:
                define_macros(database)
            yield database

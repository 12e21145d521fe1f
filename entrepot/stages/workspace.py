"""An output folder's private files, and what the stages tell each other through them."""

import json
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any, Literal, Self, get_args

import duckdb
from filelock import FileLock, Timeout
from pydantic import BaseModel

from entrepot.database import writable
from entrepot.files import write_whole
from entrepot.problems import Failure, Problem, Refused, errors, suggest
from entrepot.scenarios.scenario import Link, Scenario
from entrepot.settings import Method
from entrepot.stages import fingerprints
from entrepot.tables.store import Owner, Store, Tables
from entrepot.versions import digest

State = Literal["refused", "transformed", "solved", "audited", "published"]
_STATES: tuple[State, ...] = ("transformed", "solved", "audited", "published")


class NotReady(Failure):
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
    explain: bool = False

    @classmethod
    def checked(cls, time_limit: float | None, gap: float | None, method: str | None, **others: Any) -> Self:
        if time_limit is not None and not 0 < float(time_limit) < 1e9:
            raise Refused(Problem("--time-limit must be a positive number of seconds.", value=str(time_limit)))
        if gap is not None and not 0 <= float(gap) < 1e9:
            raise Refused(Problem("--gap must be a fraction, such as 0.01.", value=str(gap)))
        known = next((one for one in get_args(Method) if one == str(method).lower()), None)
        if method is not None and known is None:
            raise Refused(Problem("There is no such method.", suggest(method, get_args(Method)), value=method))
        limit, share = (None if figure is None else float(figure) for figure in (time_limit, gap))
        return cls(limit, share, known, **others)

    def applied(self, scenario: Scenario) -> Scenario:
        given = {name: value for name in ("time_limit", "gap", "method") if (value := getattr(self, name)) is not None}
        solver = scenario.settings.solver.model_copy(update=given)
        return scenario.model_copy(update={"settings": scenario.settings.model_copy(update={"solver": solver})})


@dataclass(frozen=True)
class Given:
    """What a caller in Python gives in place of the study's files."""

    tables: Mapping[str, Any] = field(default_factory=dict)  # frames, by the name of a table or a raw file
    settings: Mapping[str, Any] = field(default_factory=dict)  # over those of study.yaml


class Study(BaseModel):
    """What the ingest found. Later stages use this, and never the study's files, which may have changed since."""

    scenarios: dict[str, Scenario]
    problems: list[Problem]
    table_hashes: dict[str, str]
    row_counts: dict[str, int]
    files: dict[str, str]  # each with its size and time
    given: list[str]  # the tables that have a file

    @property
    def links(self) -> dict[str, Link]:
        return {scenario.link.name: scenario.link for scenario in self.scenarios.values() if scenario.link}

    def depth(self, scenario: Scenario) -> int:
        """Count the scenarios between this one and one that keeps no design."""
        kept = [] if errors(self.problems) else [one.keep_design for one in self.members_with(scenario)]
        return max((1 + self.depth(self.scenarios[name]) for name in kept if name), default=0)

    def members_with(self, scenario: Scenario) -> list[Scenario]:
        """List the members of the scenario's link, or the scenario alone."""
        return [self.scenarios[name] for name in scenario.link.members] if scenario.link else [scenario]

    def fingerprint(self, name: str) -> str:
        """Hash all that a scenario's right answer depends on, which leaves out how hard the solver tries."""
        # The members of a link depend on each other, and so have one fingerprint.
        parts = []
        for scenario in self.members_with(self.scenarios[name]):
            kept = self.fingerprint(scenario.keep_design) if scenario.keep_design and not errors(self.problems) else ""
            parts += [fingerprints.of_scenario(scenario), kept]
        return digest(*parts, *self.table_hashes.values())


def _is_held(lock: Path) -> bool:
    try:
        with FileLock(lock, blocking=False):
            return False
    except Timeout:
        return True


@dataclass(frozen=True)
class Workspace:
    study_folder: Path
    out: Path
    given: Given = field(default_factory=Given, repr=False, compare=False)
    _open: list[Store] = field(default_factory=list, repr=False, compare=False)

    @classmethod
    def checked(cls, study: Path, out: Path, given: Given | None = None) -> Self:
        if not study.is_dir():
            remedy = "Name the study's folder, or make one with `entrepot init`."
            raise Refused(Problem("This is not a folder.", remedy, file=str(study)))
        if out.resolve().is_relative_to(study.resolve()):
            message = f"The results would go to {out}, inside the study."
            raise Refused(Problem(message, "Choose another folder with --out."))
        if out.exists() and not out.is_dir():
            raise Refused(Problem(f"{out} is not a folder.", "Choose another with --out."))
        return cls(study.resolve(), out.resolve(), given or Given())

    @contextmanager
    def lock(self, waiting: Callable[[], None] | None = None) -> Iterator[None]:
        """Make runs into one folder take turns. The system frees the lock of a process that is killed."""
        self.private.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.private / "lock", is_singleton=True)
        try:
            held = lock.acquire(blocking=False)
        except Timeout:
            if waiting:
                waiting()
            held = lock.acquire()
        with held:
            yield

    @property
    def private(self) -> Path:
        return self.out / ".entrepot"

    @property
    def work(self) -> Path:
        return self.private / "work"

    @property
    def dagster_home(self) -> Path:
        """The folder of Dagster's run history. Where Dagster would misread its path, a file names another."""
        pointer = self.private / "dagster-home.txt"
        return Path(pointer.read_text(encoding="utf-8")) if pointer.exists() else self.private / "dagster"

    @property
    def results(self) -> Path:
        return self.out / "entrepot.duckdb"

    @property
    def held_back(self) -> Path:
        """Where new results go if the platform cannot replace a file that is open."""
        return self.out / "entrepot.new.duckdb"

    @property
    def partial_mark(self) -> Path:
        """A file that exists while the results that are held back lack the earlier runs."""
        return self.private / "partial"

    @property
    def latest_results(self) -> Path:
        return self.held_back if self.held_back.exists() and not self.partial_mark.exists() else self.results

    @property
    def report(self) -> Path:
        return self.out / "report.html"

    def settled_files(self) -> dict[str, str] | None:
        """Return the study's files as they were for the last run that published everything, or was refused."""
        path = self.private / "files.json"
        return dict(json.loads(path.read_bytes())) if path.exists() else None

    def settle_files(self) -> None:
        with suppress(NotReady):
            write_whole(self.private / "files.json", json.dumps(self.study().files))

    def is_in_use(self) -> bool:
        return _is_held(self.private / "lock")

    @contextmanager
    def serving_ui(self) -> Iterator[None]:
        """Hold a lock that tells runs that the UI is open. The system frees it however the process ends."""
        with ExitStack() as stack:
            with self.lock(), suppress(Timeout):  # a second UI does without
                stack.enter_context(FileLock(self.private / "ui.lock", blocking=False))
            yield

    def has_ui(self) -> bool:
        return _is_held(self.private / "ui.lock")

    def clear(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
        # Where format version 1's first release kept its plans.
        shutil.rmtree(self.private / "plans", ignore_errors=True)
        self.work.mkdir(parents=True, exist_ok=True)

    def save_study(self, study: Study) -> None:
        write_whole(self.work / "study.json", study.model_dump_json())

    def study(self) -> Study:
        try:
            return Study.model_validate_json((self.work / "study.json").read_bytes())
        except (FileNotFoundError, ValueError):
            raise NotReady("The study has not been read yet. Materialise the raw assets first.") from None

    def _state_file(self, name: str) -> Path:
        # Named by a hash, since a scenario's name is the user's text.
        return self.work / f"{digest(name)}.state"

    def mark(self, name: str, state: State | None) -> None:
        self._state_file(name).write_text(state or "", encoding="utf-8")

    def refuse(self, name: str, problems: list[Problem]) -> None:
        self._state_file(name).with_suffix(".json").write_text(
            json.dumps(list(map(astuple, problems))), encoding="utf-8"
        )
        self.mark(name, "refused")

    def refusal(self, name: str) -> list[Problem]:
        """Return the errors for which the scenario was passed over, if it was."""
        if self.state(name) != "refused":
            return []
        return [Problem(*fields) for fields in json.loads(self._state_file(name).with_suffix(".json").read_bytes())]

    def state(self, name: str) -> str:
        path = self._state_file(name)
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def has_reached(self, name: str, state: State) -> bool:
        return self.state(name) in _STATES[_STATES.index(state) :]

    def require(self, name: str, state: State) -> None:
        if not self.has_reached(name, state):
            raise NotReady(f"Scenario {name} has not been {state} yet. Materialise the assets upstream first.")

    @contextmanager
    def store(self) -> Iterator[Store]:
        """Open the store of tables. Calls may nest, and it stays open until the outermost ends."""
        if self._open:
            yield self._open[0]
            return
        self.private.mkdir(parents=True, exist_ok=True)
        unsaved = self.private / "unsaved"
        if unsaved.exists():
            # The last process to have it died, so its scenarios did not get as far as they say.
            for state in self.work.glob("*.state"):
                state.unlink()
        unsaved.touch()
        with writable(self.private / "tables.duckdb") as path:
            self._open.append(store := Store(path))
            try:
                yield store
            finally:
                # A store that cannot be saved, as on a full disk, only costs the next run its time.
                with closing(self._open.pop()), suppress(duckdb.Error):
                    store.save()
                    unsaved.unlink()

    @contextmanager
    def tables(self, name: str = "", owner: Owner = Owner.SCENARIO) -> Iterator[Tables]:
        with self.store() as store:
            yield Tables(store, name, owner)

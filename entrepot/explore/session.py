"""What-ifs from Python, on the same warm study as the page's."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, Self

import polars as pl

from entrepot import limits
from entrepot.explore.bench import Bench
from entrepot.explore.trying import Trial
from entrepot.problems import AuditFailed, Failure, Problem, Refused, errors
from entrepot.report.card import card
from entrepot.results import as_run_failed, table_named
from entrepot.scenarios.changes import FILE
from entrepot.scenarios.reading import read_scenarios
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.schema.results import RESULTS
from entrepot.stages.audit import audit_plan
from entrepot.stages.publish import is_uncounted, own_tables
from entrepot.stages.workspace import Given, Workspace
from entrepot.tables.store import Tables
from entrepot.yaml_file import YamlFile, as_read, read_yaml

# A change is known by its line in scenarios.yaml, so a caller's get lines that no file can have.
_PAST_THE_FILE = limits.YAML_BYTES + 1


def _located(problems: Iterable[Problem]) -> list[Problem]:
    """Say of the caller's own changes which in the list is meant."""
    return [
        replace(problem, file="what_if", line=problem.line - _PAST_THE_FILE or None)
        if problem.file == FILE and problem.line and problem.line >= _PAST_THE_FILE
        else problem
        for problem in problems
    ]


class _Held:
    """The working files. They last until the session and all its answers are gone."""

    def __init__(self, study: Path | None, results: Path | None, given: Given) -> None:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="entrepot-")))
            (empty := folder / "study").mkdir()
            workspace = Workspace.checked(study or empty, folder / "out", given)
            self.bench = Bench(workspace, stack.enter_context(workspace.store()), results, lambda progress: None)
            self.listed = read_yaml(workspace.study_folder, "scenarios")
            self.lock = threading.RLock()
            weakref.finalize(self, stack.pop_all().close)


class Answer:
    """One audited plan. Its tables are those of a scenario's results, and each is made when it is first asked for."""

    def __init__(self, held: _Held, tables: Tables, warnings: Callable[[], list[Problem]]) -> None:
        self._held, self._tables, self._warnings = held, tables, warnings

    @property
    def warnings(self) -> list[Problem]:
        """The warnings that `base` does not have."""
        with self._held.lock, as_run_failed():
            return _located(self._warnings())

    @property
    def tables(self) -> list[str]:
        return own_tables()

    @property
    def summary(self) -> dict[str, Any]:
        return self.table("summary").row(0, named=True)

    def table(self, name: str) -> pl.DataFrame:
        """Return a table such as `kpi.flows`, or `flows` for short."""
        table = table_named(name, self.tables)
        with self._held.lock, as_run_failed():
            if table not in self._tables:
                self._warnings()
                if faults := errors(audit_plan(self._tables).problems):
                    raise AuditFailed("The plan failed its audit.", faults)
            rows = self._tables.frame(table).select(list(RESULTS[table].columns))
            return rows.clear() if is_uncounted(self._tables, table) else rows

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.table(name)

    def __repr__(self) -> str:
        return f"Answer({', '.join(f'{key}={self.summary[key]!r}' for key in ('status', 'objective_value', 'gap'))})"

    def _repr_html_(self) -> str:
        return card([self.summary | {"scenario": "What if"}], self["sites"], self["flows"])


class Session:
    """A study that stays warm. It writes nothing to the study or to its results."""

    def __init__(self, study: Path | None, results: Path | None, given: Given) -> None:
        with as_run_failed():
            self._held: _Held | None = _Held(study, results, given)
        self._answers = weakref.WeakValueDictionary[str, Answer]()
        self._numbers = count(1)

    def what_if(
        self,
        changes: Sequence[Mapping[str, Any]] = (),
        settings: Mapping[str, Any] | None = None,
        *,
        extends: str | Sequence[str] = (),
        keep_design: bool = False,
        prove: bool = False,
    ) -> Answer:
        """Plan `base` with these `changes` and `settings`, which are written as in scenarios.yaml.

        It gives the first plan that it finds, with its gap. With `prove`, it solves as `entrepot run` would.
        """
        entry = {
            "changes": [changes] if isinstance(changes, Mapping) else changes,
            "settings": settings,
            "extends": extends,
            "keep_design": BASE if keep_design else None,
        }
        with as_run_failed():
            if (held := self._held) is None:
                raise Failure("The session is closed. Open another.")
            with held.lock:
                bench = held.bench
                bench.tidy(list(self._answers))
                try:
                    scenario = self._scenario(held, as_read(entry))
                    tables, warnings = bench.model(scenario)
                except Refused as refusal:
                    raise Refused(*_located(refusal.problems)) from None
                trial = Trial(tables, scenario.settings.solver, bench.reader, lambda progress, view: False)
                trial.answer(None if prove else bench.warm)
                answer = self._answers[scenario.name] = Answer(held, tables, warnings)
        return answer

    def _scenario(self, held: _Held, entry: dict[str, Any]) -> Scenario:
        name = next(name for number in self._numbers if (name := f"what if {number}") not in held.listed.content)
        listed = held.listed if entry["extends"] else YamlFile(FILE)
        lines = {(name, "changes", at): _PAST_THE_FILE + at + 1 for at in range(len(entry["changes"] or ()))}
        file = YamlFile(FILE, listed.content | {name: entry}, listed.lines | {(name,): _PAST_THE_FILE} | lines)
        scenarios, problems = read_scenarios(file, held.bench.settings)
        if faults := errors(problems):
            raise Refused(*faults)
        if (kept := scenarios[-1].keep_design) not in (None, BASE):
            message = "A session has only the design of `base` to keep."
            raise Refused(Problem(message, "Plan this scenario with `entrepot.run`.", value=kept))
        return scenarios[-1]

    def close(self) -> None:
        """End the session. Its answers can still be read."""
        self._held = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

"""Reads a published results file."""

import shutil
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl

from entrepot.database import Database, connect, literal
from entrepot.kinds import KINDS
from entrepot.problems import Failure, Problem, Refused
from entrepot.schema.results import RESULTS


class RunFailed(Exception):
    """`status` is the exit status that the command would have, and `problems` lists what is wrong with the input."""

    def __init__(self, status: int, text: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(text)
        self.status, self.problems = status, list(problems)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return RunFailed, (self.status, str(self), self.problems)


@contextmanager
def as_run_failed() -> Iterator[None]:
    """Raise whatever stops a run as the one exception that is public."""
    try:
        yield
    except Refused as refusal:
        problems = sorted(refusal.problems, key=lambda problem: problem.severity != "error")
        raise RunFailed(2, "\n".join(f"{one.severity}: {one}" for one in problems), problems) from None
    except RunFailed:
        raise
    except Exception as failure:
        raise RunFailed(1, str(failure) or repr(failure)) from None if isinstance(failure, Failure) else failure


def table_named(name: str, known: Collection[str]) -> str:
    table = next((table for table in (name, f"kpi.{name}", f"model.{name}") if table in known), None)
    if table is None:
        raise KeyError(f"There is no table {name!r}. Use one of: {', '.join(known)}.")
    return table


def default_out(study: Path) -> Path:
    return Path("output") / study.resolve().name


def spare_of(results: Path) -> Path:
    """Return where a second copy of the published file is kept, for when a client has locked the first."""
    return results.parent / ".entrepot" / f"spare-{results.name}"


def copy_results(results: Path, target: Path) -> Path:
    """Copy the published file or, if a client on Windows has locked it even against reading, its spare."""
    try:
        return shutil.copyfile(results, target)
    except PermissionError:
        if not spare_of(results).exists():
            raise
        return shutil.copyfile(spare_of(results), target)


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """Reads the file as it is now. If another program has locked it, reads a copy."""
    with tempfile.TemporaryDirectory() as folder, connect() as database:
        try:
            database.execute(f"attach {literal(path)} as results (read_only, type duckdb)")
        except duckdb.Error:
            copy = copy_results(path, Path(folder) / "results.duckdb")
            database.execute(f"attach {literal(copy)} as results (read_only, type duckdb)")
        database.execute("use results")
        yield database


@dataclass(frozen=True)
class Results:
    """A results file. It is opened for each read, so it never holds up a refresh."""

    path: Path

    @property
    def tables(self) -> list[str]:
        found = self.sql("select schema_name || '.' || table_name from duckdb_tables() where database_name = 'results'")
        return [table for table in RESULTS if table in found.to_series()]

    def table(self, name: str, scenario: str | None = None) -> pl.DataFrame:
        """Return a table such as `kpi.flows`, or `flows` for short, for one scenario or for all."""
        return self.sql(f"from {table_named(name, RESULTS)} where $1::text is null or scenario = $1", [scenario])

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.table(name)

    def sql(self, query: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        with reading(self.path) as database:
            return database.sql(query, params=list(parameters)).pl()

    def _repr_html_(self) -> str:
        from entrepot.report.card import card

        found = self.sql(
            """from kpi.summary inner join (select scenario, kind from dim.scenario) using (scenario)
            order by scenario != 'base', scenario"""
        ).rows(named=True)
        shown = [one for one in found if one["kind"] not in KINDS or KINDS[one["kind"]].is_shown] or found
        return card(shown, *(self.table(name, shown[0]["scenario"]) for name in ("sites", "flows")))


def open_results(out: str | Path) -> Results:
    """Open the results of an output folder, or the file in it."""
    path = Path(out) / "entrepot.duckdb" if Path(out).is_dir() else Path(out)
    if not path.is_file():
        raise FileNotFoundError(f"There are no results at {path}. Run the study first.")
    return Results(path.resolve())

"""Reads a published results file, and runs a study from a notebook."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE, STDOUT

import duckdb
import polars as pl

from entrepot.database import Database, connect, literal
from entrepot.schema.results import RESULTS

_NO_PLAN = (3, 4)


class RunFailed(Exception):
    """Its text is what the command printed; `status` is the command's exit status."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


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
        table = next((table for table in (name, f"kpi.{name}", f"model.{name}") if table in RESULTS), None)
        if table is None:
            raise KeyError(f"There is no table {name!r}. Use one of: {', '.join(RESULTS)}.")
        return self.sql(f"from {table} where $1::text is null or scenario = $1", [scenario])

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.table(name)

    def sql(self, query: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        with reading(self.path) as database:
            return database.sql(query, params=list(parameters)).pl()


def open_results(out: str | Path) -> Results:
    """Open the results of an output folder, or the file in it."""
    path = Path(out) / "entrepot.duckdb" if Path(out).is_dir() else Path(out)
    if not path.is_file():
        raise FileNotFoundError(f"There are no results at {path}. Run the study first.")
    return Results(path.resolve())


def run(
    study: str | Path,
    out: str | Path | None = None,
    *,
    scenarios: Sequence[str] = (),
    time_limit: float | None = None,
    gap: float | None = None,
    method: str | None = None,
    explain: bool = False,
) -> Results:
    """Does what `entrepot run` does, by running it. A scenario with no plan is no error: see kpi.summary.status."""
    out = default_out(Path(study)) if out is None else out
    flags = {"out": out, "time-limit": time_limit, "gap": gap, "method": method}
    command = [sys.executable, "-P", "-m", "entrepot.pipelines.cli", "run", str(Path(study).absolute())]
    command += [f"--{name}={value}" for name, value in flags.items() if value is not None]
    command += [f"--scenario={name}" for name in ([scenarios] if isinstance(scenarios, str) else scenarios)]
    command += ["--explain"] * explain
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    ended = subprocess.run(command, stdout=PIPE, stderr=STDOUT, env=environment, encoding="utf-8", errors="replace")
    if ended.returncode not in (0, *_NO_PLAN):
        raise RunFailed(ended.returncode, ended.stdout)
    return open_results(out)

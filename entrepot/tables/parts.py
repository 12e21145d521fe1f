"""A step builds one table; a check is a query for offending rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import duckdb
import polars as pl

from entrepot.problems import Severity
from entrepot.schema.results import RESULTS

SCHEMAS = ("raw", "staging", "model", "plan", "kpi")
SETTINGS = "staging.settings"
GIVEN = "staging.given"  # the macros read it, so it is built first


@dataclass(frozen=True)
class Step:
    table: str
    description: str
    inputs: tuple[str, ...]
    sql: str | None = None
    compute: Callable[[duckdb.DuckDBPyConnection], pl.DataFrame] | None = None
    is_view: bool = False
    settings: tuple[str, ...] = ()  # those that `compute` reads

    def __post_init__(self) -> None:
        if undeclared := set(tables_read(self.sql or "")) - set(self.inputs):
            raise ValueError(f"{self.table} reads {', '.join(sorted(undeclared))}, which it does not list")

    @property
    def words(self) -> frozenset[str]:
        """The words of its code, among which are the names of the settings that it reads."""
        return _words(self.sql) if self.sql else frozenset(self.settings)


@dataclass(frozen=True)
class Check:
    """Its query gives `message`, and may give `table_name`, `source_file`, `source_line`, `column_name`, `value`,
    `remedy`, `rank` (what to list first) and `names_in` (columns in which to look for the name that was meant)."""

    name: str
    table: str
    description: str
    severity: Severity
    sql: str
    subject: str | None = None  # for a check on one input table alone: with no rows in it, there is nothing to find

    @property
    def key(self) -> str:
        return f"{self.table} {self.name}"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tables_read(self.sql)

    @property
    def words(self) -> frozenset[str]:
        return _words(self.sql)


@cache
def _code(sql: str) -> str:
    return re.sub(r"--[^\n]*|'[^']*'", " ", sql)


@cache
def _words(sql: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", _code(sql)))


@cache
def tables_read(sql: str) -> tuple[str, ...]:
    """Find the tables that a query reads by their full names. Parsing it would cost each run a second."""
    tables = set(re.findall(rf"(?<![\w.])(?:{'|'.join(SCHEMAS)})\.\w+", _code(sql)))
    return tuple(sorted(tables | ({GIVEN} if "is_given(" in sql else set())))


def step_from(path: Path) -> Step:
    """Read a step from its SQL file. A published table is described in the schema; any other in its first line."""
    sql, table = path.read_text(encoding="utf-8"), f"{path.parent.name}.{path.stem}"
    description = RESULTS[table].description if table in RESULTS else sql.splitlines()[0].removeprefix("-- ")
    return Step(table, description, tables_read(sql), sql, is_view="\n-- view:" in sql)


def check_from(path: Path) -> Check:
    """Read a check. Its first line describes it, and its second is `-- error on <table>` or `-- warning on <table>`."""
    sql = path.read_text(encoding="utf-8")
    header = re.match(r"-- (.+)\n-- (error|warning) on (\S+)\n", sql)
    if header is None:
        raise ValueError(f"{path} lacks a check's two header lines")
    return Check(path.stem, header[3], header[1], "error" if header[2] == "error" else "warning", sql)

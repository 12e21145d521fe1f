"""A step builds one table; a check is a query for offending rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import duckdb
import polars as pl
import sqlglot
from sqlglot import exp

from entrepot.problems import Severity
from entrepot.schema.results import RESULTS

SCHEMAS = ("raw", "staging", "model", "plan", "kpi")


@dataclass(frozen=True)
class Step:
    table: str
    description: str
    inputs: tuple[str, ...]
    sql: str | None = None
    compute: Callable[[duckdb.DuckDBPyConnection], pl.DataFrame] | None = None
    is_view: bool = False


@dataclass(frozen=True)
class Check:
    """Its query gives `message`, and may give `table_name`, `source_file`, `source_line`, `column_name`, `value`,
    `remedy`, `rank` (what to list first) and `names_in` (columns in which to look for the name that was meant)."""

    name: str
    table: str
    description: str
    severity: Severity
    sql: str
    reads: tuple[str, ...] = ()  # where it is known without parsing

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.reads or tables_read(self.sql)


@cache
def parsed(sql: str) -> exp.Expr:
    return sqlglot.parse_one(sql, read="duckdb")


def tables_read(sql: str) -> tuple[str, ...]:
    named = parsed(sql).find_all(exp.Table)
    tables = {f"{table.db}.{table.name}" for table in named if table.db in SCHEMAS}
    return tuple(sorted(tables | ({"raw.files"} if "is_given(" in sql else set())))


def step_from(path: Path) -> Step:
    """A published table is described in the schema; any other in its file's first line."""
    sql, table = path.read_text(encoding="utf-8"), f"{path.parent.name}.{path.stem}"
    description = RESULTS[table].description if table in RESULTS else sql.splitlines()[0].removeprefix("-- ")
    return Step(table, description, tables_read(sql), sql, is_view="\n-- view:" in sql)


def check_from(path: Path) -> Check:
    """The first line describes it, and the second says `-- error on <table>` or `-- warning on <table>`."""
    sql = path.read_text(encoding="utf-8")
    header = re.match(r"-- (.+)\n-- (error|warning) on (\S+)\n", sql)
    if header is None:
        raise ValueError(f"{path} lacks a check's two header lines")
    return Check(path.stem, header[3], header[1], "error" if header[2] == "error" else "warning", sql)

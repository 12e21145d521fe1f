"""Turns a check's rows into problems."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from entrepot.database import Database, execute_often
from entrepot.problems import MOST_LISTED, Problem, nearest
from entrepot.tables.parts import Check

_MOST_NAMES = 20_000  # searched for the one that was meant


@dataclass(frozen=True)
class Finding:
    check: Check
    count: int
    problems: list[Problem]


def run_check(
    database: Database, check: Check, reading: Callable[[str], Database], unreadable: Iterable[str] = ()
) -> Finding:
    """Run a check. `reading` gives a database with a table in it, and what is `unreadable` has been reported."""
    # Most checks find nothing, and making a frame of nothing would take as long as the query.
    if not execute_often(database, f"from ({check.sql}\n) limit 1").fetchall():
        return Finding(check, 0, [])
    found = database.sql(check.sql).pl()
    if "refers_to" in found.columns:
        found = found.filter(~found["refers_to"].is_in(list(unreadable)).fill_null(False))
    order = [name for name in ("rank", "table_name", "source_file", "source_line", "message") if name in found.columns]
    rows = found.sort(order, nulls_last=True)
    if "refers_to" in found.columns:
        # One unknown name on a thousand lines must not crowd out the next.
        rows = rows.group_by("column_name", "value", "message", maintain_order=True).head(3).sort(order)
    problems = [_problem(reading, check, row) for row in rows.head(MOST_LISTED).iter_rows(named=True)]
    if found.height > len(problems):
        more = f"{found.height - len(problems):,} more like these."
        problems.append(Problem(more, table=problems[-1].table, severity=check.severity))
    return Finding(check, found.height, problems)


def _problem(reading: Callable[[str], Database], check: Check, row: dict[str, Any]) -> Problem:
    problem = replace(Problem.of_row(row), severity=check.severity)
    names = []
    for place in (row.get("names_in") or "").split():
        table, _, column = place.rpartition(".")
        query = f'select distinct "{column}" from {table} where "{column}" is not null order by 1 limit {_MOST_NAMES}'
        names += [name for (name,) in reading(table).execute(query).fetchall()]
    meant = nearest(problem.value, names) if problem.value else None
    if meant is None or meant == problem.value:
        return problem
    return replace(problem, remedy=f"Did you mean {meant!r}? {problem.remedy or ''}".strip())

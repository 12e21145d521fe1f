"""What is wrong with a study or a plan, in a form that a user can act on."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

Severity = Literal["error", "warning"]
T = TypeVar("T")

# One mistake in a big extract can repeat a million times; past this, the rest are counted.
MOST_LISTED = 25
_OPPOSITES = (("min", "max"), ("first", "last"), ("origin", "destination"))
_MOST_FILES = 3  # that each get a message of their own for one kind of bad cell


@dataclass(frozen=True)
class Problem:
    message: str
    remedy: str | None = None
    table: str | None = None
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None
    severity: Severity = "error"

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> Self:
        """Make a problem from a row of a check, or of kpi.warnings."""
        names = ("remedy", "table_name", "source_file", "source_line", "column_name", "value")
        fields: list[Any] = [row.get(name) for name in names]
        return cls(row["message"], *fields)

    def __str__(self) -> str:
        place = [
            self.table and f"table {self.table}",
            self.file,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
            self.value is not None and f"value {self.value[:80]!r}",
        ]
        where = ", ".join(part for part in place if part)
        return " ".join(part for part in (where and f"{where}:", self.message, self.remedy) if part)


class Refused(Exception):
    """The input cannot be used."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = list(problems)


class Failure(Exception):
    """A run cannot go on, for a reason that is not in the study. Its text says all that a user needs."""


class AuditFailed(Failure):
    def __init__(self, summary: str, faults: Iterable[Problem]) -> None:
        super().__init__("\n".join([summary, *map(str, faults)]))


class Checked(NamedTuple, Generic[T]):
    """Something that was read, and the problems found on the way."""

    value: T
    problems: list[Problem]


def errors(problems: Iterable[Problem]) -> list[Problem]:
    return [problem for problem in problems if problem.severity == "error"]


def once_for_all_files(problems: Iterable[Problem]) -> list[Problem]:
    """Merge the problems that many files of one export share into one message."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        message = re.sub(r"^[\d,]+ (more rows: )?", "", problem.message)
        alike.setdefault((problem.table, problem.column, message, problem.severity), []).append(problem)
    merged = []
    for first, *rest in alike.values():
        others = len({problem.file for problem in rest} - {first.file})
        is_of_file = first.value is None and first.table is not None
        if others >= _MOST_FILES or (others and is_of_file):
            merged.append(replace(first, message=f"{first.message} The same goes for {others:,} more file(s)."))
        else:
            merged += [first, *rest]
    return merged


def _are_opposite(name: str, other: str) -> bool:
    """Tell names such as min and max, which are spelt alike and must not be suggested for each other."""
    name, other = name.casefold(), other.casefold()
    pairs = (*_OPPOSITES, *(pair[::-1] for pair in _OPPOSITES))
    return any(one in name and one not in other and two in other and two not in name for one, two in pairs)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in known if not _are_opposite(name, candidate)}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """Word the remedy for a misspelt name: the nearest known one, or else all of them."""
    names = list(known)
    match = nearest(name, names)
    return f"Did you mean {match!r}?" if match else f"Use one of: {', '.join(names[:MOST_LISTED])}."

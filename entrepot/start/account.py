"""What the user has said about an export, and the doubts that `start` has about it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from entrepot.intake.grid import fold
from entrepot.problems import Problem, Refused, suggest
from entrepot.schema import INPUTS
from entrepot.start.tables import Table
from entrepot.system import command_line

# From a question and its answers, the likeliest first, to the position of the one chosen.
Ask = Callable[[str, Sequence[str]], int]
_NAMES = [
    *(column.name for column in INPUTS["sales"].columns if column.name not in ("market", "kind")),
    *("price", "discount", "order"),
]
_MOST_NAMED = 5  # things that one message lists


class Stated(NamedTuple):
    """What one --column says."""

    text: str
    headers: dict[Table, str]  # the column that it means in each table that has it; none to leave the role unread

    def refusal(self, reason: str, remedy: str = "Leave it out, or name another column.") -> Refused:
        return Refused(Problem(f"This --column cannot be obeyed. {reason}", remedy, value=self.text))


@dataclass
class Account:
    stated: dict[str, Stated]
    ask: Ask | None = None
    doubts: list[str] = field(default_factory=list)

    def is_unread(self, *names: str) -> bool:
        return any(name in self.stated and not self.stated[name].headers for name in names)

    def doubt(self, message: str, remedy: str = "") -> None:
        self.doubts.append(f"{message} {remedy}".strip())

    def choose(self, question: str, answers: Sequence[str], remedy: str) -> int:
        """Returns the chosen answer's position. With nobody to ask it is the first, and a doubt gives `remedy`."""
        if self.ask:
            return self.ask(question, answers)
        self.doubt(f"{question} It is taken to be {answers[0]}, not {' or '.join(answers[1:])}.", remedy)
        return 0


def flag(name: str, header: str) -> str:
    return command_line(["--column", f"{name}={header}"])


def listed(names: Iterable[str]) -> str:
    own = list(dict.fromkeys(names))
    return ", ".join(own[:_MOST_NAMED]) + (f" and {len(own) - _MOST_NAMED:,} more" if len(own) > _MOST_NAMED else "")


def read_flags(flags: Sequence[str], tables: Sequence[Table]) -> dict[str, Stated]:
    stated: dict[str, Stated] = {}
    for text in flags:
        name, sign, header = (part.strip() for part in text.partition("="))
        if not sign or name not in _NAMES:
            message = "--column takes NAME=HEADER or NAME=FILE:HEADER, with one of Entrepot's names."
            raise Refused(Problem(message, suggest(name, _NAMES), value=text))
        own = Stated(text, _headers(header, tables, text) if header else {})
        if stated.setdefault(name, own).headers != own.headers:
            raise own.refusal(f"Another names {name} too.", "Give one of them.")
    return stated


def _headers(given: str, tables: Sequence[Table], text: str) -> dict[Table, str]:
    """A header may hold a colon itself, so each colon is tried as the end of a file's name."""
    splits = [(given[:at], given[at + 1 :].strip()) for at, letter in enumerate(given) if letter == ":"]
    readings = [([table for table in tables if fold(file) in _names(table)], header) for file, header in splits]
    for own, header in (*readings, (list(tables), given)):
        exact = {table: header for table in own if header in table.profiles}
        alike = {table: name for table in own for name in reversed(table.profiles) if fold(name) == fold(header)}
        if alike:
            return alike | exact
    own, header = next((reading for reading in readings if reading[0]), (list(tables), given))
    if splits and header == given:
        remedy = suggest(splits[0][0], [label for table in tables for label in table.labels])
        raise Refused(Problem("The export has no such file or column.", remedy, value=text))
    known = dict.fromkeys(name for table in own for name in table.profiles)
    raise Refused(Problem("The export has no such column.", suggest(header, known), value=text))


def _names(table: Table) -> set[str]:
    """A table goes by its file's path, name or stem, or by its sheet's name."""
    names = {table.name}
    for label in table.labels:
        path = PurePosixPath(label)
        names |= {label, path.name, path.stem, label.rpartition("[")[2]}
    return set(map(fold, names))

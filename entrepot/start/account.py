"""Asks the user about what is unclear in an export, and collects the warnings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from entrepot.problems import Problem
from entrepot.system import command_line

# From a question and its answers, the likeliest first, to the position of the one chosen.
Ask = Callable[[str, Sequence[str]], int]


@dataclass
class Account:
    stated: dict[str, str | None]  # by --column
    ask: Ask | None = None
    warnings: list[Problem] = field(default_factory=list)

    def warn(self, message: str, remedy: str | None = None) -> None:
        self.warnings.append(Problem(message, remedy, severity="warning"))

    def choose(self, question: str, answers: Sequence[str], remedy: str) -> int:
        """Returns the chosen answer's position. With nobody to ask it is the first, and a warning gives `remedy`."""
        if self.ask:
            return self.ask(question, answers)
        self.warn(f"{question} It is taken to be {answers[0]}, not {' or '.join(answers[1:])}.", remedy)
        return 0


def flag(name: str, header: str) -> str:
    return command_line(["--column", f"{name}={header}"])

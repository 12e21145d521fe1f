"""How a solve is going, and how it ended."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from entrepot.program.arrays import Floats

StopReason = Literal["gap", "converged", "time_limit", "interrupted", "infeasible"]


class Round(NamedTuple):
    """Its money is in the base currency."""

    step: str
    linear_objective: float
    value: float | None
    bound: float | None
    seconds: float


@dataclass(frozen=True)
class Outcome:
    values: Floats | None
    value: float | None
    bound: float | None
    stop_reason: StopReason
    seconds: float
    rounds: list[Round]
    broken: dict[int, float] = field(default_factory=dict)  # if infeasible: rows to relax, and by how much


class Progress(NamedTuple):
    step: str
    rounds: int
    value: float | None
    bound: float | None
    seconds: float

    @property
    def gap(self) -> float | None:
        if self.value is None or self.bound is None:
            return None
        return (self.bound - self.value) / max(abs(self.value), 1)

    def __str__(self) -> str:
        parts = [
            self.step,
            f"round {self.rounds}",
            "no plan" if self.value is None else f"objective {self.value:,.{0 if abs(self.value) >= 1000 else 2}f}",
            self.bound is not None and f"bound {self.bound:,.{0 if abs(self.bound) >= 1000 else 2}f}",
            self.gap is not None and f"gap {self.gap:.2%}",
            f"{self.seconds:.1f} s",
        ]
        return ", ".join(part for part in parts if part)

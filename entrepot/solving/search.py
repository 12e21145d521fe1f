"""What a solve has found so far, and whether it should go on."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from entrepot.solving.program import Floats, Program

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


class Stopped(Exception):
    """Time is up, or the user has asked to stop."""


@dataclass
class Search:
    program: Program
    time_limit: float
    gap: float
    started: float = field(default_factory=time.monotonic)
    step: str = "starting"
    best: Floats | None = None
    value: float = -math.inf
    bound: float = math.inf
    rounds: list[Round] = field(default_factory=list)
    is_halted: bool = False
    interrupt: Callable[[], None] | None = None  # breaks into the MIP that is running

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def is_over(self) -> bool:
        return self.is_halted or self.seconds >= self.time_limit

    def time_left(self) -> float:
        if self.is_over:
            raise Stopped
        return max(self.time_limit - self.seconds, 1e-3)

    @property
    def slack(self) -> float:
        """How far above the best plan a bound may lie."""
        return max(self.gap * (1 - 1e-6), 5e-10) * abs(self.value) if self.best is not None else 0.0

    @property
    def is_settled(self) -> bool:
        return self.bound <= self.value + self.slack

    def prove(self, bound: float) -> None:
        self.bound = min(self.bound, max(bound, self.value))

    def offer(self, step: str, linear_objective: float, values: Floats) -> float | None:
        """Records a linearised problem's plan. Gives its true value, if it holds under the true curves."""
        values = self.program.on_curves(values)
        value = self.program.value(values) if self.program.holds(values) else None
        if value is not None and value > self.value:
            self.best, self.value = values, value
        money = linear_objective * self.program.money_unit
        self.rounds.append(Round(step, money, self._money(value), self._money(self.bound), self.seconds))
        return value

    def progress(self) -> Progress:
        bound = self._money(max(self.bound, self.value))
        return Progress(self.step, len(self.rounds), self._money(self.value), bound, self.seconds)

    def outcome(self, reason: StopReason) -> Outcome:
        # The plan is read once, since a solver that overran its time may still be at work.
        best = self.best
        value = None if best is None else self.program.value(best)
        bound = self.bound if value is None else max(self.bound, value)
        return Outcome(best, self._money(value), self._money(bound), reason, self.seconds, list(self.rounds))

    def _money(self, amount: float | None) -> float | None:
        return amount * self.program.money_unit if amount is not None and math.isfinite(amount) else None

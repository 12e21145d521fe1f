"""What a solve has found so far, and whether it should go on."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from entrepot.program.arrays import Floats, Program
from entrepot.program.outcome import Outcome, Progress, Round, StopReason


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

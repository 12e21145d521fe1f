"""What a solve has found so far, and whether it should go on."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from entrepot.program.arrays import Floats, Program
from entrepot.program.outcome import Outcome, Progress, Round, StopReason, beats_bound
from entrepot.solving.idle_sites import without_idle_sites
from entrepot.solving.known_optimum import KnownOptimum
from entrepot.solving.tuning import Scheduling

_LEAST_GAP = 5e-10  # a gap of 0 is met to the last digits of a sum


class Stopped(Exception):
    """Time is up, or the user has asked to stop."""


def enough(value: float, gap: float) -> float:
    """The highest bound that proves a plan of this value good enough."""
    return value + max(gap * (1 - 1e-6), _LEAST_GAP) * abs(value) if math.isfinite(value) else value


@dataclass
class Search:
    program: Program
    time_limit: float
    gap: float
    known: KnownOptimum | None = None  # for tests
    started: float = field(default_factory=time.monotonic)
    step: str = "starting"
    best: Floats | None = None
    value: float = -math.inf
    bound: float = math.inf  # as it was proven, and never raised to meet a plan
    rounds: list[Round] = field(default_factory=list)
    prices: Floats | None = None  # by row: to start the root from, and then the root's own
    is_hasty: bool = False  # only a first plan is wanted, so the root need not be tight
    is_halted: bool = False
    interrupt: Callable[[], None] | None = None  # breaks into the MIP that is running
    _paused: float | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def seconds(self) -> float:
        return (self._paused or time.monotonic()) - self.started

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        self._paused = time.monotonic()
        try:
            yield
        finally:
            self.started += time.monotonic() - self._paused
            self._paused = None

    @property
    def is_over(self) -> bool:
        return self.is_halted or self.seconds >= self.time_limit

    def time_left(self) -> float:
        if self.is_over:
            raise Stopped
        return max(self.time_limit - self.seconds, 1e-3)

    def enough(self, value: float) -> float:
        return enough(value, self.gap)

    def is_wide(self, value: float, bound: float) -> bool:
        """Whether this bound leaves a plan of this value in so much doubt that the search must use all its time."""
        size = max(abs(value), 1 / self.program.money_unit)
        return math.isfinite(value) and bound > max(self.enough(value), value + Scheduling.wide_gap * size)

    @property
    def is_settled(self) -> bool:
        return self.bound <= self.enough(self.value)

    def prove(self, bound: float) -> None:
        if self.known is not None:
            self.known.check_bound(bound, "The whole search")
        with self._lock:
            self.bound = min(self.bound, bound)

    def offer(self, step: str, linear_objective: float, values: Floats) -> float | None:
        """Records a linearised problem's plan. Gives its true value, if it holds under the true curves."""
        values = self.program.on_curves(values)
        value = self.program.value(values) if self.program.holds(values) else None
        if value is not None and value > self.value:
            values = without_idle_sites(self.program, values)
            self.best, self.value = values, (value := self.program.value(values))
            self.is_halted |= self.is_hasty
        money = linear_objective * self.program.money_unit
        self.rounds.append(Round(step, money, self._money(value), self._money(self.bound), self.seconds))
        return value

    def progress(self) -> Progress:
        value, bound = self._money(self.value), self._money(self.bound)
        return Progress(self.step, value, bound, self.seconds, self.program.measure)

    def outcome(self, reason: StopReason) -> Outcome:
        # The plan is read once, since a solver that overran its time may still be at work.
        best, bound, rounds = self.best, self.bound, list(self.rounds)
        if best is None:
            return Outcome(None, None, self._money(bound), reason, self.seconds, rounds)
        value = self.program.value(best)
        if not beats_bound(value, bound, value, np.abs(self.program.objective * best).sum()):
            return Outcome(
                best, self._money(value), self._money(bound), reason, self.seconds, rounds, prices=self.prices
            )
        rounds, withdrawn = [round._replace(bound=None) for round in rounds], bound * self.program.money_unit
        reason = "converged" if reason == "gap" else reason
        return Outcome(best, self._money(value), None, reason, self.seconds, rounds, withdrawn_bound=withdrawn)

    def _money(self, amount: float | None) -> float | None:
        return amount * self.program.money_unit if amount is not None and math.isfinite(amount) else None

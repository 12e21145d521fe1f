"""How a solve is going, and how it ended."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from entrepot.program.arrays import Floats

StopReason = Literal["gap", "converged", "time_limit", "interrupted", "infeasible"]
ENDED = "ended"  # the last step of every solve
# By how much a plan may pass its bound through rounding. The audit allows twice as much.
_ROUNDING_OF_VALUE, _ROUNDING_OF_TURNOVER = 5e-7, 5e-9


class Round(NamedTuple):
    """One linearised problem that gave a plan. Its money is in the base currency."""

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
    nearest: Floats | None = None  # if infeasible: the plan that breaks them so
    spared: tuple[int, ...] = ()  # the rules that a baseline is not bound by
    withdrawn_bound: float | None = None  # a bound that a plan has beaten, so that its proof is broken
    prices: Floats | None = None  # by row: those that bounded the whole program, if a relaxation did
    members: list["Outcome"] = field(default_factory=list)  # of a link

    @classmethod
    def without_plan(cls, reason: StopReason) -> Self:
        return cls(None, None, None, reason, 0.0, [])


def beats_bound(value: float, bound: float, size: float, turnover: float = 0.0) -> bool:
    """Say whether a plan is worth more than its bound, beyond the rounding of a value of this size and turnover."""
    return value > bound + _ROUNDING_OF_VALUE * abs(size) + _ROUNDING_OF_TURNOVER * turnover


class Progress(NamedTuple):
    step: str
    value: float | None
    bound: float | None
    seconds: float
    measure: str = "profit"

    def __str__(self) -> str:
        sign, name, limit = (1, "profit", "at most") if self.measure == "profit" else (-1, self.measure, "at least")
        parts = [self.step, "no plan" if self.value is None else f"{name} {_money(sign * self.value)}"]
        if self.bound is not None and self.value is not None:
            gap = max(self.bound - self.value, 0)
            parts.append(f"gap {_money(gap)} ({gap / max(abs(self.value), 1):.2%})")
        elif self.bound is not None:
            parts.append(f"{name} {limit} {_money(sign * self.bound)}")
        return ", ".join([*parts, f"{self.seconds:.1f} s"])


def _money(amount: float) -> str:
    return f"{amount + 0.0:,.{0 if abs(amount) >= 1000 else 2}f}"

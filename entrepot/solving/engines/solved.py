"""What an engine gives back."""

import math
from dataclasses import dataclass

from entrepot.program.arrays import Floats

# Work is counted, not timed, so that a run is repeatable. A unit is about a second.
WORK_PER_ENTRY = 1.5e-6
WORK_PER_PIVOT_AND_ROW = 4e-9
WORK_PER_PIVOT = 4e-5


@dataclass(frozen=True)
class Solved:
    values: Floats | None = None
    objective: float = -math.inf
    bound: float = math.inf  # -inf if nothing is feasible
    prices: Floats | None = None
    is_finished: bool = True
    work: float = 0.0

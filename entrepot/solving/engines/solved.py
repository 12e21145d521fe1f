"""What an engine gives back."""

import math
from dataclasses import dataclass

from entrepot.program.arrays import Floats


@dataclass(frozen=True)
class Solved:
    values: Floats | None = None
    objective: float = -math.inf
    bound: float = math.inf  # -inf if nothing is feasible
    prices: Floats | None = None
    is_finished: bool = True
    work: float = 0.0

"""How a program's rows follow the limits that the user typed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


@dataclass(frozen=True)
class Dials:
    """By row. To loosen its limit by one of the study's units gives it `constant + whole @ x` more room."""

    number: NDArray[np.int64]  # the same for rows that one typed figure sets, in any program; 0 for a row on its own
    origin: NDArray[np.float64]  # what a diagnosis adds the loosening to: a rule's max, minus its min, or else 0
    constant: NDArray[np.float64]
    whole: sparse.csr_array  # where the limit is a ratio, what it is a ratio of

    def moved(self, rows: NDArray[np.int64], columns: NDArray[np.int64], shape: tuple[int, int]) -> Self:
        """For a larger program, in which its rows and columns are at these places."""
        number, origin, constant = np.zeros(shape[0], np.int64), np.zeros(shape[0]), np.zeros(shape[0])
        rows, whole = rows[: len(self.number)], self.whole.tocoo()
        number[rows], origin[rows], constant[rows] = self.number, self.origin, self.constant
        moved = sparse.csr_array((whole.data, (rows[whole.row], columns[whole.col])), shape)
        return type(self)(number, origin, constant, moved)

    def beside(self, other: Self) -> Self:
        """Of two parts of one program. A row that both have is the same in each."""
        is_own = (self.number != 0) | (self.constant != 0)
        parts = (
            np.where(is_own, getattr(self, name), getattr(other, name)) for name in ("number", "origin", "constant")
        )
        number, origin, constant = parts
        return type(self)(number, origin, constant, self.whole + other.whole)

    def room(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """What one unit gives each row, in this plan. It is 1 for a row that no limit sets, and a ratio of nothing."""
        room = self.constant + self.whole @ values[: self.whole.shape[1]]
        return np.where(room > 0, room, 1.0)

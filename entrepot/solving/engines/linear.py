"""A linear or mixed-integer problem, made from the program by adding and leaving out."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices, Mask, Program

Term = tuple[Indices, Indices, Floats | float]  # rows, columns and coefficients


@dataclass(frozen=True)
class Solved:
    values: Floats | None = None
    objective: float = -math.inf
    bound: float = math.inf  # -inf if nothing is feasible
    prices: Floats | None = None
    is_finished: bool = True
    work: float = 0.0


@dataclass(frozen=True)
class Linear:
    """A problem to maximise. Columns and rows keep the program's numbers, and added ones follow them."""

    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    objective: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_integer: Mask

    @classmethod
    def of(cls, program: Program, lower: Floats, upper: Floats, without: Mask | None = None) -> Self:
        row_lower, row_upper = program.row_lower, program.row_upper
        if without is not None:
            row_lower, row_upper = np.where(without, -np.inf, row_lower), np.where(without, np.inf, row_upper)
        return cls(
            program.matrix, row_lower, row_upper, program.objective, program.offset, lower, upper, program.is_integer
        )

    def part(self, rows: Indices, columns: Indices) -> Self:
        """Returns only these rows and columns, with no constant in the objective."""
        sides = {name: getattr(self, name)[rows] for name in ("row_lower", "row_upper")}
        by_column = {name: getattr(self, name)[columns] for name in ("objective", "lower", "upper", "is_integer")}
        return replace(self, matrix=self.matrix[:, columns][rows], offset=0.0, **sides, **by_column)

    def with_columns(self, count: int, upper: Floats | float, is_integer: bool = False) -> tuple[Self, Indices]:
        """Returns the problem with new columns that are in no row yet, and the numbers of those columns."""
        height, width = self.matrix.shape
        starts = np.r_[self.matrix.indptr, np.full(count, self.matrix.nnz)]
        grown = replace(
            self,
            matrix=sparse.csc_array((self.matrix.data, self.matrix.indices, starts), (height, width + count)),
            objective=np.r_[self.objective, np.zeros(count)],
            lower=np.r_[self.lower, np.zeros(count)],
            upper=np.r_[self.upper, np.broadcast_to(upper, count)],
            is_integer=np.r_[self.is_integer, np.full(count, is_integer)],
        )
        return grown, width + np.arange(count)

    def with_rows(self, count: int, lower: Floats | float, upper: Floats | float, *terms: Term) -> Self:
        rows, columns = (np.concatenate([term[part] for term in terms]) for part in (0, 1))
        coefficients = np.concatenate([np.broadcast_to(term[2], len(term[0])) for term in terms])
        added = sparse.csc_array((coefficients, (rows, columns)), (count, self.matrix.shape[1]))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, added], format="csc"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, count)],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, count)],
        )

    def with_slack(self, rows: Indices, penalty: Floats) -> Self:
        """Returns the problem in which these one-sided rows may be broken, at a penalty."""
        grown, _ = self.with_columns(len(rows), np.inf)
        signs = np.where(np.isfinite(self.row_upper[rows]), -1.0, 1.0)
        slack = sparse.csc_array((signs, rows, np.arange(len(rows) + 1)), (self.matrix.shape[0], len(rows)))
        matrix = sparse.hstack([self.matrix, slack], format="csc")
        return replace(grown, matrix=matrix, objective=np.r_[self.objective, -penalty])

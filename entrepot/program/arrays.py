"""The non-linear model as scaled, sparse arrays: all that a solver needs."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Scaled quantities are near 1, so this is nothing. It matters because a * x ^ b is steep at 0.
NOTHING = 1e-8


class RowRole(IntEnum):
    BALANCE = 0  # a balance: each column has a positive entry in at most one
    DEMAND = 1
    LIMIT = 2  # a limit that the user set on flows
    CHOICE = 3  # on design columns alone
    LINK = 4  # ties flows to an open site
    CUT = 5  # follows from the others once the design is whole
    SOURCING = 6
    TAX = 7
    COUNT = 8  # limits the number of open sites


class ColumnRole(IntEnum):
    FLOW = 0
    SALE = 1  # meets one demand row from one node
    MONEY = 2  # in one row only, and unbounded
    SITE = 3
    LAYOUT = 4
    POLICY = 5
    OPTION = 6
    ASSIGNMENT = 7


@dataclass(frozen=True)
class Curves:
    """x[value] = a * x[argument] ^ b, with b below 1. More of a value is never better."""

    argument: Indices
    value: Indices
    a: Floats
    b: Floats
    equal_share: Floats  # the arguments of the chapter's first linearisation
    history: Floats

    def __len__(self) -> int:
        return len(self.a)

    def at(self, points: Floats) -> Floats:
        return self.a * np.maximum(points, 0) ** self.b


@dataclass(frozen=True)
class Program:
    """Maximise objective @ x + offset, with row_lower <= matrix @ x <= row_upper, in bounds and on the curves."""

    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    row_role: Indices
    objective: Floats
    offset: float
    lower: Floats
    upper: Floats
    implied_upper: Floats  # a bound that the rows imply
    role: Indices
    # The design column that a column belongs to, or -1. A site's is its own; a market's is its first policy.
    owner: Indices
    gates: sparse.csr_array  # for each column, the whole-number columns that force it to 0 when they are 0
    site_groups: sparse.csr_array  # groups of sites whose number is worth branching on
    cost_scale: Floats  # roughly the money that moving one unit elsewhere can win or lose
    curves: Curves
    money_unit: float

    @cached_property
    def is_integer(self) -> Mask:
        return self.role >= ColumnRole.SITE

    @cached_property
    def design(self) -> Indices:
        return np.flatnonzero(self.is_integer & (self.role != ColumnRole.ASSIGNMENT))

    @cached_property
    def assignments(self) -> Indices:
        return np.flatnonzero(self.role == ColumnRole.ASSIGNMENT)

    @cached_property
    def outputs(self) -> Indices:
        """The node that each column feeds, or -1."""
        entries, outputs = self.matrix.tocoo(), np.full(len(self.role), -1)
        feeds = (self.row_role[entries.row] == RowRole.BALANCE) & (entries.data > 0)
        outputs[entries.col[feeds]] = entries.row[feeds]
        return outputs

    @cached_property
    def price_scale(self) -> Floats:
        """The size of each row's price: money per unit of its activity."""
        size, is_flow = abs(self.matrix), self.role < ColumnRole.MONEY
        present = size.astype(bool).astype(float)
        money, mass = present @ (self.cost_scale * is_flow), size @ is_flow.astype(float)
        whole = present @ self.cost_scale / np.maximum(size.sum(axis=1), 1e-12)
        cost_scale = np.where(mass > 0, money / np.maximum(mass, 1e-300), whole)
        return np.where(self.row_role == RowRole.TAX, 0.1, np.where(cost_scale > 0, cost_scale, 1.0))

    def shut(self, upper: Floats) -> Floats:
        """These bounds, with 0 for every column behind a shut gate."""
        return np.where(self.gates @ (upper == 0).astype(float) > 0, 0.0, upper)

    def fixing(self, design: Floats) -> tuple[Floats, Floats]:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.design] = upper[self.design] = design
        return lower, self.shut(upper)

    def on_curves(self, values: Floats) -> Floats:
        """The same decisions with the true stock, and with the tax and penalties that follow."""
        values = np.where(self.is_integer, np.round(values), np.where(values > NOTHING, values, 0.0))
        values[self.curves.value] = self.curves.at(values[self.curves.argument])
        # Storage follows the stock, in the same split over technologies.
        is_space = (self.row_role == RowRole.BALANCE) & np.isinf(self.row_upper)
        spaces = np.flatnonzero((self.outputs >= 0) & is_space[self.outputs])
        given = self.matrix[:, spaces] @ values[spaces]
        values[spaces] *= (1 - (self.matrix @ values) / np.where(given > 0, given, 1.0))[self.outputs[spaces]]
        money = np.flatnonzero(self.role == ColumnRole.MONEY)
        values[money] = 0
        entries = self.matrix[:, money]
        rows, activity = entries.indices, self.matrix @ values
        side = np.where(entries.data > 0, self.row_lower[rows], self.row_upper[rows])
        values[money] = np.maximum((side - activity[rows]) / entries.data, 0)
        return values

    def holds(self, values: Floats) -> bool:
        """Stricter than the audit, so that what passes here passes there."""
        activity = self.matrix @ values
        tolerance = 2e-7 * (abs(self.matrix) @ np.abs(values)) + np.where(
            self.row_role == RowRole.BALANCE, NOTHING, 1e-12
        )
        return bool(np.all(activity <= self.row_upper + tolerance) and np.all(activity >= self.row_lower - tolerance))

    def value(self, values: Floats) -> float:
        # Not a dot product: BLAS would start threads, whose sums depend on their number.
        return float((self.objective * values).sum() + self.offset)

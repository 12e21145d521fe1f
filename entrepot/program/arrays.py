"""The non-linear model as scaled, sparse arrays: all that a solver needs."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from entrepot.program.dials import Dials

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Scaled quantities are near 1, so this is nothing. It matters because a * x ^ b is steep at 0.
NOTHING = 1e-9
_TOLERANCE = 2e-7
_MOST_STEPS_UPSTREAM = 30  # a vendor is seldom ten steps from a sale, and a circle settles only bit by bit


class Range(NamedTuple):
    lower: Floats
    upper: Floats


class Entries(NamedTuple):
    """One entry for each row of a matrix."""

    column: Indices
    amount: Floats


def first_in_rows(matrix: sparse.csr_array) -> Entries:
    """Returns each row's first entry, or column -1 and amount 0 if it has none."""
    matrix.eliminate_zeros()
    matrix.sort_indices()
    at = np.where(np.diff(matrix.indptr) > 0, matrix.indptr[:-1], -1)
    return Entries(np.r_[matrix.indices, -1][at].astype(np.int64), np.r_[matrix.data, 0.0][at])


class Rivals(NamedTuple):
    """Groups of details of which only a few may be above 0, such as a zone's sources or a lane's bands."""

    group: Indices  # by column: the first group that it is in, or -1
    most: Floats  # by group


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
    SWITCH = 8  # above 0 if any of the columns that it gates is used; it may count, as trucks do


@dataclass(frozen=True)
class Curves:
    """The concave curves: x[value] = a * x[argument] ^ b, with b below 1. More of a value is never better."""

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
    product: Indices  # a number for each product, on the columns that count its units on the way to a sale; or -1
    gates: sparse.csr_array  # for each column, the whole-number columns that force it to 0 when they are 0
    site_groups: sparse.csr_array  # groups of sites whose number is worth branching on
    capacity_groups: sparse.csr_array  # weights that add rows up to a total, such as one technology's capacity
    cost_scale: Floats  # roughly the money that moving one unit elsewhere can win or lose
    curves: Curves
    money_unit: float
    row_rule: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # the study's own rule, by number, or -1
    is_today: bool = False  # it is a baseline, which is spared the rules that it cannot keep
    measure: str = "profit"  # what the objective is called; any other is shown with its sign turned
    family: Indices | None = None  # for each design column, what it is decided with, if that is not its owner
    member_count: int = 1  # of a roadmap or a hedge, whose members share nothing but the design
    dials: Dials | None = None  # for a diagnosis; rows and columns that were added since are left out

    @property
    def ceiling(self) -> Floats:
        """Each column's upper bound: the stated one or the implied one, whichever is lower."""
        return np.minimum(self.upper, self.implied_upper)

    @cached_property
    def is_integer(self) -> Mask:
        return self.role >= ColumnRole.SITE

    @cached_property
    def design(self) -> Indices:
        return np.flatnonzero(self.is_integer & (self.role < ColumnRole.ASSIGNMENT))

    @cached_property
    def groups(self) -> Indices:
        """The number of each design column's site or market. A column with no owner is a group by itself."""
        owner = self.owner[self.design] if self.family is None else self.family
        return np.unique(np.where(owner >= 0, owner, self.design), return_inverse=True)[1]

    @cached_property
    def assignments(self) -> Indices:
        return np.flatnonzero(self.role == ColumnRole.ASSIGNMENT)

    @cached_property
    def switches(self) -> Indices:
        return np.flatnonzero(self.role == ColumnRole.SWITCH)

    @cached_property
    def details(self) -> Indices:
        """The whole-number columns that are left to choose once the design is whole."""
        return np.flatnonzero(self.role >= ColumnRole.ASSIGNMENT)

    @cached_property
    def rivals(self) -> Rivals:
        """The groups that rows of the form `sum of details <= most` make."""
        by_row, group = self.matrix[:, self.details].tocsr(), np.full(len(self.role), -1)
        counts, lengths = np.diff(by_row.indptr), np.bincount(self.matrix.indices, minlength=len(self.row_role))
        rows = np.flatnonzero((counts == lengths) & (counts > 1) & np.isfinite(self.row_upper))
        least = np.minimum.reduceat(by_row[rows].data, by_row[rows].indptr[:-1]) if len(rows) else np.zeros(0)
        rows, least = rows[least > 0], least[least > 0]
        most = np.floor(self.row_upper[rows] / least + 1e-6)
        is_binding = (most >= 1) & (most < counts[rows])
        group[self.details] = first_in_rows(by_row[rows[is_binding]].T.tocsr()).column
        return Rivals(group, most[is_binding])

    @cached_property
    def shortfalls(self) -> Indices:
        """The columns for unmet demand."""
        lone = np.flatnonzero(
            (self.role == ColumnRole.FLOW) & (np.diff(self.matrix.indptr) == 1) & (self.objective == 0)
        )
        return lone[self.row_role[self.matrix.indices[self.matrix.indptr[lone]]] == RowRole.DEMAND]

    @cached_property
    def objective_scale(self) -> float:
        """Roughly the money that the design can win or lose."""
        return float(self.cost_scale[self.role == ColumnRole.SITE].sum()) or 1.0

    @cached_property
    def site_scale(self) -> float:
        """Roughly the money that one site can win or lose."""
        return self.objective_scale / max(int(np.count_nonzero(self.role == ColumnRole.SITE)), 1)

    @cached_property
    def sizes(self) -> sparse.csc_array:
        return abs(self.matrix)

    @cached_property
    def spread(self) -> float:
        """The largest ratio of two quantities in one row: how much is lost to a solver's tolerances."""
        entries, upper = self.sizes.tocoo(), self.ceiling
        amounts = entries.data * upper[entries.col]
        is_counted = np.isin(self.row_role[entries.row], (RowRole.BALANCE, RowRole.LIMIT)) & (amounts > 0)
        is_counted &= np.isfinite(amounts)
        largest = np.zeros(entries.shape[0])
        np.maximum.at(largest, entries.row[is_counted], amounts[is_counted])
        return float((largest[entries.row[is_counted]] / amounts[is_counted]).max(initial=1))

    @cached_property
    def outputs(self) -> Indices:
        """The balance row that each column adds to, or -1."""
        entries, outputs = self.matrix.tocoo(), np.full(len(self.role), -1)
        feeds = (self.row_role[entries.row] == RowRole.BALANCE) & (entries.data > 0)
        outputs[entries.col[feeds]] = entries.row[feeds]
        return outputs

    @cached_property
    def price_scale(self) -> Floats:
        """The likely size of each row's price, in money for a unit of its activity."""
        size, is_flow = self.sizes, self.role < ColumnRole.MONEY
        present = size.astype(bool).astype(float)
        money, mass = present @ (self.cost_scale * is_flow), size @ is_flow.astype(float)
        whole = present @ self.cost_scale / np.maximum(size.sum(axis=1), 1e-12)
        cost_scale = np.where(mass > 0, money / np.maximum(mass, 1e-300), whole)
        return np.where(self.row_role == RowRole.TAX, 0.1, np.where(cost_scale > 0, cost_scale, 1.0))

    def with_rows(self, entries: sparse.csr_array, least: Floats, role: RowRole) -> Self:
        count, capacity_groups = len(least), self.capacity_groups.copy()
        capacity_groups.resize((capacity_groups.shape[0], len(self.row_role) + count))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, entries], format="csc"),
            row_lower=np.r_[self.row_lower, least],
            row_upper=np.r_[self.row_upper, np.full(count, np.inf)],
            row_role=np.r_[self.row_role, np.full(count, int(role))],
            row_rule=np.r_[self.row_rule, np.full(count, -1)],
            capacity_groups=capacity_groups,
        )

    def with_penalties(self, entries: sparse.csc_array, costs: Floats) -> Self:
        """Returns the program with added penalty columns, which have these entries and costs."""
        count, width = len(costs), len(self.role) + len(costs)
        gates, site_groups, zeros = self.gates.copy(), self.site_groups.copy(), np.zeros(count)
        gates.resize((width, width))
        site_groups.resize((site_groups.shape[0], width))
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, entries], format="csc"),
            objective=np.r_[self.objective, -costs],
            lower=np.r_[self.lower, zeros],
            upper=np.r_[self.upper, zeros + np.inf],
            implied_upper=np.r_[self.implied_upper, zeros + np.inf],
            role=np.r_[self.role, np.full(count, int(ColumnRole.MONEY))],
            owner=np.r_[self.owner, np.full(count, -1)],
            product=np.r_[self.product, np.full(count, -1)],
            gates=gates,
            site_groups=site_groups,
            cost_scale=np.r_[self.cost_scale, zeros],
        )

    def shut(self, upper: Floats) -> Floats:
        """Returns these upper bounds, with 0 for each column that needs a whole-number column whose bound is 0."""
        return np.where(self.gates @ (upper == 0).astype(float) > 0, 0.0, upper)

    def on_curves(self, values: Floats) -> Floats:
        """Cleans a solver's plan: removes its rounding, and sets stock and tax to their true values."""
        values = np.where(self.is_integer, np.round(values), np.where(values > NOTHING, values, 0.0))
        values = np.where(self.shut(np.where(self.is_integer, values, 1.0)) > 0, values, 0.0)
        feeders = np.flatnonzero((self.outputs >= 0) & (self.role < ColumnRole.MONEY))
        supplies, nodes = self.matrix[:, feeders].maximum(0), self.outputs[feeders]
        # Each node gets just what it gives out, from the same sources. A pass settles one more step upstream.
        for _ in range(_MOST_STEPS_UPSTREAM):
            values[self.curves.value] = self.curves.at(values[self.curves.argument])
            given, surplus = (supplies @ values[feeders])[nodes], (self.matrix @ values - self.row_lower)[nodes]
            shares = np.where(np.isfinite(surplus) & (given > 0), surplus / np.maximum(given, 1e-300), 0.0)
            if np.all(np.abs(shares) < 1e-11):
                break
            values[feeders] *= np.maximum(1 - shares, 0)
        values[self.curves.value] = self.curves.at(values[self.curves.argument])
        if len(self.switches):
            # A solver may leave on what costs little, and nothing is charged for a band with no weight.
            is_idle = ((values > 0).astype(float) @ self.gates == 0) & (self.gates.sum(axis=0) > 0)
            values[self.switches] *= ~is_idle[self.switches]
        values[self.shortfalls] = 0
        entries = self.matrix[:, self.shortfalls].tocoo()
        unmet = (self.row_lower - self.matrix @ values)[entries.row] / entries.data
        values[self.shortfalls] = np.clip(unmet, 0, self.upper[self.shortfalls])
        money = np.flatnonzero(self.role == ColumnRole.MONEY)
        values[money] = 0
        entries = self.matrix[:, money].tocoo()
        side = np.where(entries.data > 0, self.row_lower[entries.row], self.row_upper[entries.row])
        # One that is in several rows, as a worst case is, depends on the taxes, so it takes a second pass.
        for _ in range(1 + (entries.nnz > len(money))):
            lacking = (side - (self.matrix @ values)[entries.row]) / entries.data
            np.maximum.at(values, money[entries.col], values[money[entries.col]] + lacking)
        return values

    def holds(self, values: Floats) -> bool:
        """Whether a plan keeps every row and bound. It is stricter than the audit, so it passes there too."""
        activity, terms = self.matrix @ values, self.sizes @ np.abs(values)
        # What a demand could have been says nothing of how exact its sales are.
        sold = self.sizes @ np.where(self.role == ColumnRole.SALE, values, 0.0)
        tolerance = np.where(self.row_role == RowRole.DEMAND, _TOLERANCE * sold + 5e-16 * terms, _TOLERANCE * terms)
        in_rows = (activity <= self.row_upper + tolerance) & (activity >= self.row_lower - tolerance)
        in_bounds = (values <= self.upper * (1 + _TOLERANCE)) & (values >= self.lower - _TOLERANCE * np.abs(self.lower))
        return bool(in_rows.all() and in_bounds.all())

    def value(self, values: Floats) -> float:
        # Not a dot product: BLAS would start threads, whose sums depend on their number.
        return float((self.objective * values).sum() + self.offset)

"""Rows on the design alone that follow from the demand: which of it must be met, and what capacity that takes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Program, RowRole
from entrepot.solving.bounds.decomposition import Cuts
from entrepot.solving.bounds.kernels.layout import Choices
from entrepot.solving.bounds.subproblem import Subproblem
from entrepot.solving.engines.linear import Linear


class Covers(NamedTuple):
    """Rows that ask for enough capacity in all: weights @ design >= least."""

    weights: Floats
    least: Floats

    def added_to(self, problem: Linear, design: Indices) -> Linear:
        rows, positions = np.nonzero(self.weights)
        entries = rows, design[positions], self.weights[rows, positions]
        return problem.with_rows(len(self.least), self.least, np.inf, entries)


class CoveredSubproblem(Subproblem):
    """The subproblem with these rows added, so that it opens enough capacity for the demand."""

    def __init__(self, program: Program, regions: Indices | None = None, cuts: Cuts | None = None) -> None:
        super().__init__(program, regions, cuts)
        self.required = _required_demand(self)
        self.covers = _capacity_covers(self, self.required)
        self.structure = self.structure._replace(choices=_with_covers(self, self.covers))


def _required_demand(subproblem: Subproblem) -> sparse.csr_array:
    """For each demand and design column, how much of the demand the pooled sales must meet if the column is 1."""
    program, parts, demands = subproblem.program, subproblem.parts, subproblem.demands
    rows, pools = parts.priced.tocsr()[demands], subproblem.structure.pools
    is_other = ~program.is_integer | (program.role >= ColumnRole.ASSIGNMENT)
    sales = parts.order[: subproblem.sale_count][parts.unit[: subproblem.sale_count] > 0]
    is_other[sales] = False
    spare = rows.maximum(0) @ np.where(is_other, program.ceiling, 0.0)
    needs = -rows[:, program.design]
    # This reasoning holds for a row with one design column, whose sales all count it as their demand.
    counted = np.bincount(pools.first_row[pools.first_amount > 0], minlength=len(subproblem.roles))[demands]
    is_plain = (np.diff(needs.indptr) == 1) & (np.diff(rows[:, sales].indptr) == counted)
    left = needs.data + np.repeat(subproblem.sides.lower[demands] - spare, np.diff(needs.indptr))
    needs.data = np.where(np.repeat(is_plain, np.diff(needs.indptr)) & (left > 1e-12), left, 0.0)
    needs.eliminate_zeros()
    return needs


def _capacity_covers(subproblem: Subproblem, required: sparse.csr_array) -> Covers:
    """Makes a row for each kind of capacity, which says that its total is enough for the demand.

    Each is the bound, with nothing to earn, of prices that charge for that capacity alone.
    """
    program, parts, covers, least = subproblem.program, subproblem.parts, [], []
    case = subproblem.without_gains(subproblem.case(subproblem.whole(), slopes=np.zeros(len(program.curves))))
    is_flow = (program.role < ColumnRole.MONEY).astype(float)
    for weights in program.capacity_groups.toarray():
        prices = subproblem.prices_from(np.where(program.row_role == RowRole.LIMIT, weights, 0.0))
        charges = prices @ parts.priced
        # A flow that gives capacity back, or a slack that stands in for it, would undo the argument.
        if np.any(charges[~np.isin(np.arange(len(charges)), program.design)] < 0) or not np.any(charges * is_flow):
            continue
        usage = -np.nan_to_num(subproblem.best_sales(subproblem.margins(case, prices)), neginf=0)
        needed = (1 - 1e-9) * usage @ required
        if needed.any():
            covers.append((-charges[program.design] - needed) / needed.sum())
            least.append(-float(prices[prices > 0] @ case.row_upper[prices > 0]) / needed.sum())
    return Covers(np.array(covers).reshape(len(covers), subproblem.design_size), np.array(least, float))


def _with_covers(subproblem: Subproblem, covers: Covers) -> Choices:
    """Returns the choices with the covers added. Each site joins the knapsack of the tightest cover that it is in."""
    enumeration, choices = subproblem.parts.enumeration, subproblem.structure.choices
    by_choice = np.ascontiguousarray((enumeration.chosen @ covers.weights.T).T)
    least = covers.least - np.maximum(covers.weights, 0) @ (enumeration.decided.sum(axis=0) == 0)
    cover_of = choices.cover_of.copy()
    if len(least):
        most = np.maximum.reduceat(by_choice, enumeration.starts[:-1], axis=1)
        for row in np.argsort(-most.sum(axis=1), kind="stable"):
            cover_of[most[row] > 0] = row
    return choices._replace(covers=by_choice, least_covers=least, cover_of=cover_of)

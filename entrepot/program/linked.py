"""Several programs whose designs are tied together, and the one program that they make."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Curves, Floats, Indices, Program, RowRole
from entrepot.program.dials import Dials


class Shares(NamedTuple):
    """The continuous part of a member's design: each of its `columns` is its `factor` times the tied one at `place`."""

    columns: Indices
    place: Indices
    factor: Floats


@dataclass(frozen=True)
class Ties:
    """The members' designs as one set of columns, with the rules across them. The whole numbers come first."""

    places: list[Indices]  # by member: where each of its design columns is among these
    lower: Floats
    upper: Floats
    role: Indices
    owner: Indices
    family: Indices  # the columns of one site are one family, whatever their year
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    row_role: Indices
    # By member: what each column adds to each of its rows and, in a last row, to its objective.
    charges: list[sparse.csr_array]
    shares: list[Shares]  # by member

    @property
    def whole_count(self) -> int:
        return int(np.count_nonzero(self.role >= ColumnRole.SITE))

    def with_shares(self, design: Floats, plans: dict[int, Floats]) -> Floats:
        """Return the design with the shares that these members' plans have."""
        design = design.copy()
        for member, plan in plans.items():
            columns, place, factor = self.shares[member]
            design[place] = plan[columns] / factor
        return design


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Linked:
    members: list[Program]
    weights: Floats
    ties: Ties
    is_worst_case: bool = False  # the least of the members' values counts, and not their weighted sum
    diagnoses: bool = True
    apart: Floats | None = None  # by member: a bound, in money, that holds without the ties
    agreed: Bounds | None = None  # they fix what the members choose alike when they are apart
    plans: list[Floats] | None = None  # by member: plans that hold together, with no move after the first
    favourite: Floats | None = None  # the design of the member that is hardest to please

    @property
    def bounds_apart(self) -> Floats:
        return np.full(len(self.members), np.inf) if self.apart is None else self.apart

    def given(self, member: int, design: Floats) -> Program:
        """Return a member's own program, with the whole design settled."""
        program, charges = self.members[member], self.ties.charges[member] @ design
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[program.design] = upper[program.design] = design[self.ties.places[member]]
        columns, place, factor = self.ties.shares[member]
        lower[columns] = upper[columns] = factor * design[place]
        return replace(
            program, lower=lower, upper=upper, offset=program.offset + float(charges[-1]),
            row_lower=program.row_lower - charges[:-1], row_upper=program.row_upper - charges[:-1],
        )  # fmt: skip


class Stack(NamedTuple):
    """The design comes first among its columns, and the ties' rows among its rows."""

    program: Program
    columns: dict[int, Indices]  # by member: where each of its columns is
    rows: dict[int, Indices]
    values: sparse.csr_array  # by member in the stack and column: what it earns, in the stack's money, unweighted
    offsets: Floats
    factors: dict[int, Floats]  # by member: its units of each of its columns in one of the stack's

    def part(self, member: int, values: Floats) -> Floats:
        return values[self.columns[member]] * self.factors[member]

    def joined(self, plans: list[Floats]) -> Floats:
        values = np.zeros(len(self.program.role))
        for member, columns in self.columns.items():
            values[columns] = plans[member] / self.factors[member]
        return values


def _distinct(matrix: sparse.csr_array, candidates: Indices, *sides: Floats) -> Indices:
    """Return, for each row, the first that is the same. Only the candidates are compared."""
    firsts, seen = np.arange(matrix.shape[0]), dict[tuple[object, ...], int]()
    matrix.sort_indices()
    for row in candidates.tolist():
        entries = slice(*matrix.indptr[row : row + 2])
        key = matrix.indices[entries].tobytes(), matrix.data[entries].tobytes(), *(side[row] for side in sides)
        firsts[row] = seen.setdefault(key, row)
    return firsts


def stack(members: list[Program], weights: Floats, ties: Ties) -> Stack:
    """Maximises the weighted sum of the members' objectives. One with no weight is left out."""
    # Members that are one program with one design need only one copy of it, which bears all their weight.
    firsts: dict[object, int] = {}
    tied = [np.r_[whole, shares.place].tobytes() for whole, shares in zip(ties.places, ties.shares, strict=True)]
    twins = {
        number: firsts.setdefault(
            (id(members[number]), tied[number]) if not ties.charges[number].nnz else number, number
        )
        for number in np.flatnonzero(weights).tolist()
    }
    weights = np.bincount(list(twins.values()), weights[list(twins)], len(weights)).astype(float)
    numbers, size = list(firsts.values()), len(ties.role)
    programs, width = [members[number] for number in numbers], size
    columns, units_of = dict[int, Indices](), dict[int, Floats]()
    for number, program in zip(numbers, programs, strict=True):
        shares = ties.shares[number]
        own = np.setdiff1d(np.arange(len(program.role)), np.r_[program.design, shares.columns])
        columns[number] = place = np.zeros(len(program.role), np.int64)
        place[program.design], place[own], width = ties.places[number], width + np.arange(len(own)), width + len(own)
        units_of[number] = np.ones(len(place))
        place[shares.columns], units_of[number][shares.columns] = shares.place, shares.factor
    places = list(columns.values())
    spreads = [
        sparse.csr_array((units_of[number], at, np.arange(len(at) + 1)), (len(at), width))
        for number, at in columns.items()
    ]
    widen = sparse.eye_array(size, width, format="csr")
    units = np.array([program.money_unit for program in programs])
    money_unit = float(weights[numbers] @ units) / len(numbers)
    charges = [ties.charges[number] @ widen for number in numbers]

    def by_column(of_design: np.ndarray, parts: list[np.ndarray]) -> np.ndarray:
        found = np.zeros(width, of_design.dtype)
        for place, part in zip(places, parts, strict=True):
            found[place] = part
        found[:size] = of_design
        return found

    def each(name: str) -> list[np.ndarray]:
        return [getattr(program, name) for program in programs]

    blocks = [one @ spread + charge[:-1] for one, spread, charge in zip(each("matrix"), spreads, charges, strict=True)]
    matrix = sparse.vstack([ties.matrix @ widen, *blocks], format="csr")
    row_lower, row_upper, row_role = (
        np.concatenate([getattr(ties, name), *each(name)]) for name in ("row_lower", "row_upper", "row_role")
    )
    row_rule = np.concatenate([np.full(len(ties.row_role), -1), *each("row_rule")])
    # Members that share a design repeat its rules, whose prices would then move several times too fast.
    is_on_design = np.isin(row_role, (RowRole.CHOICE, RowRole.COUNT))
    is_on_design[: len(ties.row_role)] = False
    kept, row_of = np.unique(_distinct(matrix, np.flatnonzero(is_on_design), row_lower, row_upper), return_inverse=True)
    rows = np.split(row_of, np.cumsum([len(ties.row_role), *map(len, each("row_role"))]))[1:-1]

    own_values = [
        sparse.csr_array((gains @ spread)[None]) + charge[[-1]]
        for gains, spread, charge in zip(each("objective"), spreads, charges, strict=True)
    ]
    values = (sparse.diags_array(units / money_unit) @ sparse.vstack(own_values)).tocsr()
    offsets = units / money_unit * [program.offset for program in programs]
    factors = weights[numbers] * units / money_unit
    cost_scale = sum(factor * own @ to for factor, own, to in zip(factors, each("cost_scale"), spreads, strict=True))
    site_groups = sparse.vstack([own @ to for own, to in zip(each("site_groups"), spreads, strict=True)], format="csr")
    capacity_groups = [
        sparse.csr_array((own.data, place[own.indices], own.indptr), (own.shape[0], len(kept)))
        for own, place in zip((program.capacity_groups for program in programs), rows, strict=True)
    ]
    first_products = np.cumsum([0, *(product.max(initial=-1) + 1 for product in each("product"))])
    curves = [
        (place[own.argument], place[own.value], own.a, own.b, own.equal_share, own.history)
        for own, place in zip((program.curves for program in programs), places, strict=True)
    ]
    gates = sum(to.T @ own @ to for own, to in zip(each("gates"), spreads, strict=True))
    dials = [
        own.moved(at, place, (len(kept), width))
        for own, at, place in zip((program.dials for program in programs), rows, places, strict=True)
        if own
    ]
    program = Program(
        matrix=matrix[kept].tocsc(),
        row_lower=row_lower[kept],
        row_upper=row_upper[kept],
        row_role=row_role[kept],
        objective=weights[numbers] @ values,
        offset=float(weights[numbers] @ offsets),
        lower=by_column(ties.lower, each("lower")),
        upper=by_column(ties.upper, each("upper")),
        implied_upper=by_column(np.maximum(ties.upper, 1), each("implied_upper")),
        role=by_column(ties.role, each("role")),
        owner=by_column(
            ties.owner, [np.where(own >= 0, at[own], -1) for own, at in zip(each("owner"), places, strict=True)]
        ),
        product=by_column(
            np.full(size, -1),
            [np.where(own >= 0, own + first, -1) for own, first in zip(each("product"), first_products, strict=False)],
        ),
        gates=sparse.csr_array(gates).sign(),
        site_groups=site_groups[np.unique(_distinct(site_groups, np.arange(site_groups.shape[0])))],
        capacity_groups=sparse.vstack(capacity_groups, format="csr"),
        cost_scale=np.asarray(cost_scale),
        curves=Curves(*map(np.concatenate, zip(*curves, strict=True))),
        money_unit=money_unit,
        row_rule=row_rule[kept],
        measure=programs[0].measure,
        family=ties.family[: ties.whole_count],
        member_count=len(programs),
        dials=reduce(Dials.beside, dials) if dials else None,
    )
    own_rows = {number: rows[numbers.index(twin)] for number, twin in twins.items()}
    own_columns = {number: columns[twin] for number, twin in twins.items()}
    own_units = {number: units_of[twin] for number, twin in twins.items()}
    return Stack(program, own_columns, own_rows, values, offsets, own_units)


def worst_of(stacked: Stack) -> Program:
    """Maximises the least of the members' values: the first one's, less a last column for how far another is below."""
    program, count = stacked.program, len(stacked.offsets) - 1
    first = stacked.values[[0]]
    rows = stacked.values[1:] - sparse.csr_array(np.ones((count, 1))) @ first
    lag = sparse.csc_array(np.r_[np.zeros(len(program.row_role)), np.ones(count)][:, None])
    grown = program.with_rows(rows, stacked.offsets[0] - stacked.offsets[1:], RowRole.TAX)
    return replace(grown, objective=first.toarray()[0], offset=float(stacked.offsets[0])).with_penalties(
        lag, np.ones(1)
    )

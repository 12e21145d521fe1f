"""Ties the designs of a link's members together. A hedge's futures have one design; `years` has a roadmap's ties."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.formulation.build import Choice, Choices, Formulation
from entrepot.program.arrays import ColumnRole, Floats, RowRole
from entrepot.program.linked import Bounds, Shares, Ties


class Fault(NamedTuple):
    """A reason why a scenario has no plan, as a row of plan.broken_limits."""

    limit_name: str
    place: str | None
    amount: float | None = None


class Move(NamedTuple):
    """Something that happens in a roadmap, told by the columns that must be 1 or 0 for it."""

    had: Sequence[int]  # all are 1
    lacked: Sequence[int]  # all are 0
    any_of: Sequence[int] = ()  # if there are any, one of them is 1


class Slice(NamedTuple):
    """A share of a divisible option that is installed in these years of a roadmap, or today if they start at -1."""

    choice: Choice
    years: range


@dataclass
class TiesBuilder:
    """Builds `Ties`. A column that a member lacks is None, and counts as 0."""

    formulations: list[Formulation]
    numbers: list[dict[Choice, int]] = field(default_factory=list)  # by member
    columns: list[list[float]] = field(default_factory=list)  # lower, upper, role, owner and family
    rows: list[tuple[dict[int, float], float, RowRole]] = field(default_factory=list)  # each sum has a most
    charges: dict[int, list[tuple[int, str, float]]] = field(default_factory=lambda: defaultdict(list))
    investments: dict[int, tuple[int, float]] = field(default_factory=dict)  # by row: its year and its scale
    moves: dict[int, Move] = field(default_factory=dict)  # by the column that is 1 just when it happens
    faults: dict[int, list[Fault]] = field(default_factory=dict)  # by member
    shares: dict[int, dict[Choice, int]] = field(default_factory=lambda: defaultdict(dict))  # by member
    slices: dict[int, Slice] = field(default_factory=dict)  # by column
    units: dict[int, float] = field(default_factory=dict)  # by continuous column: the share in a unit of it
    _firsts: dict[tuple[object, ...], int] = field(default_factory=dict)

    @cached_property
    def choices(self) -> list[Choices]:
        return [formulation.choices for formulation in self.formulations]

    @property
    def all_choices(self) -> list[Choice]:
        return sorted({choice for own in self.choices for choice in own})

    @property
    def divisible(self) -> list[Choice]:
        return sorted({choice for formulation in self.formulations for choice in formulation.shares})

    @property
    def first_outlays(self) -> dict[int, float]:
        """By column: what the first member invests to take up something that is not current."""
        return {
            numbers[choice]: row["outlay"]
            for rows, numbers in ((self.choices[0], self.numbers[0]), (self.formulations[0].shares, self.shares[0]))
            for choice, row in rows.items()
            if row.get("outlay") and not row["is_current"]
        }

    def add(self, choice: Choice, year: int, lower: float = 0.0, upper: float = 1.0) -> int:
        """Add a column for a choice, and return its number. Sites must come before their layouts and options."""
        number, is_market = len(self.columns), choice.role == ColumnRole.POLICY
        owner = self._firsts.setdefault((is_market, choice.place, year), number)
        family = owner if is_market else self._firsts.setdefault((choice.place,), number)
        self.columns.append([lower, upper, choice.role, owner, family])
        return number

    def add_share(self, choice: Choice, members: Sequence[int] = ()) -> int:
        """Add a column for a share of an option, which these members have alike. It follows all whole numbers."""
        number, rows = len(self.columns), [formulation.shares.get(choice) for formulation in self.formulations]
        self.units[number] = unit = max(row["scale"] for row in rows if row)
        lower, upper, owner = 0.0, 1.0, -1
        for member in members:
            if (row := rows[member]) is None:
                upper = 0.0
                continue
            program, self.shares[member][choice] = self.formulations[member].program, number
            lower = max(lower, program.lower[row["column"]] * row["scale"])
            upper = min(upper, program.upper[row["column"]] * row["scale"])
            owner = self.numbers[member][Choice(ColumnRole.SITE, choice.place)]
        self.columns.append([lower / unit, upper / unit, ColumnRole.FLOW, owner, owner])
        return number

    def limits(self, member: int, choice: Choice) -> tuple[float, float]:
        if choice not in self.choices[member]:
            return 0.0, 0.0
        program, column = self.formulations[member].program, self.choices[member][choice]["column"]
        return float(program.lower[column]), float(program.upper[column])

    def at_most(self, most: float, *terms: tuple[int | None, float], role: RowRole = RowRole.CHOICE) -> None:
        known: dict[int, float] = defaultdict(float)
        for column, amount in terms:
            if column is not None:
                known[column] += amount
        if sum(max(amount, 0) for amount in known.values()) > most:
            known = {column: amount * self.units.get(column, 1.0) for column, amount in known.items()}
            self.rows.append((known, most, role))

    def charge(self, choice: Choice, year: int, cost: float, move: Move) -> int:
        """Add a column that is 1 just when the move happens, and costs that year so much. Return its number."""
        column = self.add(choice._replace(role=ColumnRole.OPTION), year)
        self.moves[column] = move
        self.charges[year].append((column, self.choices[year][choice]["country"], cost))
        had, lacked, any_of = ([(one, -1.0) for one in part] for part in move)
        for also in [[one] for one in move.any_of] or [[]]:
            needed = [*move.had, *also]
            self.at_most(len(needed) - 1, *((one, 1) for one in needed), *lacked, (column, -1))
        self.at_most(0, (column, len(had)), *had)
        self.at_most(len(lacked), (column, len(lacked)), *((one, 1) for one in move.lacked))
        if any_of:
            self.at_most(0, (column, 1), *any_of)
        return column

    def limit_investment(self, year: int, most: float | None, outlays: dict[int, float]) -> None:
        if most is not None and sum(outlays.values()) > most * (1 + 1e-9):
            self.investments[len(self.rows)] = year, (scale := max(outlays.values()))
            terms = ((column, cost / scale) for column, cost in outlays.items())
            self.at_most(most / scale, *terms, role=RowRole.COUNT)

    def agreed(self, designs: list[Floats]) -> Bounds:
        """Return bounds that fix each site and market on which these members' designs agree."""
        values, seen = self.design(designs), defaultdict(set)
        families = np.array([column[-1] for column in self.columns[: len(self.columns) - len(self.units)]], int)
        values = values[: len(families)]
        for numbers, design in zip(self.numbers, designs, strict=True):
            chosen: dict[int, list[Choice]] = {families[number]: [] for number in numbers.values()}
            for (choice, number), value in zip(numbers.items(), design, strict=True):
                chosen[families[number]] += [choice] * bool(value)
            for family, choices in chosen.items():
                seen[family].add(frozenset(choices))
        is_agreed = np.array([len(seen[family]) == 1 for family in families], bool)
        return Bounds(values * is_agreed, np.where(is_agreed, values, 1.0))

    def design(self, designs: list[Floats], members: list[int] | None = None) -> Floats:
        """Join the designs of these members, or of all, into values for the tied columns."""
        values = np.zeros(len(self.columns))
        for member, design in zip(members or range(len(designs)), designs, strict=True):
            columns = list(self.numbers[member].values())
            values[columns] = np.maximum(values[columns], design)
        for column, move in self.moves.items():
            had, lacked, any_of = (values[list(part)] > 0.5 for part in move)
            values[column] = had.all() and not lacked.any() and (any_of.any() or not move.any_of)
        return values

    @cached_property
    def ties(self) -> Ties:
        lower, upper, role, owner, family = np.array(self.columns, float).reshape(-1, 5).T
        matrix = sparse.lil_array((len(self.rows), len(lower)))
        for row, (terms, _, _) in enumerate(self.rows):
            matrix[row, list(terms)] = list(terms.values())
        return Ties(
            places=[np.array(list(numbers.values()), np.int64) for numbers in self.numbers],
            lower=lower.copy(), upper=upper.copy(),
            role=role.astype(np.int64), owner=owner.astype(np.int64), family=family.astype(np.int64),
            matrix=matrix.tocsr(), row_lower=np.full(len(self.rows), -np.inf),
            row_upper=np.array([most for _, most, _ in self.rows], float),
            row_role=np.array([role for _, _, role in self.rows], np.int64),
            charges=[self._charges(member) for member in range(len(self.formulations))],
            shares=[self._shares(member) for member in range(len(self.formulations))],
        )  # fmt: skip

    def _shares(self, member: int) -> Shares:
        rows, place = self.formulations[member].shares, self.shares[member]
        factors = [self.units[number] / rows[choice]["scale"] for choice, number in place.items()]
        columns = [rows[choice]["column"] for choice in place]
        return Shares(np.array(columns, np.int64), np.array(list(place.values()), np.int64), np.array(factors, float))

    def _charges(self, member: int) -> sparse.csr_array:
        """Return what the moves take from a member's objective, and from the taxed income of their countries."""
        formulation = self.formulations[member]
        tax_rows = dict(formulation.rows["income_tax"].select("country", "row").rows())
        charges = sparse.lil_array((len(formulation.row_scale) + 1, len(self.columns)))
        for column, country, cost in self.charges[member] if formulation.program.measure != "mean km" else ():
            cost *= self.units.get(column, 1.0)
            charges[-1, column] -= cost / formulation.program.money_unit
            if country in tax_rows:
                charges[tax_rows[country], column] += cost / formulation.row_scale[tax_rows[country]]
        return charges.tocsr()


def one_design(formulations: list[Formulation], max_investment: float | None = None) -> TiesBuilder:
    """Give all members one design. A site or option that one lacks is open to none, but a market is."""
    builder = TiesBuilder(formulations)
    markets = [{choice.place for choice in own if choice.role == ColumnRole.POLICY} for own in builder.choices]
    numbers = {}
    for choice in builder.all_choices:
        limits = {
            member: builder.limits(member, choice)
            for member, own in enumerate(markets)
            if choice.role != ColumnRole.POLICY or choice.place in own
        }
        lower, upper = max(least for least, _ in limits.values()), min(most for _, most in limits.values())
        numbers[choice] = builder.add(choice, 0, lower, upper)
        for member in (member for member in limits if limits[member][1] < lower):
            builder.faults.setdefault(member, []).append(Fault("one_design", choice.place))
    builder.numbers = [{choice: numbers[choice] for choice in own} for own in builder.choices]
    for choice in builder.divisible:
        builder.add_share(choice, range(len(formulations)))
    builder.limit_investment(0, max_investment, builder.first_outlays)
    return builder

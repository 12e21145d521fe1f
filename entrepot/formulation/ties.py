"""Ties the designs of a link's members: a roadmap's years, or a hedge's futures."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.formulation.build import Choice, Choices, Formulation
from entrepot.program.arrays import ColumnRole, Floats, RowRole
from entrepot.program.linked import Bounds, Ties
from entrepot.scenarios.scenario import Link


class Fault(NamedTuple):
    """A reason why a scenario has no plan, as a row of plan.broken_limits."""

    limit_name: str
    place: str | None
    amount: float | None = None


@dataclass
class TiesBuilder:
    """Builds `Ties`. A column that a member lacks is None, and counts as 0."""

    formulations: list[Formulation]
    numbers: list[dict[Choice, int]] = field(default_factory=list)  # by member
    columns: list[list[float]] = field(default_factory=list)  # lower, upper, role, owner and family
    rows: list[tuple[dict[int, float], float, RowRole]] = field(default_factory=list)  # each sum has a most
    charges: dict[int, list[tuple[int, str, float]]] = field(default_factory=lambda: defaultdict(list))
    investments: dict[int, tuple[int, float]] = field(default_factory=dict)  # by row: its year and its scale
    moves: list[tuple[int, int, int | None]] = field(default_factory=list)  # each is 1 if the next is and the last not
    faults: dict[int, list[Fault]] = field(default_factory=dict)  # by member
    _firsts: dict[tuple[object, ...], int] = field(default_factory=dict)

    @cached_property
    def choices(self) -> list[Choices]:
        return [formulation.choices for formulation in self.formulations]

    def add(self, choice: Choice, year: int, lower: float = 0.0, upper: float = 1.0) -> int:
        """Add a column for a choice, and return its number. Sites must come before their layouts and options."""
        number, is_market = len(self.columns), choice.role == ColumnRole.POLICY
        owner = self._firsts.setdefault((is_market, choice.place, year), number)
        family = owner if is_market else self._firsts.setdefault((choice.place,), number)
        self.columns.append([lower, upper, choice.role, owner, family])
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
            self.rows.append((known, most, role))

    def limit_investment(self, year: int, most: float | None, outlays: dict[int, float]) -> None:
        if most is not None and sum(outlays.values()) > most * (1 + 1e-9):
            self.investments[len(self.rows)] = year, (scale := max(outlays.values()))
            terms = ((column, cost / scale) for column, cost in outlays.items())
            self.at_most(most / scale, *terms, role=RowRole.COUNT)

    def agreed(self, designs: list[Floats]) -> Bounds:
        """Return bounds that fix each site and market on which these members' designs agree."""
        values, seen = self.design(designs), defaultdict(set)
        families = np.array([column[-1] for column in self.columns], int)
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
        for column, had, lacked in self.moves:
            values[column] = values[had] and not (lacked is not None and values[lacked])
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
        )  # fmt: skip

    def _charges(self, member: int) -> sparse.csr_array:
        """Return what the moves take from a member's objective, and from the taxed income of their countries."""
        formulation = self.formulations[member]
        tax_rows = dict(formulation.rows["income_tax"].select("country", "row").rows())
        charges = sparse.lil_array((len(formulation.row_scale) + 1, len(self.columns)))
        for column, country, cost in self.charges[member] if formulation.program.measure != "mean km" else ():
            charges[-1, column] -= cost / formulation.program.money_unit
            if country in tax_rows:
                charges[tax_rows[country], column] += cost / formulation.row_scale[tax_rows[country]]
        return charges.tocsr()


def _all_choices(choices: list[Choices]) -> list[Choice]:
    return sorted({choice for own in choices for choice in own})


def _first_outlays(builder: TiesBuilder) -> dict[int, float]:
    rows = builder.choices[0].items()
    return {
        builder.numbers[0][choice]: row["outlay"] for choice, row in rows if row.get("outlay") and not row["is_current"]
    }


def one_design(formulations: list[Formulation], max_investment: float | None = None) -> TiesBuilder:
    """Give all members one design. A site or option that one lacks is open to none, but a market is."""
    builder = TiesBuilder(formulations)
    markets = [{choice.place for choice in own if choice.role == ColumnRole.POLICY} for own in builder.choices]
    numbers = {}
    for choice in _all_choices(builder.choices):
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
    builder.limit_investment(0, max_investment, _first_outlays(builder))
    return builder


def year_by_year(formulations: list[Formulation], link: Link) -> TiesBuilder:
    """Give each year its own design. The first year's one-off costs are in its program, later ones here."""
    builder, min_years, max_investment = TiesBuilder(formulations), link.min_years or 1, link.max_investment
    numbers: list[dict[Choice, int]] = [{} for _ in formulations]
    outlays: list[dict[int, float]] = [{} for _ in formulations]
    # If moves are free and all that opens stays, the best of a run of like years would do as well in each of them.
    rows = [row for choices in builder.choices[1:] for row in choices.values()]
    is_free = not any(row.get("entry_cost") or row.get("exit_cost") for row in rows)
    can_merge = is_free and min_years >= len(formulations) and all(most is None for most in max_investment)
    # The relaxation lists a site's ways by its first columns, as far as it can, so the years that it runs come first.
    for is_site in (True, False):
        for year, choices in enumerate(builder.choices):
            if can_merge and year and formulations[year] is formulations[year - 1]:
                numbers[year] = numbers[year - 1]
                continue
            for choice in (choice for choice in choices if (choice.role == ColumnRole.SITE) == is_site):
                numbers[year][choice] = builder.add(choice, year, *builder.limits(year, choice))
            if year and not is_site:
                outlays[year] = _moves(
                    builder, year, numbers[year - 1], numbers[year], max_investment[year] is not None
                )
    builder.numbers = [
        {choice: own[choice] for choice in order} for own, order in zip(numbers, builder.choices, strict=True)
    ]
    for choice in _all_choices(builder.choices):
        if choice.role in (ColumnRole.SITE, ColumnRole.OPTION):
            _one_spell(builder, choice, choice in formulations[0].today, min_years)
    for year, own in enumerate([_first_outlays(builder), *outlays[1:]]):
        builder.limit_investment(year, max_investment[year], own)
    return builder


def _moves(
    builder: TiesBuilder, year: int, before: dict[Choice, int], now: dict[Choice, int], is_limited: bool
) -> dict[int, float]:
    """Charge a year for what comes into use and what is given up. Return the outlays of the former."""

    def move(choice: Choice, cost: float, had: int, lacked: int | None) -> int:
        """Add a column that is 1 just when `had` is 1 and `lacked` is 0."""
        column = builder.add(choice._replace(role=ColumnRole.OPTION), year)
        builder.moves.append((column, had, lacked))
        builder.at_most(0, (had, 1), (lacked, -1), (column, -1))
        builder.at_most(0, (column, 1), (had, -1))
        builder.at_most(1, (column, 1), (lacked, 1))
        builder.charges[year].append((column, builder.choices[year][choice]["country"], cost))
        return column

    outlays = {}
    for choice, row in builder.choices[year].items():
        if row.get("entry_cost") or (is_limited and row.get("outlay")):
            outlays[move(choice, row["entry_cost"], now[choice], before.get(choice))] = row["outlay"]
        if row.get("exit_cost") and choice in before:
            # As in a single year, a layout is given up when its site closes, and not when another takes its place.
            kept = choice if choice.role == ColumnRole.OPTION else Choice(ColumnRole.SITE, choice.place)
            move(choice, row["exit_cost"], before[choice], now[kept])
    return outlays


def _one_spell(builder: TiesBuilder, choice: Choice, is_current: bool, min_years: int) -> None:
    """Keep a site or an option in use for one run of years, no shorter than `min_years` if it is new."""
    count, used = len(builder.numbers), [numbers.get(choice) for numbers in builder.numbers]
    for year in range(count):
        earlier = used[year - 1] if year else None
        if is_current:
            if year:
                builder.at_most(0, (used[year], 1), (earlier, -1))
        elif year and min_years >= count:
            builder.at_most(0, (earlier, 1), (used[year], -1))
        elif min_years < count:
            for later in range(year + 1, min(year + min_years, count)):
                builder.at_most(0, (used[year], 1), (earlier, -1), (used[later], -1))
            for later in range(year + 1, count if year else 0):
                builder.at_most(1, (earlier, 1), (used[year], -1), (used[later], 1))
    # The limits of single years may leave it no such run, which the solver could not put into words.
    spells = [
        range(first, end)
        for first, end in combinations_with_replacement(range(count + 1), 2)
        if (first == 0 if is_current else end == first or end >= min(first + min_years, count))
    ]
    for year in range(count):
        least, most = builder.limits(year, choice)
        if not (spells := [spell for spell in spells if least <= (year in spell) <= most]):
            builder.faults.setdefault(year, []).append(Fault("one_spell", choice.place))
            return

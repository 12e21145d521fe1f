"""Ties a roadmap's years: each has its own design, and pays once for what it takes up and gives up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

from entrepot.formulation.build import Choice, Formulation
from entrepot.formulation.ties import Fault, Move, Slice, TiesBuilder
from entrepot.program.arrays import ColumnRole
from entrepot.scenarios.scenario import Link

Numbers = dict[Choice, int]  # one year's columns


class _Charge(NamedTuple):
    choice: Choice
    cost: float
    move: Move


def year_by_year(formulations: list[Formulation], link: Link, starts: Sequence[float]) -> TiesBuilder:
    """Tie the years, which start so many real years in. The first one's one-off costs are in its own program."""
    builder, min_years, max_investment = TiesBuilder(formulations), link.min_years or 1, link.max_investment
    money = _Money(builder, starts, do_all_stay=min_years >= len(formulations))
    numbers, outlays = money.numbers, list[dict[int, float]]([{} for _ in formulations])
    # If moves are free and all that opens stays, the best of a run of like years would do as well in each of them.
    can_merge = money.do_all_stay and money.are_moves_free and all(most is None for most in max_investment)
    can_merge &= not builder.divisible
    # The relaxation lists a site's ways by its first columns, as far as it can, so the years that it runs come first.
    for is_site in (True, False):
        for year, choices in enumerate(builder.choices):
            if can_merge and year and formulations[year] is formulations[year - 1]:
                numbers[year] = numbers[year - 1]
                continue
            for choice in (choice for choice in choices if (choice.role == ColumnRole.SITE) == is_site):
                numbers[year][choice] = builder.add(choice, year, *builder.limits(year, choice))
            if year and not is_site:
                outlays[year] = money.charge(year, is_limited=max_investment[year] is not None)
    builder.numbers = [
        {choice: own[choice] for choice in order} for own, order in zip(numbers, builder.choices, strict=True)
    ]
    for choice in builder.all_choices:
        if choice.role in (ColumnRole.SITE, ColumnRole.OPTION) and choice not in builder.divisible:
            _one_spell(builder, choice, choice in money.today, min_years)
    for choice in builder.divisible:
        _slices(builder, choice, starts, min_years, outlays)
    for year, own in enumerate([builder.first_outlays, *outlays[1:]]):
        builder.limit_investment(year, max_investment[year], own)
    return builder


def unrecovered(row: dict[str, Any], age: float) -> float:
    """Return what a layout's or an option's yearly charges have not yet repaid, after so many years."""
    life, rate = row["life_years"], row["cost_of_capital"]
    if life is None or age >= life:
        return 0.0
    share = (1 - (1 + rate) ** (age - life)) / (1 - (1 + rate) ** -life) if rate else 1 - age / life
    return float(row["to_recover"] * share)


class _Money:
    """Finds the one-off costs of the years after the first. Each is priced by the tables of the year that pays it."""

    def __init__(self, builder: TiesBuilder, starts: Sequence[float], do_all_stay: bool) -> None:
        self.builder, self.starts, self.do_all_stay = builder, starts, do_all_stay
        self.numbers: list[Numbers] = [{} for _ in starts]
        self.today = builder.formulations[0].today
        self.layouts: dict[str, list[Choice]] = defaultdict(list)
        for choice in (choice for choice in builder.all_choices if choice.role == ColumnRole.LAYOUT):
            self.layouts[choice.place].append(choice)

    def _can_leave(self, choice: Choice) -> bool:
        whole = choice if choice.role == ColumnRole.OPTION else Choice(ColumnRole.SITE, choice.place)
        return not self.do_all_stay or whole in self.today

    def _can_write_off(self, choice: Choice) -> bool:
        return self._can_leave(choice) or (choice.role == ColumnRole.LAYOUT and len(self.layouts[choice.place]) > 1)

    @property
    def are_moves_free(self) -> bool:
        return not any(
            row.get("entry_cost")
            or (row.get("exit_cost") and self._can_leave(choice))
            or (row.get("to_recover") and self._can_write_off(choice) and choice not in self.today)
            for choices in self.builder.choices[1:]
            for choice, row in choices.items()
        )

    def _columns(self, choices: Sequence[Choice], years: Sequence[int]) -> list[int]:
        return [self.numbers[year][one] for year in years for one in choices if year >= 0 and one in self.numbers[year]]

    def charge(self, year: int, is_limited: bool) -> dict[int, float]:
        """Charge the year for its moves. Return, by column, the outlays of what comes into use."""
        outlays = {}
        for choice, row in self.builder.choices[year].items():
            if row.get("entry_cost") or (is_limited and row.get("outlay")):
                move = Move([self.numbers[year][choice]], self._columns([choice], [year - 1]))
                outlays[self.builder.charge(choice, year, row["entry_cost"], move)] = row["outlay"]
            if choice in self.numbers[year - 1]:
                for charge in (*self._exits(choice, year), *self._write_offs(choice, year)):
                    self.builder.charge(charge.choice, year, charge.cost, charge.move)
        return outlays

    def _exits(self, choice: Choice, year: int) -> Iterator[_Charge]:
        """A site that closes pays the highest closing costs of the layouts that it has had, today's among them."""
        rows, left = self.builder.choices[year], Move([self.numbers[year - 1][choice]], [self.numbers[year][choice]])
        if choice.role == ColumnRole.OPTION and rows[choice]["exit_cost"] and self._can_leave(choice):
            yield _Charge(choice, rows[choice]["exit_cost"], left)
        if choice.role == ColumnRole.SITE and self._can_leave(choice):
            costs = {one: rows[one]["exit_cost"] if one in rows else 0.0 for one in self.layouts[choice.place]}
            for below, level in pairwise(sorted({0.0, *costs.values()})):
                dear = [layout for layout, cost in costs.items() if cost >= level]
                if len(dear) == len(costs) or self.today.intersection(dear):
                    yield _Charge(choice, level - below, left)
                elif had := self._columns(dear, range(year)):
                    yield _Charge(choice, level - below, left._replace(any_of=had))

    def _write_offs(self, choice: Choice, year: int) -> Iterator[_Charge]:
        """What is bought within the roadmap and given up early loses what it has not recovered."""
        row = self.builder.choices[year][choice]
        if not row.get("to_recover") or not self._can_write_off(choice):
            return
        # What is owned today is sold for its `investment`, which is its market value.
        for first in reversed(range(int(choice in self.today), year)):
            cost = unrecovered(row, self.starts[year] - self.starts[first])
            if cost <= 0 or choice not in self.numbers[first]:
                return
            move = Move(self._columns([choice], range(first, year)), self._columns([choice], [first - 1, year]))
            yield _Charge(choice, cost, move)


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


def _slices(
    builder: TiesBuilder, choice: Choice, starts: Sequence[float], min_years: int, outlays: list[dict[int, float]]
) -> None:
    """Tie the yearly shares of a divisible option. Each slice of it has one spell, and pays as a whole option would.

    The slice that is there in all the years needs no column: it is what the others leave of the first year's share.
    """
    rows, count = [formulation.shares.get(choice) for formulation in builder.formulations], len(starts)
    shares = [builder.add_share(choice, [year]) if row else None for year, row in enumerate(rows)]
    is_current, spells = bool(rows[0] and rows[0]["is_current"]), dict[int, range]()
    for first in range(1 if is_current else count):
        for end in range(first + 1 if is_current else min(first + min_years, count), count + (first > 0)):
            spells[column := builder.add_share(choice)] = range(first, end)
            builder.slices[column] = Slice(choice, range(-1 if is_current else first, end))
            if first and (row := rows[first]):
                builder.charges[first].append((column, row["country"], row["entry_cost"]))
                outlays[first] |= {column: row["outlay"]} if row["outlay"] else {}
            if end < count and (row := rows[end]):
                lost = 0.0 if is_current else unrecovered(row, starts[end] - starts[first])
                builder.charges[end].append((column, row["country"], row["exit_cost"] + lost))
    builder.at_most(0, (shares[0], -1), *((column, 1) for column, spell in spells.items() if not spell.start))
    builder.at_most(1, (shares[0], 1), *((column, 1) for column, spell in spells.items() if spell.start))
    for year in range(1, count):
        moves = [(column, (spell.stop == year) - (spell.start == year)) for column, spell in spells.items()]
        terms = [(shares[year], 1), (shares[year - 1], -1), *(move for move in moves if move[1])]
        for sign in (1, -1):
            builder.at_most(0, *((column, sign * amount) for column, amount in terms))

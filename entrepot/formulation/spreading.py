"""Spreads a roadmap's one-off costs over its years, so that the years, each solved apart, still bound the whole well.

Left as they are, later years would move for nothing. Here each year pays an equal share of the cost for as long as it
differs from today, and the first year, which bears the whole cost in its own program, gets the rest back. Shares are
such that a move in the first year pays just its cost, and a later one less. So no plan is worth less than before.
"""

from dataclasses import replace

from entrepot.formulation.build import Choice
from entrepot.formulation.ties import TiesBuilder
from entrepot.program.arrays import ColumnRole, Program


def _least_cost(builder: TiesBuilder, choice: Choice, is_current: bool, tax_rates: list[dict[str, float]]) -> float:
    """Return the least that taking it up, or giving it up if it is current, costs after tax in any later year."""
    costs = []
    for now, rates in zip(builder.choices[1:], tax_rates, strict=True):
        if choice not in now:
            return 0.0
        if choice.role == ColumnRole.SITE:
            layouts = (one for one in builder.formulations[0].today if one.role == ColumnRole.LAYOUT)
            cost = sum(now[one]["exit_cost"] for one in layouts if one.place == choice.place and one in now)
        else:
            cost = now[choice]["exit_cost" if is_current else "entry_cost"]
        costs.append(cost * (1 - rates.get(now[choice]["country"], 0.0)))
    return min(costs, default=0.0)


def spread(builder: TiesBuilder, weights: list[float]) -> list[Program]:
    """Return each year's program with its shares. If there is nothing to share, they are the very same objects."""
    programs, today = [formulation.program for formulation in builder.formulations], builder.formulations[0].today
    rates = [dict(one.columns.taxable.select("country", "tax_rate").rows()) for one in builder.formulations[1:]]
    costs = {
        choice: cost
        for choice in builder.choices[0]
        # A site costs nothing to open but its layout, and a layout nothing to leave unless its site closes.
        if choice.role == ColumnRole.OPTION
        or choice.role == (ColumnRole.SITE if choice in today else ColumnRole.LAYOUT)
        if (cost := _least_cost(builder, choice, choice in today, rates)) > 0
    }
    if not costs or programs[0].measure == "mean km":
        return programs
    shared = []
    for year, (program, choices) in enumerate(zip(programs, builder.choices, strict=True)):
        share, gains, offset = weights[0] / sum(weights) - (year == 0), program.objective.copy(), program.offset
        for choice, cost in costs.items():
            charge = share * cost / program.money_unit
            gains[choices[choice]["column"]] += charge if choice in today else -charge
            offset -= charge if choice in today else 0.0
        shared.append(replace(program, objective=gains, offset=offset))
    return shared

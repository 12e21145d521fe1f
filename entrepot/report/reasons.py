"""Why each site is in the plan or out of it, in a sentence."""

import math
from collections.abc import Callable

from entrepot.database import Database, Row, rows
from entrepot.report.wording import amount

_NAMES = {"facilities": "site costs", "inventory": "stock holding", "carbon_charge": "carbon charge"}
_FREIGHT = ("supply_freight", "transfer_freight", "delivery_freight")
_MOST_PARTS = 3  # on each side; the rest are summed
_LEAST_PART = 0.005  # of the money that moves, for a line to be worth its words
_SAME = 0.005  # two losses this close read the same in three figures


def reasons(database: Database, scenario: str) -> list[Row]:
    """Return the scenario's decisions, each with its sentence: the changes from today first, then the closest calls."""
    query = """select *, change in ('opened', 'closed') is true as is_change from kpi.decision_values where scenario = ?
        order by is_change desc, is_open desc, loss_at_most nulls last, site"""
    if not (decisions := rows(database, query, scenario)):
        return []
    lines, (summary,), seasons = (
        rows(database, f"from {table} where scenario = ?", scenario)
        for table in ("kpi.decision_lines", "kpi.summary", "model.seasons")
    )
    days = sum(season["days"] for season in seasons)
    period = "a year" if 364 <= days <= 366 else f"in {days:g} days"
    return [
        row | {"sentence": _sentence(row, [line for line in lines if line["site"] == row["site"]], summary, period)}
        for row in decisions
    ]


def _sentence(decision: Row, lines: list[Row], summary: Row, period: str) -> str:
    verbs = {"closed": "Keeping", "opened": "Not opening", "kept": "Closing", "changed": "Closing"}
    subject = (
        f"{verbs.get(decision['change'], 'Doing without' if decision['is_open'] else 'Opening')} {decision['site']}"
    )
    least, most = decision["loss_at_least"], decision["loss_at_most"]
    held = f" It is held open by the rule {decision['held_by']}." if decision["held_by"] else ""
    if decision["status"] == "infeasible":
        return f"{subject} leaves no feasible plan.{held}"
    # A reversal that is not proven to lose has no least loss to state.
    least = least if least is not None and least >= 0 else None

    is_distance = summary["objective"] == "distance"
    verb, unit = ("adds", "km to the mean distance") if is_distance else ("costs", f"{summary['currency']} {period}")
    if most is None:
        return (
            f"{subject}: no plan was found in time."
            + (f" It {verb} at least {_rounded(least, math.floor)} {unit}." if least else "")
            + held
        )
    if most < 0:
        verb, unit = ("takes", "km off the mean distance") if is_distance else ("saves", unit)
        is_exact = decision["status"] == "optimal"
        loss = f"{_rounded(-most) if is_exact else f'at least {_rounded(-most, math.floor)}'} {unit}"
    elif not most:
        loss = "nothing"
    elif least is not None and most - least <= _SAME * most:
        loss = f"{_rounded(most)} {unit}"
    else:
        # Rounded outwards, so that the sentence stays true.
        loss = f"{f'{_rounded(least, math.floor)} to' if least else 'at most'} {_rounded(most, math.ceil)} {unit}"
    text = f"{subject} {verb} {loss}" + (f": {parts}." if (parts := _parts(lines, is_saving=most < 0)) else ".")
    for side, one, several in (("opened", "steps in", "step in"), ("closed", "is then not used", "are then not used")):
        if names := decision[f"sites_{side}"]:
            text += f" {names} {several if (decision[f'{side}_count'] or 1) > 1 else one}."
    return text + held


def _rounded(figure: float, way: Callable[[float], int] = round) -> str:
    """Word a figure to three significant digits."""
    digit = 10.0 ** (math.floor(math.log10(figure)) - 2)
    return amount(near) if (near := round(way(round(figure / digit, 6)) * digit, 12)) >= 100 else f"{near:g}"


def _parts(lines: list[Row], is_saving: bool) -> str:
    costs: dict[str, float] = {}
    for line in lines:
        name = "freight" if (own := str(line["line"])) in _FREIGHT else _NAMES.get(own, own)
        costs[name] = costs.get(name, 0.0) - line["difference"]
    least, sides = _LEAST_PART * sum(map(abs, costs.values())), []
    for sign, of_revenue in ((1, "lost sales"), (-1, "more sales"))[:: -1 if is_saving else 1]:
        side = sorted(((sign * cost, name) for name, cost in costs.items() if sign * cost > least), reverse=True)
        if len(side) > _MOST_PARTS:
            side[_MOST_PARTS - 1 :] = [(sum(cost for cost, _ in side[_MOST_PARTS - 1 :]), "other lines")]
        words = [f"{_rounded(cost)} of {of_revenue if name == 'revenue' else name}" for cost, name in side]
        sides.append(" and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])))
    return ", less ".join(filter(None, sides))

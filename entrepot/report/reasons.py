"""Why each site is in the plan or out of it, in a sentence."""

from entrepot.database import Database
from entrepot.report.wording import Row, amount, kilometres, listed

_NAMES = {"facilities": "site costs", "inventory": "stock holding", "carbon_charge": "carbon charge"}
_FREIGHT = ("supply_freight", "transfer_freight", "delivery_freight")
_MOST_PARTS = 3  # on each side; the rest are summed


def reasons(database: Database, scenario: str) -> list[Row]:
    """The changes from today come first, and then the closest calls."""

    def rows(query: str) -> list[Row]:
        return database.sql(query, params=[scenario]).pl().to_dicts()

    decisions = rows(
        """select *, change in ('opened', 'closed') is true as is_change from kpi.decision_values where scenario = ?
        order by is_change desc, is_open desc, loss_at_most nulls last, site"""
    )
    if not decisions:
        return []
    lines, (summary,) = rows("from kpi.decision_lines where scenario = ?"), rows("from kpi.summary where scenario = ?")
    days = sum(season["days"] for season in rows("from model.seasons where scenario = ?"))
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
    if decision["status"] == "infeasible":
        return f"{subject} leaves no feasible plan."

    def figure(loss: float) -> str:
        return kilometres(loss) if summary["objective"] == "distance" else f"{_rounded(loss)} {summary['currency']}"

    verb, unit = ("adds", "to the mean distance") if summary["objective"] == "distance" else ("costs", period)
    if most is None:
        return f"{subject}: no plan was found in time." + (
            f" It {verb} at least {figure(least)} {unit}." if least else ""
        )
    is_exact = figure(least) == figure(most)
    text = (
        f"{subject} {verb} {'' if is_exact else 'at most '}{figure(most) if most else 'nothing'}"
        + f" {unit}" * bool(most)
    )
    text += f": {parts}." if (parts := _parts(lines)) else "."
    text += "" if is_exact else f" At least {figure(least)} of that is proven." if least else " No loss is proven."
    for names, one, several in (
        (decision["sites_opened"], "steps in", "step in"),
        (decision["sites_closed"], "is then not used", "are then not used"),
    ):
        if names:
            text += f" {listed(names.split('; '))} {several if '; ' in names else one}."
    return text


def _rounded(money: float) -> str:
    return amount(float(f"{money:.3g}")) if money >= 1e4 else amount(money)


def _parts(lines: list[Row]) -> str:
    costs: dict[str, float] = {}
    for line in lines:
        name = "freight" if (own := str(line["line"])) in _FREIGHT else _NAMES.get(own, own)
        costs[name] = costs.get(name, 0.0) - line["difference"]
    least, sides = 1e-6 * sum(map(abs, costs.values())), []
    for sign, of_revenue in ((1, "lost sales"), (-1, "more sales")):
        side = sorted(((sign * cost, name) for name, cost in costs.items() if sign * cost > least), reverse=True)
        if len(side) > _MOST_PARTS:
            side[_MOST_PARTS - 1 :] = [(sum(cost for cost, _ in side[_MOST_PARTS - 1 :]), "other lines")]
        words = [f"{_rounded(cost)} of {of_revenue if name == 'revenue' else name}" for cost, name in side]
        sides.append(" and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])))
    return ", less ".join(filter(None, sides))

"""The laws that tie roadmaps, hedges and explanations to plain scenarios."""

import math
from itertools import pairwise

import pytest

from tests.laws.bench import about, is_no_worse, value_of


def _futures(bench, draft):
    for name, zone in (("west", "Z1"), ("east", "Z3")):
        grown, shrunk = (
            dict.fromkeys(("min_quantity", "max_quantity"), factor) for factor in (bench.chance.choice([4, 8]), 0.25)
        )
        draft.scenarios[name] = {
            "changes": [
                {"table": "demand", "multiply": shrunk},
                {"table": "demand", "where": {"zone": zone}, "multiply": grown},
            ]
        }
    draft.settings["baseline"] = False
    return draft


def one_member(bench):
    """4. A roadmap of one year, and a hedge of one future, equal the plain scenario."""
    draft = bench.draft()
    draft.settings |= {
        "baseline": False,
        "roadmaps": {"r": {"years": 1, "discount_rate": 0.1}},
        "hedges": {"h": {"futures": ["base"]}},
    }
    read = bench.run(draft)
    assert [value_of(read.rows(table)[0]) for table in ("roadmaps", "hedges")] == [about(read.value())] * 2


def hedges(bench):
    """4. A hedge is no worse than the design of `base` or of any member."""
    draft, criterion = _futures(bench, bench.draft()), bench.chance.choice(["expected", "worst_case"])
    draft.settings["hedges"] = {"h": {"futures": ["west", "east"], "criterion": criterion}}
    draft.scenarios["west in east"] = draft.scenarios["east"] | {"keep_design": "west"}
    read = bench.run(draft)
    for pair in (("base in west", "base in east"), ("west", "west in east")):
        values = [read.summary[name]["objective_value"] for name in pair]
        if None not in values:
            assert is_no_worse(
                value_of(read.rows("hedges")[0]), min(values) if criterion == "worst_case" else sum(values) / 2
            )


def _one_off_costs(draft, layouts, length):
    """For one site's layouts, from today on: what each later year pays once. Worked out as a ledger would."""
    costs, had, debt = [], [], 0.0
    for year, (before, now) in enumerate(pairwise(layouts)):
        had += [before.get("closing_cost") or 0] if before else []
        cost = 0.0
        if now is not before:
            cost = debt + (max(had) if now is None else 0 if now.get("life_years") else now.get("setup_cost") or 0)
            debt, age = 0.0, 0.0
            if now and now.get("life_years"):
                debt = bought = now["investment"] + (0 if now.get("is_current") else now.get("setup_cost") or 0)
        if debt:
            life, rate, age = now["life_years"], now["cost_of_capital"], age + length
            payment = bought * rate / (1 - (1 + rate) ** -life) if rate else bought / life
            paid = payment * ((1 + rate) ** age - 1) / rate if rate else payment * age
            debt = max(bought * (1 + rate) ** age - paid, 0)
        costs += [cost] if year else []
    return costs


def roadmaps(bench):
    """A roadmap is worth its years, discounted by their real lengths, and each pays for its moves as a ledger would."""
    draft = _futures(bench, bench.draft())
    years = bench.chance.sample(["base", "west", "east"], 3)
    draft.settings["roadmaps"] = {
        "r": {"years": years, "discount_rate": 0.2, "min_years": bench.chance.choice([1, 1, 3])}
    }
    bought = [row["site"] for row in draft.rows("layouts") if row.get("life_years") and not row.get("is_current")]
    if bench.seed % 20 < 10 and (sites := [site for site in bought if not draft.rows("flow_limits", origin=site)]):
        # Left to itself, a plan seldom gives up what it has just bought.
        for year, status in ((0, "open"), (2, "closed")):
            change = {"table": "sites", "where": {"site": sites[-1]}, "set": {"status": status}}
            draft.scenarios[status] = {"changes": [*draft.scenarios.get(years[year], {}).get("changes", []), change]}
            years[year] = status
        draft.settings["roadmaps"]["r"]["min_years"] = 1
    read = bench.run(draft, names=["r"])
    if (whole := value_of(read.rows("roadmaps")[0])) == -math.inf:
        return
    length = sum(draft.names("seasons", "days")) / 365 or 1
    factors, values = [1.2 ** (-length * year) for year in range(3)], [read.value(f"r in {name}") for name in years]
    worth = sum(factor * value for factor, value in zip(factors, values, strict=True))
    assert whole == about(worth / sum(factors) if draft.settings.get("objective") == "distance" else worth)
    moves = [move for move in read.rows("roadmap_moves") if not move["option"]]
    for site in read.rows("sites", f"r in {years[0]}"):
        own = {
            row["layout"]: row | ({"is_current": False} if site["copy_of"] else {})
            for row in draft.rows("layouts", site=site["copy_of"] or site["site"])
        }
        names = [
            site["current_layout"],
            *(
                row["layout"]
                for name in years
                for row in read.rows("sites", f"r in {name}")
                if row["site"] == site["site"]
            ),
        ]
        paid = [
            sum(move["one_off_cost"] for move in moves if (move["site"], move["year"]) == (site["site"], year))
            for year in (2, 3)
        ]
        assert paid == pytest.approx(_one_off_costs(draft, [own.get(name) for name in names], length), abs=1e-6)


def explanations(bench):
    """4. An explanation's reversal equals the scenario that closes or opens that site."""
    draft = bench.draft()
    draft.settings |= {"baseline": False, "explain": True}
    first = bench.run(draft)
    decisions = [row for row in first.rows("decision_values") if row["site"] in draft.names("sites", "site")]
    decisions.sort(key=lambda row: (row["status"] != "infeasible" and not row["held_by"], bench.chance.random()))
    draft.settings["explain"] = False
    for row in decisions[:2]:
        change = {
            "table": "sites",
            "where": {"site": row["site"]},
            "set": {"status": "closed" if row["is_open"] else "open"},
        }
        # A rule that is left with no flows would be refused as a mistake.
        if not any(rule.get("origin") for rule in draft.rows("flow_limits")) or not row["is_open"]:
            draft.scenarios[row["site"]] = {"changes": [change]}
    scenarios = bench.run(draft, names=list(draft.scenarios)).values if draft.scenarios else {}
    for row in (row for row in decisions if row["site"] in scenarios):
        reversal = -math.inf if row["status"] == "infeasible" else first.value() - row["loss_at_most"]
        # The reversal has the places of both searches to choose from.
        assert is_no_worse(reversal, scenarios[row["site"]])
        assert "greenfield" in bench.features or reversal == about(scenarios[row["site"]])

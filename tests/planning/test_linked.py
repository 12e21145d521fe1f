"""Roadmaps and hedges."""

import math
import shutil

import pytest

from entrepot.problems import errors
from entrepot.solving import tuning
from entrepot.stages.audit import audit_plan
from tests.generators.random_plants import Plants
from tests.generators.random_studies import random_study
from tests.helpers import (
    STUDIES,
    checked,
    command,
    copy_of,
    failed_checks,
    needs_studies,
    planned,
    rows,
    solved,
    spoil,
    summary,
    write_study,
)

# Q saves 1 a unit, for a rent of 150 and a set-up of 100. Demand is 100 in base, 50 in low and 400 in high.
TWO_PLANTS = {
    "sites": "site,kind,country / P,plant,US / Q,plant,US",
    "layouts": "site,layout,is_current,rent,setup_cost,closing_cost / P,old,true,10,,5 / Q,new,false,150,100,",
    "production": "site,product,unit_cost / P,A,1 / Q,A,1",
    "demand": "zone,product,price,min_quantity,max_quantity / Z,A,10,100,100",
    "lanes": "origin,destination,cost_per_unit / P,Z,2 / Q,Z,1",
}
SCENARIOS = """
low: {changes: [{table: demand, multiply: {min_quantity: 0.5, max_quantity: 0.5}}]}
high: {changes: [{table: demand, multiply: {min_quantity: 4, max_quantity: 4}}]}
no_p: {changes: [{table: sites, where: {site: P}, set: {status: closed}}]}
only_p: {changes: [{table: sites, where: {site: P}, set: {status: open}}]}
tight: {changes: [{table: production_limits, add: [{max_quantity: 10}]}]}
"""


def two_plants(folder, study, **tables):
    return write_study(
        folder / "study", **TWO_PLANTS | {"study": f"baseline: false\n{study}", "scenarios": SCENARIOS} | tables
    )


def whole(results, table, name):
    return results[table].filter(**{table[:-1]: name}).row(0, named=True)


@pytest.mark.parametrize("most_columns", [0, tuning.WorstCase.most_columns], ids=["by weights", "by SCIP"])
def test_the_worst_case_may_need_a_share_that_suits_neither_future(tmp_path, monkeypatch, most_columns):
    """A capacity of x earns 2x in `base` and 500 - x in `few`, so the best worst case has x = 500 / 3."""
    monkeypatch.setattr(tuning.WorstCase, "most_columns", most_columns)
    study = write_study(
        tmp_path / "study",
        technologies="technology,kind / line,production",
        production="site,product,technology,unit_cost / P,A,line,1",
        technology_products="technology / line",
        capacity_options="site,option,technology,capacity,fixed_cost,divisible / P,more,line,400,400,true",
        demand="zone,product,price,max_quantity / Z,A,6,400",
        scenarios="few: {changes: [{table: demand, set: {price: 13, max_quantity: 50}}]}",
        study="hedges: {h: {futures: [base, few], criterion: worst_case}}",
    )
    assert agrees(whole(planned(study, ["h"]), "hedges", "h"), 1000 / 3)


def agrees(found, right):
    if math.isinf(right):
        return found["status"] == "infeasible"
    return found["objective_value"] == pytest.approx(right, rel=1e-6) and found[
        "objective_bound"
    ] >= right - 1e-6 * abs(right)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(40))
def test_roadmaps_and_hedges_match_enumeration(tmp_path, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(tuning.WholeMip, "most_spread", 0)
    plants = Plants(seed)
    chance = plants.chance
    years, rate = chance.choices(list(plants.scenarios), k=3), chance.choice([0, 0.1, 0.5])
    min_years, limit = chance.choice([1, 2, 3]), chance.choice([1e9, 150])
    study = f"""
roadmaps: {{path: {{years: {years}, discount_rate: {rate}, min_years: {min_years}, max_investment: {limit}}}}}
hedges:
  mean: {{futures: {{low: 50%, base: 20%, high: 30%}}}}
  safe: {{futures: [low, high], criterion: worst_case}}
"""
    results = planned(plants.write(tmp_path / "study", study))
    path = whole(results, "roadmaps", "path")
    assert agrees(path, plants.roadmap(years, rate, min_years, limit))
    if math.isfinite(fixed := plants.roadmap(years, rate, min_years, limit, is_fixed=True)):
        assert path["gain"] == pytest.approx(path["objective_value"] - fixed, abs=1e-5 * abs(fixed))
    criteria = {
        "mean": lambda low, base, high: 0.5 * low + 0.2 * base + 0.3 * high,
        "safe": lambda low, base, high: min(low, high),
    }
    values = [[plants.value(name, design) for name in ("low", "base", "high")] for design in plants.designs]
    for name, criterion in criteria.items():
        hedge, of_base = whole(results, "hedges", name), criterion(*max(values, key=lambda own: own[1]))
        assert agrees(hedge, max(criterion(*own) for own in values))
        assert hedge["base_design_value"] == (pytest.approx(of_base) if math.isfinite(of_base) else None)
        # In money, since a worst case can be next to 0 while the other futures earn hundreds.
        assert hedge["status"] == "infeasible" or hedge["objective_bound"] - hedge["objective_value"] < 1e-3


@pytest.mark.slow
def test_one_year_and_one_future_are_the_plain_scenario(tmp_path):
    study = random_study(tmp_path / "study", 3)
    (study / "study.yaml").write_text(
        "solver: {gap: 0.0000001}\nroadmaps: {r: {years: 1}}\nhedges: {h: {futures: [base], criterion: worst_case}}"
    )
    results = planned(study)
    plain = pytest.approx(summary(results)["objective_value"], rel=1e-6)
    assert (
        rows(results, "select objective_value from kpi.summary where scenario in ('r in base', 'h in base')")
        == [(plain,)] * 2
    )
    for found in (whole(results, "roadmaps", "r"), whole(results, "hedges", "h")):
        assert (found["objective_value"], found["gain"]) == (plain, pytest.approx(0, abs=1e-3))


def test_a_roadmap_waits_for_growth_and_pays_each_move_once(tmp_path):
    study = two_plants(tmp_path, "roadmaps: {grow: {years: 4, growth: 100%, discount_rate: 25%}}")
    results = planned(study, ["grow"])
    profits = [700 - 10, 1600 - 150 - 100 - 5, 3200 - 150, 6400 - 150]
    assert rows(results, "select scenario, profit_after_tax from kpi.summary order by all") == [
        (f"grow in base (year {year})", pytest.approx(profit)) for year, profit in enumerate(profits, 1)
    ]
    assert rows(results, "select year, site, move, one_off_cost from kpi.roadmap_moves order by all") == [
        (2, "P", "closed", 5), (2, "Q", "opened", 100),
    ]  # fmt: skip
    assert whole(results, "roadmaps", "grow")["objective_value"] == pytest.approx(
        sum(profit / 1.25**year for year, profit in enumerate(profits))
    )
    assert not rows(results, "from kpi.warnings")


@pytest.mark.slow
def test_like_years_with_free_moves_share_a_design(tmp_path):
    layouts = "site,layout,rent / P,old,10 / Q,new,150"
    study = two_plants(tmp_path, "roadmaps: {r: {years: [low, low, high, high, high, low]}}", layouts=layouts)
    # P must then stay: it is worth having only if the first two years lose more without it than its rent in all six.
    best = max(2 * 340 + 3 * 3040 + 240, 2 * 250 + 3 * 3050 + 250)
    assert whole(planned(study, ["r"]), "roadmaps", "r")["objective_value"] == pytest.approx(best)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("link", "at_fault", "words"),
    [
        ("roadmaps: {x: {years: [base, tight, high]}}", "x in tight", "The most that may be made"),
        ("roadmaps: {x: {years: [no_p, base, only_p]}}", "x in only_p", "P would have to reopen"),
        ("roadmaps: {x: {years: [base, no_p], max_investment: 60}}", "x in base; x in no_p", "max_investment lacks 40"),
        ("hedges: {x: {futures: [only_p, no_p]}}", "x in no_p", "rules out a choice at P"),
        ("hedges: {x: {futures: [base, tight], criterion: worst_case}}", "x in tight", "The most that may be made"),
    ],
)
def test_an_infeasible_one_names_what_is_at_fault(tmp_path, link, at_fault, words):
    results = planned(two_plants(tmp_path, link), ["x"])
    found = whole(results, link.partition(":")[0], "x")
    assert (found["status"], found["objective_value"]) == ("infeasible", None) and found["at_fault"] in at_fault
    assert any(words in message for message in results.table("diagnosis", found["at_fault"])["message"])


@pytest.mark.slow_after(2)
@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("hedges: {x: {futures: {low: 25%, high: 50%}}}", "sum to 75%"),
        ("hedges: {x: {futures: [low, low]}}", "listed twice"),
        ("hedges: {x: {futures: [low, hihg]}}", "high"),
        ("hedges: {x: {criterion: expected}}", "futures is missing"),
        ("hedges: {low: {futures: [base]}}", "name is taken"),
        ("roadmaps: {x: {years: [base, status_quo]}}", "keep_design: status_quo"),
        ("roadmaps: {x: {years: 3, max_investment: [1, 2]}}", "2 figures for 3 years"),
        ("roadmaps: {x: {years: 3, discount: 8%}}", "discount_rate"),
        ("roadmaps: {x: [base]}", "key: value"),
    ],
)
def test_a_faulty_one_is_refused_with_its_line(tmp_path, link, words):
    (problem,) = errors(checked(two_plants(tmp_path, link), ["base"])[2])
    assert words in str(problem) and (problem.file, problem.line) == ("study.yaml", 2)


def test_the_audit_tests_the_links(tmp_path):
    study = two_plants(tmp_path, "roadmaps: {r: {years: [base, high, high]}}\nhedges: {h: {futures: [low, base]}}")
    workspace, _ = solved(
        study, ["base", "r in base", "r in high (year 2)", "r in high (year 3)", "h in low", "h in base"]
    )
    for scenario, statements, check in [
        ("h in low", "update plan.linked_designs set place = 'Q' where position = 2 and kind = 'site'", "links"),
        ("r in base", "update plan.linked_designs set place = 'P' where position = 3 and kind = 'site'", "links"),
        ("r in base", "delete from plan.linked_designs where position = 3", "links"),
        ("r in high (year 2)", "update plan.link set max_investment = 99", "links"),
        ("r in high (year 2)", "update plan.link set discount_rate = 0.1", "links"),
        ("r in base", "update plan.linked_designs set years_before = 2 * years_before", "links"),
        ("r in high (year 2)", "update model.layouts set entry_cost = 0", "profit"),
    ]:
        with workspace.tables(scenario) as tables:
            tables = copy_of(tables)
            assert not failed_checks(tables)
            spoil(tables, statements)
            assert failed_checks(tables) == {check}
    with workspace.tables("r in high (year 2)") as tables:
        spoil(tables, "delete from model.layouts where site = 'P'")
        assert any("charged nothing" in problem.message for problem in audit_plan(tables).problems)


@pytest.mark.slow
def test_the_command_names_one_and_a_change_to_any_member_solves_them_all(tmp_path):
    study = two_plants(tmp_path, "hedges: {h: {futures: {base: 25%, high: 75%}}}")
    ended = command("run", study, "--out", tmp_path / "study-out", "--scenario", "h", "--workers", 1)
    assert (
        "Expected profit after tax 2,345 USD" in ended.stdout
        and "80 USD better than the design of base" in ended.stdout
    )
    solves = "select list(scenario order by scenario) filter (was_solved) from kpi.runs group by run_number"
    solves += " order by run_number desc limit 1"
    assert rows(planned(study, ["h"], time_limit=600), solves) == [(None,)]
    (study / "scenarios.yaml").write_text(SCENARIOS.replace("4", "5"))
    assert rows(planned(study, ["h"], time_limit=600), solves) == [(["base in high", "h in base", "h in high"],)]


@needs_studies
@pytest.mark.slow
def test_the_published_cases(tmp_path):
    growth, sslp = (
        planned(shutil.copytree(STUDIES.parent / "cases/linked" / name, tmp_path / name)) for name in ("growth", "sslp")
    )
    assert growth["roadmaps"]["objective_value"][0] == pytest.approx(-569_695_583, rel=2e-6)
    assert rows(growth, "select year, site from kpi.roadmap_moves where year > 1 order by all") == [
        (4, "DC Dallas"),
        (5, "Plant San Diego"),
    ]
    assert sslp["hedges"]["objective_value"].to_list() == pytest.approx([262.4, 252])

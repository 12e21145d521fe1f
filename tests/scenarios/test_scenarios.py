import pytest

from entrepot.problems import errors
from tests.helpers import checked, planned, profit, rows, summary, write_study

# P is cheap to run and far; Q is dear and near.
CHOICE = {
    "sites": "site,kind,country / P,plant,US / Q,plant,US",
    "layouts": "site,layout,fixed_cost / P,only,50 / Q,only,200",
    "production": "site,product,unit_cost / P,A,1 / Q,A,1",
    "lanes": "origin,destination,cost_per_unit,transit_days / P,Z,2,4 / Q,Z,1,1",
}


def test_changes_sweeps_and_comparison(tmp_path):
    scenarios = """
no_p: {changes: [{table: sites, where: {site: P}, set: {status: closed}}]}
freight:
  sweep: [0.5, 2]
  changes: [{table: lanes, multiply: {cost_per_unit: $value}}]
left: {extends: [freight_2]}
both: {extends: [freight_2, left], changes: [{table: sites, where: {site: Q}, set: {status: closed}}]}
more:
  changes:
    - {table: demand, add: [{zone: Y, product: A, price: 8, max_quantity: 10}]}
    - {table: lanes, add: [{origin: P, destination: Y, cost_per_unit: 2}]}
    - {table: lanes, where: {origin: Q, mode: null}, remove: true}
    - {table: policies, set: {fixed_cost: 5}}
"""
    results = planned(write_study(tmp_path / "study", **CHOICE, scenarios=scenarios))
    assert dict(rows(results, "select scenario, profit_after_tax from kpi.summary")) == {
        "base": 700 - 50,
        "no_p": 800 - 200,
        "freight_0.5": 800 - 50,
        "freight_2": 700 - 200,
        "left": 700 - 200,
        "both": 500 - 50,  # doubled once, though inherited twice
        "more": 700 + 10 * 5 - 50 - 5,
    }
    differences = "select line, difference from kpi.comparison where scenario = 'no_p' and difference != 0"
    assert dict(rows(results, differences)) == {"delivery": 100, "facilities": -150, "profit_after_tax": -50}
    assert rows(results, "select site, change from kpi.site_changes where scenario = 'no_p'") == [
        ("P", "closed"),
        ("Q", "opened"),
    ]


@pytest.mark.slow
def test_regret_names_the_safest_design(tmp_path):
    scenarios = "boom: {changes: [{table: demand, multiply: {max_quantity: 4}}]}"
    results = planned(write_study(tmp_path / "study", **CHOICE, study="regret: [base, boom]", scenarios=scenarios))
    # P earns 7 a unit less 50, and Q 8 a unit less 200, on 100 units or on 400.
    assert rows(results, "select design, scenario, objective_value, regret, is_least_worst from kpi.regret") == [
        ("base", "base", 650, 0, False),
        ("base", "boom", 2750, 250, False),
        ("boom", "base", 600, 50, True),
        ("boom", "boom", 3000, 0, True),
    ]


@pytest.mark.slow
def test_frontier_marks_what_is_dominated(tmp_path):
    results = planned(write_study(tmp_path / "study", **CHOICE, study="frontier: {max_delivery_days: [0.5, 1, 2, 4]}"))
    assert rows(results, "select max_delivery_days, status, total_cost, is_dominated from kpi.frontier") == [
        (0.5, "infeasible", None, None),
        (1, "optimal", 100 * 2 + 200, False),
        (2, "optimal", 100 * 2 + 200, True),
        (4, "optimal", 100 * 3 + 50, False),
    ]


def test_baselines_and_a_change_to_derived_demand(tmp_path):
    tables = CHOICE | {
        "demand": None,
        "study": "zones: {method: customer}\nmax_plants: 1",
        "layouts": "site,layout,fixed_cost,is_current / P,only,50,true / Q,only,200,true",
        "sales": "date,customer,item,quantity,amount,site / 2025-12-31,Z,A,60,540,P / 2025-12-31,Z,A,40,460,Q",
        "scenarios": "dearer: {keep_design: status_quo, settings: {max_plants: null},"
        " changes: [{table: demand, multiply: {price: 1.1}}]}",
    }
    results = planned(write_study(tmp_path / "study", **tables))
    assert profit(results, "status_quo") == 800 - 250
    assert profit(results, "as_is") == 60 * 7 + 40 * 8 - 250
    assert profit(results, "dearer") == pytest.approx(900 - 250)
    assert summary(results)["saving_against_today"] == 650 - 550
    assert rows(results, "select site, change from kpi.sites where scenario = 'base'") == [
        ("P", "kept"),
        ("Q", "closed"),
    ]
    assert rows(
        results, "select site, measure, actual, modelled from kpi.calibration where site = 'P' and measure != 'stock'"
    ) == [
        ("P", "revenue", 540, 600),
        ("P", "volume", 60, 60),
    ]


@pytest.mark.slow
def test_a_design_that_cannot_be_kept_does_not_stop_the_others(tmp_path):
    scenarios = """
clash: {keep_design: base, changes: [{table: sites, where: {site: P}, set: {status: closed}}]}
orphan: {keep_design: clash}"""
    results = planned(write_study(tmp_path / "study", **CHOICE, scenarios=scenarios))
    assert dict(rows(results, "select scenario, status from kpi.summary")) == {
        "base": "optimal",
        "clash": "infeasible",
        "orphan": "no_plan",
    }
    messages = dict(rows(results, "select scenario, message from kpi.diagnosis where kind = 'obstacle'"))
    assert "not possible at P" in messages["clash"] and "clash has no plan" in messages["orphan"]


def test_bad_scenarios_are_all_reported(tmp_path):
    scenarios = """
base: {}
typo: {changes: [{table: sites, where: {site: p}, set: {status: closed}}]}
column: {changes: [{table: sites, set: {statu: closed}}]}
range: {changes: [{table: countries, set: {tax_rate: 25}}]}
loop: {extends: [loop]}
setting: {settings: {max_dc: 2}}
idle: {sweep: [1, 2]}
lost: {keep_design: bse}
"""
    found = {
        (problem.line, problem.column): str(problem)
        for problem in errors(checked(write_study(tmp_path / "study", scenarios=scenarios))[2])
    }
    expected = {
        (2, None): "reserved",
        (3, "site"): "matches no row. Did you mean 'P'?",
        (4, None): "Did you mean 'status'?",
        (5, "tax_rate"): "at most 1",
        (6, None): "extends itself",
        (7, None): "Did you mean 'max_dcs'?",
        (8, None): "A sweep needs",
        (None, None): "Did you mean 'base'?",
    }
    assert found.keys() == expected.keys()
    assert all(text in found[place] for place, text in expected.items())

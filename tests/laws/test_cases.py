"""Small synthetic studies in which two features meet, with values that can be worked out by hand."""

import shutil

import pytest
from entrepot.pipelines import terminal

from entrepot.problems import errors
from tests.helpers import (
    ROOT,
    STUDIES,
    checked,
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


@pytest.fixture
def case(tmp_path):
    return lambda name: shutil.copytree(ROOT / "tests/studies/combined" / name, tmp_path / name)


def values(results):
    return dict(rows(results, "select scenario, objective_value from kpi.summary"))


def warned(results, check):
    return {name for (name,) in rows(results, f"select scenario from kpi.warnings where check_name = '{check}'")}


def printed(results):
    with terminal.console.capture() as captured:
        terminal.show_results(results.path, list(values(results)))
    return " ".join(captured.get().split())


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("band-in-new-sites-currency", {"base": -1150}),
        ("new-site-shares-its-patterns-limit", {"base": -150}),
        ("weight-just-under-a-band", {"base": -399_998, "other": -399_998}),
        ("one-lane-drops-fitted-rates", {"one_lane": -21_580.85, "one_delivery": -21_604.16}),
    ],
)
def test_the_best_plan_has_its_right_value(case, name, expected):
    assert values(planned(case(name), list(expected))) == pytest.approx(expected, abs=0.01)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("name", "expected", "check"),
    [
        ("delivery-duty", {"base": 38_000, "we_pay": 27_000, "they_pay": 38_000}, "delivery_duties"),
        ("plant-stock-cannot-feed-a-dc", {"base": -900, "any_outlet": -500, "no_early_trucks": -500}, "plant_stock"),
        ("service-share-met-by-dropping-customers", {"base": 421.05, "of_demand": -200}, "share_of_served"),
    ],
)
def test_a_stored_study_keeps_its_meaning_and_is_told_the_better_setting(case, name, expected, check):
    results = planned(case(name))
    assert values(results) == pytest.approx(expected, abs=0.01) and warned(results, check) == {"base"}


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("name", "scenario", "damage", "check"),
    [
        ("delivery-duty", "they_pay", "update model.duties set on_deliveries = 'price'", "profit"),
        ("plant-stock-cannot-feed-a-dc", "any_outlet", "update model.sites set passes_stock_on = false", "balance"),
        ("service-share-met-by-dropping-customers", "of_demand", "update model.demand set max_quantity = 400", "rules"),
    ],
)
def test_the_audit_tests_each_better_setting(case, name, scenario, damage, check):
    with solved(case(name), [scenario])[0].tables(scenario) as tables:
        tables = copy_of(tables)
        assert not failed_checks(tables)
        spoil(tables, damage)
        assert check in failed_checks(tables)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("closing-cost-dodged-by-layout", 1200),
        ("investment-abandoned-for-one-annuity", 300),
        ("new-site-closes-for-nothing", 400),
        ("quarters-discounted-as-years", 386.09),
    ],
)
def test_a_roadmap_counts_money_as_finance_would(case, name, cost):
    study = case(name)
    link = "r" if name.startswith("new") else "plan"
    assert planned(study, [link])["roadmaps"]["objective_value"][0] == pytest.approx(-cost, abs=0.01)


def test_a_cost_that_falls_each_year_of_a_roadmap_is_warned_of(case):
    (problem,) = checked(case("once-only-costs-charged-yearly"), ["base"])[2]
    assert (problem.table, problem.column) == ("sites", "closing_cost") and "table layouts" in problem.remedy


def test_costs_that_cannot_be_charged_are_named_once_for_each_table(case):
    told = {problem.table: problem.message for problem in checked(case("costs-silently-unpriced"))[2]}
    assert told.keys() == {"duties", "freight_bands", "site_products"} and "2 row(s)" in told["freight_bands"]
    assert "handling_cost" in told["site_products"] and "holding_cost" in told["site_products"]


def test_freight_in_no_stated_currency_is_refused_even_beside_lanes(case):
    (problem,) = errors(checked(case("freight-currency-unchecked-with-lanes"))[2])
    assert (problem.table, problem.column) == ("sales", "currency")


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("name", "saving"), [("cost-saving-is-after-tax", 400), ("site-without-layout-runs-today", 900)]
)
def test_the_saving_against_today(case, name, saving):
    assert f"That is {saving} USD less than today's" in printed(planned(case(name)))


@pytest.mark.slow
def test_the_frontier_shows_the_carbon_charge_beside_each_cost(case):
    results = planned(case("frontier-with-carbon-price"))
    points = rows(results, "select total_cost, carbon_charge from kpi.frontier order by max_delivery_days")
    assert points == [(100, 500), (200, 100)] and "100 USD, before a carbon charge of 500 USD" in printed(results)


@pytest.mark.slow
def test_a_diagnosis_asks_for_the_least_that_is_enough(case):
    results = planned(case("rule-diagnosis-overstates"))
    asked = dict(rows(results, "select scenario, message from kpi.diagnosis where kind != 'binding'"))
    assert asked["base"].endswith("would have to be 50%.") and summary(results, "half")["status"] == "optimal"
    assert asked["fast"].endswith("would have to be 66.66%.") and asked["fast_as_told"].endswith("to be 66.66%.")


def test_an_explanation_names_the_rule_that_holds_a_site_open(case):
    results = planned(case("explain-says-infeasible-but-closing-is-cheaper"), ["base"], explain=True)
    ((loss, held_by),) = rows(results, "select loss_at_most, held_by from kpi.decision_values where site = 'Near'")
    assert values(results)["base"] - loss == pytest.approx(-100) and "worth it" in held_by


def test_a_reversal_equals_its_scenario_where_the_site_sets_the_duty_on_a_band(tmp_path):
    """While Q may open, goods of two origins can share the band, which then bears 50%. Without Q it bears 10%."""
    study = write_study(
        tmp_path / "study",
        {},
        countries="country,currency / US,USD / MX,USD",
        markets="market,country / home,US",
        sites="site,kind,country,status / P,plant,MX,open / Q,plant,US,choose / H,dc,MX,open / D,dc,US,open",
        production="site,product,unit_cost / P,A,1 / Q,A,1",
        site_products="transfer_price / 1",
        lanes="origin,destination,cost_per_unit / P,H,0 / Q,H,5 / H,D,0 / D,Z,0 / D,Y,9 / Q,Y,0",
        freight_bands="origin,destination,from_weight,fixed_cost / H,D,0,100",
        duties="origin_country,destination_country,made_in,rate / MX,US,MX,10% / MX,US,US,50%",
        demand="zone,product,max_quantity / Z,A,10 / Y,A,10",
        scenarios="no_q: {changes: [{table: sites, where: {site: Q}, set: {status: closed}}]}",
        study="explain: true",
    )
    results = planned(study)
    ((loss,),) = rows(results, "select loss_at_most from kpi.decision_values where site = 'Q'")
    assert [values(results)["base"] - loss, values(results)["no_q"]] == pytest.approx([-222, -222])


def test_a_tax_that_the_objective_leaves_out_is_named(tmp_path):
    study = write_study(tmp_path / "study", countries="country,currency,tax_rate / US,USD,25%", study="objective: cost")
    assert [one.column for one in checked(study)[2] if "only the objective `profit`" in one.message] == ["tax_rate"]


@pytest.mark.slow
def test_another_place_may_stand_in_for_a_greenfield_site(case):
    results = planned(case("greenfield-site-looks-irreplaceable"), ["base"], explain=True)
    ((loss,),) = rows(results, "select loss_at_most from kpi.decision_values where is_open")
    assert 0 < loss <= 82


@pytest.mark.slow
def test_a_hedge_may_take_the_places_found_for_base(case):
    assert planned(case("hedge-worse-than-base"))["hedges"]["objective_value"][0] >= -3323.5


@needs_studies
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [("phone-merger", {"base": -988.934}), ("pharma-duties", {"base": -1295.598, "moved_rates": -1306.840})],
)
def test_the_published_cases_of_duty_on_deliveries(tmp_path, name, expected):
    study = shutil.copytree(STUDIES.parent / "cases/combined" / name, tmp_path / name)
    assert values(planned(study)) == pytest.approx(expected, abs=1e-3)

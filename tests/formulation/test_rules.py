"""Business rules and freight bands."""

import re
import shutil

import pytest

from entrepot.problems import errors
from tests.generators.random_rules import RuledStudy
from tests.helpers import ROOT, STUDIES, checked, planned, rows, summary, write_study

CASES = STUDIES.parent / "cases" / "rules"
# The study of docs/rules.md.
TWO_DCS = {
    "sites": "site,kind,country / Far,dc,US / Near,dc,US",
    "vendors": "vendor,country / V,US / W,US",
    "vendor_supply": "vendor,product,price / V,A,1 / W,A,2",
    "demand": "zone,product,max_quantity / Y,A,100 / Z,A,100",
    "lanes": "origin,destination,cost_per_unit,transit_days,km / V,Far,0,0, / V,Near,0,0, / W,Far,0,0, / W,Near,0,0,"
    " / Far,Y,1,3,900 / Far,Z,1,2,500 / Near,Y,3,1,100 / Near,Z,4,1,100",
}
PAGE = (ROOT / "docs" / "rules.md").read_text()
# The recipes for costs are left to the slow tests, but for one.
RECIPES = [
    pytest.param(cost, text, id=title, marks=[pytest.mark.slow] * (is_of_costs and "shock" not in title))
    for is_of_costs, part in enumerate(re.split(r"(?<=\n## Recipes for freight)", PAGE))
    for title, cost, text in re.findall(r"^\*\*(.+?)\*\* It costs (\d+)(.*?)(?=^\*\*|^## )", part, re.S | re.M)
]


@pytest.mark.slow_after(2)
@pytest.mark.parametrize(("cost", "text"), RECIPES)
def test_recipe(tmp_path, cost, text):
    tables = {name: lines.strip() for name, lines in re.findall(r"```csv\n# (\w+)\.csv\n(.*?)```", text, re.S)}
    results = planned(write_study(tmp_path / "study", TWO_DCS, **tables))
    assert summary(results)["total_cost"] == pytest.approx(int(cost))
    assert not {"flow_limits", "site_counts"} & set(tables) or results["rules"]["is_binding"].any()


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(60))
def test_random_rules_match_an_independent_optimum(tmp_path, seed, request):
    if seed % 2:
        request.getfixturevalue("no_whole_mip")
    study = RuledStudy(seed)
    folder, optimum = study.write(tmp_path / "study"), study.optimum()
    if optimum is None:
        assert summary(planned(folder))["status"] == "infeasible"
        return
    found = summary(planned(folder))
    assert found["profit_after_tax"] == pytest.approx(optimum, rel=2e-4, abs=0.01)
    assert found["objective_bound"] >= optimum - 1e-4 * abs(optimum) and found["status"] == "optimal"


def test_an_impossible_rule_is_named_with_how_far_it_must_give(tmp_path):
    limits = "rule,kind,origin,within_days,measure,min,max / fast,delivery,,2,share,95%, / small,delivery,Near,,,,60"
    scenarios = "few: {changes: [{table: flow_limits, remove: true}, {table: site_counts, add: [{min_open: 3}]}]}"
    results = planned(write_study(tmp_path / "study", TWO_DCS, flow_limits=limits, scenarios=scenarios))
    said = dict(rows(results, "select scenario, message from kpi.diagnosis"))
    # Z's 100 and 60 of Y's are 80%; or Near ships 90.
    assert said["base"] in (
        "Rule fast must give: its min of 95% would have to be 80%.",
        "Rule small must give: its max of 60 would have to be 90.",
    )
    assert said["few"] == "Rule open sites must give: its min of 3 would have to be 2."


@pytest.mark.slow
def test_a_baseline_is_spared_only_the_rules_that_it_cannot_keep(tmp_path):
    tables = {
        "layouts": "site,layout,is_current / Far,now,true / Near,new,false",
        "flow_limits": "rule,kind,origin,within_days,measure,min,max / fast,delivery,,2,share,95%,"
        " / dual,supply,V,,share,,70% / only near,delivery,Near,,,,500",
    }
    results = planned(write_study(tmp_path / "study", TWO_DCS, **tables))
    assert (summary(results)["total_cost"], summary(results, "status_quo")["total_cost"]) == (400 + 180 + 60, 400 + 60)
    assert rows(results, "select rule, value from kpi.rules where not is_met") == [("fast", 0.5)]
    (warning,) = results.table("warnings", "status_quo")["message"]
    assert warning.startswith("Today's network breaks rule fast: its share is 50%, against 95%.")


def test_band_costs_reach_duty_and_cost_to_serve_in_their_currency(tmp_path):
    tables = {
        "countries": "country,currency / US,USD / CA,CAD",
        "exchange_rates": "currency,rate / CAD,0.5",
        "markets": "market,country / M,US",
        "vendors": "vendor,country / V,CA / W,CA",
        "duties": "rate / 10%",
        # The general band is overruled for V, whose 200 units are at the start of its dearer band.
        "freight_bands": "origin,destination,from_weight,fixed_cost / CA,,0,900 / V,Far,0,40 / V,Far,200,60",
    }
    results = planned(write_study(tmp_path / "study", TWO_DCS, **tables))
    costs = rows(results, "select sum(supply_freight), sum(duty) from kpi.cost_to_serve")
    assert costs == [pytest.approx((60 * 0.5, 0.1 * (200 * 0.5 + 60 * 0.5)))]


@pytest.mark.slow
def test_a_band_shared_by_products_with_different_duties_bears_the_commonest(tmp_path):
    tables = {
        "countries": "country,currency / US,USD / CA,USD",
        "markets": "market,country / M,US",
        "vendors": "vendor,country / V,CA / W,CA",
        "vendor_supply": "vendor,product / V,A / V,B / V,C",
        "demand": "zone,product,max_quantity / Y,A,1 / Y,B,1 / Y,C,1 / Z,A,0",
        "duties": "product,rate / ,10% / C,50%",
        "freight_bands": "origin,fixed_cost / V,300",
    }
    results = planned(write_study(tmp_path / "study", TWO_DCS, **tables))
    assert summary(results)["total_cost"] == pytest.approx(3 + 300 * 1.1)
    assert "band_duties" in results["warnings"]["check_name"]


@pytest.mark.slow_after(2)
@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"flow_limits": "rule,origin,max / r,Faar,1"}, "Did you mean 'Far'?"),
        ({"flow_limits": "rule,kind,origin,max / r,delivery,V,1"}, "matches no flow"),
        ({"flow_limits": "rule,within_km,max / r,200,1"}, "needs the distance from V to Far"),
        ({"flow_limits": "rule,measure,min / r,share,95"}, "Write 0.95 or 95%"),
        ({"flow_limits": "rule,measure,min / r,origins,2"}, "A trickle"),
        ({"flow_limits": "rule,per,max / r,site,2"}, "something other than a key"),
        ({"flow_limits": "rule,kind / r,supply"}, "has no limit"),
        ({"site_counts": "kind,max_open / plant,1"}, "matches no site"),
        ({"groups": "group,member / Far,Near"}, "has this name"),
        ({"freight_bands": "origin,destination,fixed_cost / Far,,1 / ,Y,2"}, "also match Far to Y"),
        ({"freight_bands": "from_weight,incremental / 5, / 0,true"}, "Make them agree"),
    ],
)
def test_a_bad_rule_is_refused_by_row(tmp_path, tables, cause):
    fault = errors(checked(write_study(tmp_path / "study", TWO_DCS, **tables))[2])[0]
    assert cause in str(fault) and (fault.file, fault.line) == (f"{next(iter(tables))}.csv", 2)


@pytest.mark.slow
@pytest.mark.skipif(not CASES.is_dir(), reason="these published cases are not in this repository")
@pytest.mark.parametrize(
    ("case", "costs"),
    [
        ("service-share", {"base": 490_882, "no_rules": 349_490}),
        ("lane-rules", {"base": 235_625, "any_reach": 233_150, "no_floor": 229_850, "ceiling_only": 199_500}),
        ("step-rates", {"base": 238_500, "rising": 140_500}),
    ],
)
def test_published_cases(tmp_path, case, costs):
    results = planned(shutil.copytree(CASES / case, tmp_path / "study", copy_function=shutil.copyfile), time_limit=10)
    proven = "select scenario, total_cost from kpi.summary where status = 'optimal'"
    assert dict(rows(results, proven)) == pytest.approx(costs)

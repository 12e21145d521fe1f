"""Options of which any share may be installed."""

import pytest

from entrepot.report.links import links
from entrepot.report.wording import design_changes
from entrepot.results import reading
from tests.helpers import copy_of, failed_checks, planned, rows, solved, spoil, write_study

pytestmark = pytest.mark.slow

# Each unit earns 7. P's line makes 40, and a unit of the extension's 200 costs 2.
EXTENDED = {
    "technologies": "technology,kind / line,production",
    "technology_products": "technology / line",
    "production": "site,product,technology,unit_cost / P,A,line,1",
    "layouts": "site,layout,area / P,hall,30",
    "layout_capacities": "site,layout,technology,capacity / P,hall,line,40",
    "capacity_options": "site,option,technology,capacity,fixed_cost,area,divisible / P,more,line,200,400,50,true",
}
DEMANDS = """
low: {changes: [{table: demand, set: {max_quantity: 60}}]}
high: {changes: [{table: demand, set: {max_quantity: 200}}]}
"""
SHARES = "select scenario, share from kpi.options where option = 'more'"


def values(results):
    return dict(rows(results, "select scenario, objective_value from kpi.summary"))


@pytest.mark.parametrize("is_whole_mip", [True, False])
def test_a_share_bears_its_share_of_cost_and_area(tmp_path, request, is_whole_mip):
    if not is_whole_mip:
        request.getfixturevalue("no_whole_mip")
    scenarios = """
high: {changes: [{table: demand, set: {max_quantity: 200}}]}
kept: {keep_design: base, changes: [{table: demand, set: {max_quantity: 60}}]}
rival:
  changes:
    - {table: capacity_options, set: {exclusive_group: one}}
    - table: capacity_options
      add: [{site: P, option: small, technology: line, capacity: 50, fixed_cost: 45, exclusive_group: one}]
"""
    results = planned(write_study(tmp_path / "study", **EXTENDED, scenarios=scenarios))
    # In `high` the hall has room for 60% of it. In `rival`, 5% on top of the small one would earn 635.
    assert dict(rows(results, SHARES)) == pytest.approx({"base": 0.3, "high": 0.6, "kept": 0.3, "rival": 0})
    assert values(results) == pytest.approx(
        {"base": 700 - 120, "high": 160 * 7 - 240, "kept": 60 * 7 - 120, "rival": 90 * 7 - 45}
    )
    design = (results.table(table, "base").to_dicts() for table in ("sites", "options"))
    assert design_changes(*design)[-1] == "Installs: 30% of more at P."


@pytest.mark.parametrize("is_whole_mip", [True, False])
def test_a_roadmap_buys_slices_and_a_hedge_has_one_share(tmp_path, request, is_whole_mip):
    if not is_whole_mip:
        request.getfixturevalue("no_whole_mip")
    tables = {
        "capacity_options": "site,option,technology,capacity,rent,setup_cost,closing_cost,divisible"
        " / P,more,line,200,400,200,100,true",
        "study": "roadmaps: {r: {years: [low, high, base], min_years: 1}}\n"
        "hedges: {h: {futures: [low, base]}, w: {futures: [base, high], criterion: worst_case}}",
    }
    study = write_study(tmp_path / "study", **EXTENDED | tables, scenarios=DEMANDS)
    results = planned(study)
    # A unit of capacity costs 2 a year, 1 to set up and 0.5 to give up. The years need 20, 160 and 60.
    moves = "select year, move, share, one_off_cost from kpi.roadmap_moves where option = 'more' order by year"
    assert rows(results, moves) == [
        pytest.approx(move) for move in [(1, "installed", 0.1, 20), (2, "installed", 0.7, 140), (3, "removed", 0.5, 50)]
    ]
    assert results["roadmaps"]["objective_value"][0] == pytest.approx(7 * 360 - 2 * 240 - 210)
    # An even chance of earning 7 is worth its cost of 3.
    hedges = dict(rows(results, "select hedge, objective_value from kpi.hedges"))
    assert hedges == pytest.approx({"h": 7 * 80 - 180, "w": 700 - 180})
    with reading(results.path) as database:
        assert links(database)[0]["changes"][-1] == "Year 3: Removes 50% of more at P."

    workspace, _ = solved(study)
    for scenario, damage, checks in [
        ("base", "update model.capacity_options set divisible = false", {"options"}),
        ("base", "update plan.options set share = 0.2", {"capacity", "profit"}),
        ("base in low", "update plan.kept_design set share = share / 2", {"kept_design"}),
        ("h in low", "update plan.linked_designs set share = 0.5 where position = 2 and kind = 'option'", {"links"}),
        ("r in base", "update plan.link set min_years = 3", {"slices"}),
        ("r in base", "update plan.slices set share = share / 2", {"slices", "profit"}),
    ]:
        with workspace.tables(scenario) as stored:
            spoil(spoilt := copy_of(stored), damage)
            assert failed_checks(spoilt) == checks

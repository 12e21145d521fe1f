import pytest

from tests.helpers import planned, rows, summary, write_study

MUST = {"demand": "zone,product,price,min_quantity,max_quantity / Z,A,10,100,100"}
LINE = {
    "technologies": "technology,kind / line,production",
    "technology_products": "technology,product / line,A",
    "production": "site,product,technology,unit_cost / P,A,line,1",
    "layout_capacities": "site,layout,technology,capacity / P,current,line,70",
}
MADE_OF_R = {
    "bill_of_materials": "parent,component,quantity / A,R,2",
    "vendors": "vendor,country / V,US",
    "lanes": "origin,destination,cost_per_unit / P,Z,2 / V,P,1",
}
# fmt: off
CASES = {
    "Production capacity of line at P in year lacks 30 units.": LINE,
    # With a curve, the relaxation proves that there is no plan, and the elastic twin is not one MIP.
    "Storage capacity of rack at P in year lacks 4 units.": {
        "inventory_parameters": "product,a,b / A,1,0.5", "technologies": "technology,kind / rack,storage",
        "technology_products": "technology / rack",
        "layout_capacities": "site,layout,technology,capacity / P,current,rack,6"},
    "Vendor capacity of R at V in year lacks 50 units.": MADE_OF_R | {
        "vendor_supply": "vendor,product,capacity / V,R,150"},
    "Minimum throughput at D in year is too high by 20 units of weight.": {
        "sites": "site,kind,country,min_throughput / P,plant,US, / D,dc,US,120",
        "lanes": "origin,destination,cost_per_unit / P,D,1 / D,Z,1"},
    "The number of sites allowed by max_plants lacks 1 site(s).": {"study": "max_plants: 0"},
    "No delivery reaches Z within the 2 days of policy fast: the fastest, from P, takes 3.": {
        "policies": "market,policy,max_delivery_days / US,fast,2", "lanes": "origin,destination,transit_days / P,Z,3"},
    "No lane or freight rate joins Z": {"lanes": "origin,destination,allowed / P,Z,false"},
    "No plant makes A, and no vendor sells it. It leaves 100 units of A undelivered.": {"production": None},
    "It lacks R at the plants that can make it.": MADE_OF_R,
}
# fmt: on


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("message", CASES)
def test_an_infeasible_study_says_why(tmp_path, message):
    results = planned(write_study(tmp_path / "study", **MUST | CASES[message]))
    assert (summary(results)["status"], summary(results)["profit_after_tax"]) == ("infeasible", None)
    ((found, remedy),) = rows(results, "select message, remedy from kpi.diagnosis")
    assert message in found and remedy
    assert results["flows"].is_empty() and results["sites"].is_empty()


@pytest.mark.parametrize("curve", [None, "product,a,b / A,1,0.5"])
def test_only_what_must_be_sold_counts_however_well_the_rest_pays(tmp_path, curve):
    # 100 must be sold and 70 can be made. The 400 more that would sell are no reason for a plan to be impossible.
    demand = "zone,product,price,min_quantity,max_quantity / Z,A,1e6,100,500"
    results = planned(write_study(tmp_path / "study", **LINE, demand=demand, inventory_parameters=curve))
    assert rows(results, "select limit_name, amount from kpi.diagnosis") == [("production_capacity", 30)]


def test_a_feasible_plan_lists_its_binding_limits(tmp_path):
    results = planned(
        write_study(tmp_path / "study", **LINE, study="max_plants: 1", production_limits="max_quantity / 90")
    )
    assert rows(results, "select kind, limit_name, place, amount from kpi.diagnosis") == [
        ("binding", "production_capacity", "P", 70),
        ("binding", "site_counts", "max_plants", 1),
    ]

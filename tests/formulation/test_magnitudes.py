"""Huge numbers typed for "any amount", and small quantities beside large ones."""

import pytest

from entrepot.formulation.build import formulate
from entrepot.problems import errors
from entrepot.settings import Solver
from entrepot.solving.running.solve import solve
from tests.helpers import (
    audited,
    checked,
    failed_checks,
    network_in,
    planned,
    profit,
    rows,
    spoil,
    summary,
    write_study,
)

TWO_PLANTS = {
    "sites": "site,kind,country / P,plant,US / Q,plant,US / D,dc,US",
    "layouts": "site,layout,fixed_cost / P,x,50 / Q,x,20 / D,x,100",
    "production": "site,product,unit_cost / P,A,1 / Q,A,1",
    "lanes": "origin,destination,cost_per_unit / P,Z,2 / Q,Z,3 / P,D,1 / Q,D,1 / D,Spot,1 / D,Z,2",
}
LINE = {
    "technologies": "technology,kind / line,production",
    "technology_products": "technology,product / line,A",
    "production": "site,product,technology,unit_cost / P,A,line,1 / Q,A,line,1",
}
LIMITS = {
    "production": {"production_limits": "max_quantity / 100"},
    "capacity": LINE | {"layout_capacities": "site,layout,technology,capacity / P,x,line,100 / Q,x,line,100"},
    "a component": {
        "bill_of_materials": "parent,component,quantity / A,R,2",
        "vendors": "vendor,country / V,US",
        "vendor_supply": "vendor,product,price,capacity / V,R,0,400",
        "production_limits": "site,max_quantity / P,100 / Q,999999999",
        "lanes": TWO_PLANTS["lanes"] + " / V,P,0 / V,Q,0",
    },
}
SMALL_BESIDE_HUGE = {
    "sites": "site,kind,country / P,plant,US / Hub,dc,US / Depot,dc,US",
    "layouts": "site,layout,fixed_cost / Hub,L,500000",
    "production": "site,product / P,A",
    "demand": "zone,product,max_quantity / Big,A,1e9 / Small,A,1",
    "lanes": "origin,destination,cost_per_unit / P,Big,0.1 / P,Hub,0.1 / Hub,Depot,0.1 / Depot,Big,0.1"
    " / Depot,Small,0.1",
}


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("limit", "amount"), [("production", 1e12), ("capacity", 999999999), ("a component", 1e20)])
def test_any_amount_means_what_can_flow(tmp_path, limit, amount):
    # P serves Z, at a margin of 17, and Q the spot market, at 3. That pays for all three sites.
    demand = f"zone,product,price,min_quantity,max_quantity / Z,A,20,100,100 / Spot,A,6,0,{amount}"
    found = summary(planned(write_study(tmp_path / "study", **TWO_PLANTS | LIMITS[limit], demand=demand)))
    assert (found["profit_after_tax"], found["status"]) == (pytest.approx(1700 + 300 - 170), "optimal")


@pytest.mark.slow
def test_a_small_minimum_under_a_huge_maximum_is_met(tmp_path):
    # Each unit loses 1, and nothing limits the supply.
    demand = "zone,product,price,min_quantity,max_quantity / Z,A,2,3.3,999999999"
    assert profit(planned(write_study(tmp_path / "study", demand=demand))) == pytest.approx(-3.3, rel=1e-5)


@pytest.mark.slow
def test_one_unit_beside_a_billion_needs_its_hub(tmp_path):
    results = planned(write_study(tmp_path / "study", **SMALL_BESIDE_HUGE))
    assert profit(results) == pytest.approx(-1e8 - 500_000 - 0.3, abs=1e-3)
    assert rows(results, "select is_open from kpi.sites where site = 'Hub'") == [(True,)]


@pytest.mark.parametrize(
    ("tables", "damage", "check"),
    [
        (SMALL_BESIDE_HUGE, "delete from plan.flows where kind = 'transfer'", "balance"),
        (
            {"demand": "zone,product,price,min_quantity,max_quantity / Z,A,2,100,1e9"},
            "update plan.flows set quantity = 99; update plan.production set quantity = 99",
            "demand",
        ),
    ],
)
def test_the_audit_misses_no_unit_among_a_billion(tmp_path, tables, damage, check):
    with checked(write_study(tmp_path / "study", **tables))[0].tables("base") as stored:
        formulation = formulate(network_in(stored))
        assert audited(stored, formulation, solve(formulation.program, Solver())) == set()
        spoil(stored, damage)
        assert check in failed_checks(stored)


def test_a_range_beyond_the_arithmetic_is_refused_with_both_rows(tmp_path):
    demand = "zone,product,max_quantity / Small,A,0.5 / Z,A,100 / Big,A,1e15"
    lanes = "origin,destination,cost_per_unit / P,Z,2 / P,Small,2 / P,Big,2"
    (problem,) = errors(checked(write_study(tmp_path / "study", demand=demand, lanes=lanes))[2])
    assert (problem.file, problem.line, problem.column, problem.value) == ("demand.csv", 4, "max_quantity", "1e+15")
    assert "Small takes 0.5 of A (demand.csv, line 2)" in problem.message and problem.remedy


@pytest.mark.slow
def test_dear_goods_are_sold_up_to_the_limit(tmp_path, no_whole_mip):
    # The margin is ten billion times the freight, so no usual penalty would keep the limit.
    study = write_study(
        tmp_path / "study",
        demand="zone,product,price,max_quantity / Z,A,5e6,100 / Y,A,4e6,100",
        lanes="origin,destination,cost_per_unit / P,Z,0.0005 / P,Y,0.0005",
        production_limits="max_quantity / 130",
    )
    found = summary(planned(study))
    assert (found["profit_after_tax"], found["status"]) == (pytest.approx(5e8 + 30 * 4e6 - 130 * 1.0005), "optimal")

"""A case for each constraint family. Without the family the plan is different, and the audit rejects it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from entrepot.formulation.build import FAMILIES, formulate
from entrepot.settings import Solver
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.running.solve import solve
from entrepot.solving.search import Search
from tests.helpers import audited, checked, failed_checks, network_in, spoil, write_study


@dataclass
class Case:
    """Changes to SIMPLE, where a unit earns 10 - 1 - 2 = 7."""

    families: str
    profit: float
    check: str
    tables: dict = field(default_factory=dict)
    scenario: str = "base"


LINE = {
    "technologies": "technology,kind / line,production",
    "technology_products": "technology,product / line,A",
    "production": "site,product,technology,unit_cost / P,A,line,1",
}
TWO_PLANTS = {
    "sites": "site,kind,country / P,plant,US / Q,plant,US",
    "production": "site,product,unit_cost / P,A,1 / Q,A,1",
}
DEAR_Q = TWO_PLANTS | {"lanes": "origin,destination,cost_per_unit / P,Z,2 / Q,Z,5"}
THROUGH_DC = {
    "sites": "site,kind,country / P,plant,US / D,dc,US",
    "lanes": "origin,destination,cost_per_unit / P,D,1 / D,Z,1",
}
BOUGHT = {"vendors": "vendor,country / V,US", "lanes": "origin,destination,cost_per_unit / P,Z,2 / V,P,0.5"}
SINGLE_SOURCE = {"markets": "market,country,single_source / M,US,true"}

# fmt: off
CASES = [
    # The market must be served, though at a loss. 100 at 10 beats 50 at 14.
    Case("policy_choice", max(100 * 7, 50 * 11) - 800, "policy_choice", {
        "policies": "market,policy,fixed_cost / US,slow,800 / US,fast,800",
        "demand": "zone,product,policy,price,max_quantity / Z,A,slow,10,100 / Z,A,fast,14,50"}),
    # Two layouts' capacities do not add up.
    Case("layout_choice", 60 * 7 - 20, "layout_choice", LINE | {
        "layouts": "site,layout,fixed_cost / P,small,10 / P,large,20",
        "layout_capacities": "site,layout,technology,capacity / P,small,line,40 / P,large,line,60"}),
    # One plant serves the far zone for 5, not 2.
    Case("site_counts", 100 * 7 + 50 * 4, "site_counts", TWO_PLANTS | {
        "study": "max_plants: 1", "demand": "zone,product,price,max_quantity / Z,A,10,100 / Y,A,10,50",
        "lanes": "origin,destination,cost_per_unit / P,Z,2 / P,Y,5 / Q,Z,5 / Q,Y,2"}),
    # The option needs the dear layout.
    Case("option_fit", 700 - 100 - 50, "options", LINE | {
        "layouts": "site,layout,fixed_cost / P,small,0 / P,large,100",
        "option_layouts": "site,option,layout / P,new,large",
        "capacity_options": "site,option,technology,capacity,fixed_cost / P,new,line,100,50"}),
    Case("share_fit", 700 - 100 - 25, "options", LINE | {
        "layouts": "site,layout,fixed_cost / P,small,0 / P,large,100",
        "option_layouts": "site,option,layout / P,new,large",
        "capacity_options": "site,option,technology,capacity,fixed_cost,divisible / P,new,line,200,50,true"}),
    # There is room for one option, and the other costs 5 unused.
    Case("floor_area", 50 * 7 - 5, "options", LINE | {
        "layouts": "site,layout,area / P,only,10",
        "capacity_options": "site,option,technology,capacity,area,unused_cost / P,a,line,50,6,0 / P,b,line,30,6,5"}),
    Case("exclusive_options", 50 * 7, "options", LINE | {
        "capacity_options": "site,option,technology,capacity,exclusive_group / P,a,line,50,g / P,b,line,30,g"}),
    # Either plant can make 60, and only one may serve the zone.
    Case("one_source single_sourcing", 60 * 7, "single_sourcing", TWO_PLANTS | SINGLE_SOURCE | {
        "production_limits": "max_quantity / 60", "lanes": "origin,destination,cost_per_unit / P,Z,2 / Q,Z,2"}),
    # The minimum is delivered at a loss.
    Case("demand", 40 * (2 - 1 - 2), "demand", {
        "demand": "zone,product,price,min_quantity,max_quantity / Z,A,2,40,100"}),
    # A takes 2 of R, at 1.5 plus 0.5 of freight.
    Case("plant_balance throughput", 100 * (7 - 2 * 2), "balance", BOUGHT | {
        "bill_of_materials": "parent,component,quantity / A,R,2", "vendor_supply": "vendor,product,price / V,R,1.5"}),
    # Made in the last season and sold in the first: held once, at the last one's cost of 1, and handled at 0.5.
    Case("stock_balance", 100 * (7 - 1 - 0.5), "balance", {
        "seasons": "season / S1 / S2 / S3", "production": "site,product,season,unit_cost / P,A,S3,1",
        "demand": "zone,product,season,price,max_quantity / Z,A,S1,10,100",
        "site_products": "season,holding_cost,handling_cost / ,3,0.5 / S3,1,0.5"}),
    # 100 units of weight 2, at 0.5 a unit of weight.
    Case("lane_weight", 700 - 100 * 2 * 0.5, "profit", {
        "products": "product,kind,weight / A,finished,2",
        "lanes": "origin,destination,cost_per_unit,shipments,shipment_cost / P,Z,2,4,0.5"}),
    # Stock is half of throughput, and costs 2 to hold.
    Case("straight_curves", 700 - 2 * 0.5 * 100, "profit", {
        "inventory_parameters": "product,a / A,0.5", "site_products": "product,holding_cost / A,2"}),
    # The plant must be open to make anything.
    Case("inflow_tie", 700 - 200, "closed_sites", THROUGH_DC | {"layouts": "site,layout,fixed_cost / P,only,200"}),
    # E reaches its minimum of 30 a season by a circle through D. D may ship only the requirement, 100, in S2.
    Case("holding_tie", (100 - 60) * 7 - 60 * 2, "closed_sites", {
        "seasons": "season / S1 / S2", "demand": "zone,product,season,price,max_quantity / Z,A,S2,10,100",
        "sites": "site,kind,country,status,min_throughput / P,plant,US,, / D,dc,US,, / E,dc,US,open,30",
        "lanes": "origin,destination,season,cost_per_unit / P,D,,0 / D,E,S2,1 / E,D,,1 / D,Z,,2"}),
    # Q keeps its 40 units, at 5, though P has a second mode.
    Case("kept_shares", 60 * 7 + 40 * 4, "kept_shares", TWO_PLANTS | {
        "demand": None, "study": "zones: {method: customer}",
        "layouts": "site,layout,is_current / P,now,true / Q,now,true",
        "sales": "date,customer,item,quantity,amount,site / 2025-12-31,Z,A,60,600,P / 2025-12-31,Z,A,40,400,Q",
        "lanes": "origin,destination,mode,cost_per_unit / P,Z,road,2 / P,Z,rail,3 / Q,Z,road,5"}, "as_is"),
    # A unit takes 2 of the capacity of 100.
    Case("production_capacity", 100 / 2 * 7, "capacity", LINE | {
        "technology_products": "technology,product,usage / line,A,2",
        "layout_capacities": "site,layout,technology,capacity / P,current,line,100"}),
    # Peak stock is 2 * 0.5 of throughput. The rack holds 30, and the floor 40 / 2.
    Case("storage_need storage_capacity", (30 + 40 / 2) * 7, "capacity", {
        "inventory_parameters": "product,a,peak_factor / A,0.5,2",
        "technologies": "technology,kind / rack,storage / floor,storage",
        "technology_products": "technology,product,usage / rack,A,1 / floor,A,2",
        "layout_capacities": "site,layout,technology,capacity / P,current,rack,30 / P,current,floor,40"}),
    # Transfers out are split over the dock and the siding.
    Case("handling_need handling_capacity", (25 + 35) * 7, "capacity", THROUGH_DC | {
        "technologies": "technology,kind / dock,handling / siding,handling",
        "technology_products": "technology / dock / siding",
        "layout_capacities": "site,layout,technology,capacity / P,current,dock,25 / P,current,siding,35"}),
    # The plant must run and make 80, which sell at a loss of 1.
    Case("minimum_production", 80 * (2 - 1 - 2), "production_limits", {
        "sites": "site,kind,country,status / P,plant,US,open", "production_limits": "site,min_quantity / P,80",
        "demand": "zone,product,price,max_quantity / Z,A,2,100"}),
    Case("maximum_production", 60 * 7, "production_limits", {"production_limits": "site,max_quantity / P,60"}),
    # The DC would save 3 a unit, but 100 units of weight 2 do not reach its minimum.
    Case("minimum_throughput", 100 * (10 - 1 - 5), "minimum_throughput", {
        "sites": "site,kind,country,min_throughput / P,plant,US, / D,dc,US,201",
        "products": "product,kind,weight / A,finished,2",
        "lanes": "origin,destination,cost_per_unit / P,D,1 / D,Z,1 / P,Z,5"}),
    # 30 are bought for 0.1 + 0.5, and the rest made.
    Case("vendor_capacity", 30 * (10 - 0.6 - 2) + 70 * 7, "vendor_capacity", BOUGHT | {
        "vendor_supply": "vendor,product,price,capacity / V,A,0.1,30"}),
    # The DC may ship a weight of 120, which is 60 units.
    Case("maximum_throughput", 60 * 7, "maximum_throughput", THROUGH_DC | {
        "sites": "site,kind,country,max_throughput / P,plant,US, / D,dc,US,120",
        "products": "product,kind,weight / A,finished,2"}),
    Case("least_sites", 700 - 50, "rules", TWO_PLANTS | {
        "layouts": "site,layout,fixed_cost / Q,only,50", "site_counts": "min_open / 2"}),
    # Q's units earn 4.
    Case("least_flow", 70 * 7 + 30 * 4, "rules", DEAR_Q | {"flow_limits": "rule,origin,measure,min / r,Q,share,30%"}),
    Case("most_flow", 60 * 7 + 40 * 4, "rules", DEAR_Q | {"flow_limits": "rule,origin,max / r,P,60"}),
    Case("most_ends switch_tie", 60 * 7, "rules", DEAR_Q | {
        "production_limits": "max_quantity / 60", "flow_limits": "rule,measure,max / r,origins,1"}),
    # 100 units fall in the last band. The first two would take them for 0.5 each.
    Case("band_weight one_band band_ceiling", 700 - 100 * 2, "profit", {
        "demand": "zone,product,price,min_quantity,max_quantity / Z,A,10,100,100",
        "freight_bands": "from_weight,cost_per_weight / 0,0.5 / 30,0.5 / 80,2"}),
    Case("band_floor", 700 - 100 * 2, "profit", DEAR_Q | {
        "demand": "zone,product,price,max_quantity / Z,A,10,200",
        "production_limits": "site,max_quantity / P,100 / Q,0",
        "freight_bands": "from_weight,cost_per_weight / 0,2 / 150,0"}),
    # A second truck would cost 250, and carry 30 units that earn 210.
    Case("whole_loads", 70 * 7 - 250, "whole_loads", {
        "lanes": "origin,destination,cost_per_unit,load_weight,cost_per_load / P,Z,2,70,250"}),
    # D pays 1 of duty on a unit, and gets 0.5 back for the 40 that go abroad.
    Case("drawback", 100 * (10 - 2 - 1) + 40 * 0.5, "drawback", {
        "countries": "country,currency / US,USD / CA,USD", "sites": "site,kind,country / D,dc,US", "production": None,
        "markets": "market,country / M,US / N,CA", "zones": "zone,market / Z,M / Y,N",
        "demand": "zone,product,price,max_quantity / Z,A,10,60 / Y,A,10,40",
        "vendors": "vendor,country / V,CA", "vendor_supply": "vendor,product,price / V,A,1",
        "duties": "origin_country,rate,drawback / CA,50%,50%",
        "lanes": "origin,destination,cost_per_unit / V,D,1 / D,Z,0 / D,Y,0"}),
    # A unit yields 0.5 of S, which Z buys for 6.
    Case("by_product_yield", 40 * 7 + 20 * (6 - 2), "balance", {
        "by_products": "parent,product,quantity / A,S,0.5", "production_limits": "max_quantity / 40",
        "production": "site,product,unit_cost / P,A,1 / P,S,99",
        "demand": "zone,product,price,max_quantity / Z,A,10,100 / Z,S,6,50"}),
    # Z takes only 20 of S, and the rest is thrown away for 3.
    Case("by_product_outlet", 700 + 20 * (6 - 2) - 30 * 3, "balance", {
        "by_products": "parent,product,quantity / A,S,0.5", "site_products": "product,disposal_cost / A, / S,3",
        "demand": "zone,product,price,max_quantity / Z,A,10,100 / Z,S,6,20"}),
    # A unit emits 3 when made and 1 on the road.
    Case("carbon_cap", 200 / (3 + 1) * 7, "carbon_cap", {
        "study": "carbon: {cap: 200}", "production": "site,product,unit_cost,co2_per_unit / P,A,1,3",
        "lanes": "origin,destination,cost_per_unit,co2_per_weight / P,Z,2,1"}),
    # In USD at 0.5 a CAD. Canada earns 100 * (3 - 1) - 500 of support: a loss, untaxed.
    # The US earns 100 * (10 - 1.1 * (3 + 1) - 1), taxed at 25%.
    Case("income_tax", (100 * (3 - 1) - 500) + 0.75 * 100 * (10 - 1.1 * (3 + 1) - 1), "profit", {
        "countries": "country,currency,tax_rate,support_cost / US,USD,25%,0 / CA,CAD,0.4,1000",
        "exchange_rates": "currency,rate / CAD,0.5",
        "sites": "site,kind,country / P,plant,CA / D,dc,US", "markets": "market,country / M,US",
        "duties": "origin_country,rate / CA,0.1",
        "production": "site,product,unit_cost / P,A,2", "site_products": "site,transfer_price / P,6 / D,",
        "lanes": "origin,destination,cost_per_unit / P,D,2 / D,Z,1"}),
]

# These cut off no plan, so they show in the linear relaxation: its value with them, and without.
HALF_SERVED = {
    "layouts": "site,layout,fixed_cost / P,only,100", "lanes": "origin,destination,cost_per_unit / P,Z,2 / P,Y,50",
    "demand": "zone,product,price,max_quantity / Z,A,10,100 / Y,A,10,100",
}
CUTS = [
    # Serving Z alone is half of what the plant could do, so without them it is half open.
    ("delivery_tie", 700 - 100, 700 - 50, HALF_SERVED),
    ("open_source", 700 - 100, 700 - 50, HALF_SERVED | SINGLE_SOURCE),
    # Each season's output is half of the horizon's requirement.
    ("output_tie", 1400 - 100, 1400 - 50, THROUGH_DC | {
        "seasons": "season / S1 / S2", "layouts": "site,layout,fixed_cost / P,only,100"}),
]
# fmt: on


def without(name):
    return [family for family in FAMILIES if family.__name__ != name]


def weakened(network, name):
    """Without the family, and without the solver's short cuts that rest on it."""
    formulation = formulate(network, without(name))
    program = formulation.program
    role = np.where(np.diff(program.matrix.indptr) == 0, program.role * program.is_integer, program.role)
    return replace(formulation, program=replace(program, role=role, gates=program.gates * 0))


def solved_and_audited(stored, formulation):
    outcome = solve(formulation.program, Solver(gap=0))
    return outcome.value, audited(stored, formulation, outcome)


def test_every_family_has_a_case():
    tested = {name for case in CASES for name in case.families.split()} | {name for name, *_ in CUTS}
    assert tested == {family.__name__ for family in FAMILIES}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.families)
def test_family_decides_the_plan_and_the_audit_tests_it(tmp_path, case):
    workspace, _, _ = checked(write_study(tmp_path / "study", **case.tables), [case.scenario])
    with workspace.tables(case.scenario) as stored:
        network = network_in(stored)
        assert solved_and_audited(stored, formulate(network)) == (pytest.approx(case.profit), set())
        for name in case.families.split():
            value, failed = solved_and_audited(stored, weakened(network, name))
            assert value > case.profit + 1
            assert case.check in failed


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("name", "tight", "loose", "tables"), CUTS, ids=[name for name, *_ in CUTS])
def test_cut_tightens_the_relaxation(tmp_path, name, tight, loose, tables):
    workspace, _, _ = checked(write_study(tmp_path / "study", **tables))
    with workspace.tables("base") as stored:
        network = network_in(stored)
    for families, expected in ((FAMILIES, tight), (without(name), loose)):
        program = formulate(network, families).program
        problem = replace(
            Linear.of(program, program.lower, program.upper), is_integer=np.zeros(len(program.role), bool)
        )
        assert solve_lp(problem, Search(program, 60, 0)).objective * program.money_unit == pytest.approx(expected)


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        ("update plan.flows set mode = 'air'", "decisions_exist"),
        ("update plan.outcome set solver_bound = 699", "profit"),
        ("update staging.settings set keeps_design_of = 'other'", "kept_design"),
        ("update model.sites set status = 'closed'", "layout_choice"),
    ],
)
def test_audit_rejects_a_spoiled_plan(tmp_path, damage, check):
    workspace, _, _ = checked(write_study(tmp_path / "study"))
    with workspace.tables("base") as stored:
        assert solved_and_audited(stored, formulate(network_in(stored)))[1] == set()
        spoil(stored, damage)
        assert check in failed_checks(stored)

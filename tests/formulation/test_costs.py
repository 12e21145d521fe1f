"""Freight, duty, stock and recipes as companies pay them: what the results say, and what the audit rejects."""

import pytest

from entrepot.formulation.build import formulate
from entrepot.problems import errors
from entrepot.settings import Solver
from entrepot.solving.running.solve import solve
from tests.helpers import (
    audited,
    checked,
    copy_of,
    failed_checks,
    network_in,
    planned,
    query,
    rows,
    spoil,
    write_study,
)

# The quick tests mix all these costs in one study, in test_cost_optima.py.
pytestmark = pytest.mark.slow

# V sells A for 1, and D delivers it for 2 to a zone that pays 10 for up to 100: a profit of 700.
BOUGHT = {
    "sites": "site,kind,country / D,dc,US",
    "production": None,
    "vendors": "vendor,country / V,US",
    "vendor_supply": "vendor,product,price / V,A,1",
    "lanes": "origin,destination,cost_per_unit / V,D,0 / D,Z,2",
}


class Audited:
    """A study's plan that has passed its audit."""

    def __init__(self, folder, **tables):
        self.workspace, _, self.problems = checked(write_study(folder / "study", **tables), ["base"])
        assert not errors(self.problems)
        with self.workspace.tables("base") as stored:
            formulation = formulate(network_in(stored))
            outcome = solve(formulation.program, Solver(gap=0))
            assert audited(stored, formulation, outcome) == set()
        self.profit = outcome.value

    def __call__(self, sql):
        """The query's rows, with numbers that compare as equal within rounding."""
        return [pytest.approx(row) for row in query(self.workspace, sql)]

    def line(self, site, line):
        return query(self.workspace, f"select amount from kpi.site_income where (site, line) = {site, line}")[0][0]

    def fails(self, damage):
        with self.workspace.tables("base") as stored:
            spoil(spoilt := copy_of(stored), damage)
            return failed_checks(spoilt)

    @property
    def warnings(self):
        return " ".join(problem.message for problem in self.problems)


def faults(folder, **tables):
    """Each error's table, line and column."""
    found = errors(checked(write_study(folder / "study", **tables), ["base"])[2])
    assert all(problem.remedy for problem in found)
    return {(problem.table, problem.line, problem.column) for problem in found}


def test_the_buyer_holds_what_it_owns_on_the_way(tmp_path):
    tables = {
        "vendors": "vendor,country / V,US / W,US",
        "vendor_supply": "vendor,product,price,owned_in_transit / V,A,1,true / W,A,5,true",
        "site_products": "holding_cost / 3.65",
        "lanes": "origin,destination,cost_per_unit,transit_days / V,D,0,50 / W,D,0,0 / D,Z,2,0",
    }
    plan = Audited(tmp_path, **BOUGHT | tables)
    assert plan.profit == pytest.approx(700 - 100 * 3.65 * 50 / 365)
    assert plan.line("D", "vendor_purchases") == pytest.approx(-100 - 50)
    assert plan("select purchases, inventory from kpi.cost_to_serve") == [(100, 50)]
    assert "owned_in_transit in 1 row(s) (line 3) can have no effect" in plan.warnings
    assert "holding_cost in" not in plan.warnings
    assert plan.fails("update model.vendor_supply set owned_in_transit = false") == {"profit"}


def test_lead_time_stock_is_charged_and_takes_room(tmp_path):
    # A unit of R needs 0.5 * 73 / 365 = 0.1 in stock, and twice that at the peak. The rack holds 12.
    tables = {
        "vendors": "vendor,country / V,US",
        "vendor_supply": "vendor,product,price / V,R,0",
        "bill_of_materials": "parent,component,quantity / A,R,1",
        "lanes": "origin,destination,cost_per_unit,transit_days / V,P,0,73 / P,Z,2,0",
        "inventory_parameters": "product,a,peak_factor,lead_time_cover / R,0,2,0.5 / A,0,1,0.5",
        "site_products": "holding_cost / 5",
        "technologies": "technology,kind / rack,storage",
        "technology_products": "technology / rack",
        "layout_capacities": "site,layout,technology,capacity / P,current,rack,12",
    }
    plan = Audited(tmp_path, **tables)
    assert plan.profit == pytest.approx(60 * (7 - 0.1 * 5))
    assert plan("select lead_time_stock, peak_stock from kpi.inventory where product = 'R'") == [(6, 12)]
    assert plan.line("P", "cycle_safety_stock") == pytest.approx(-30)
    assert plan("select zone, inventory from kpi.cost_to_serve") == [("Z", 30)]
    assert "lead_time_cover in 1 row(s) (line 3) can have no effect" in plan.warnings
    assert plan.fails("update model.stock_curves set lead_time_cover = 0.6") == {"capacity", "profit"}


def test_products_share_whole_vehicles(tmp_path):
    # A weight of 100 + 3 * 10 takes three trucks, which cost 40 CAD each and bear the duty.
    tables = {
        "countries": "country,currency / US,USD / CA,CAD",
        "exchange_rates": "currency,rate / CAD,0.5",
        "markets": "market,country / M,US",
        "products": "product,kind,weight / A,finished,1 / B,finished,3",
        "demand": "zone,product,price,max_quantity / Z,A,10,100 / Z,B,10,10",
        "vendors": "vendor,country / V,CA",
        "vendor_supply": "vendor,product,price / V,A,2 / V,B,2",
        "duties": "rate / 10%",
        "lanes": "origin,destination,cost_per_unit,load_weight,cost_per_load / V,D,0,50,40 / D,Z,2,100,",
        "flow_limits": "rule,kind,measure,max / fleet,,loads,5",
    }
    plan = Audited(tmp_path, **BOUGHT | tables)
    assert plan.profit == pytest.approx(110 * (10 - 1.1 - 2) - 1.1 * 60)
    assert plan("select origin, loads, fill, cost from kpi.loads") == [("D", 2, 0.65, 0), ("V", 3, 130 / 150, 60)]
    assert plan("select supply_freight from kpi.cost_to_serve order by product") == [(600 / 13,), (180 / 13,)]
    assert plan("select value, is_binding from kpi.rules") == [(5, True)]
    assert plan.fails("update plan.loads set quantity = quantity + 1") == {"profit", "rules"}


def test_vehicles_that_cannot_be_meant_are_refused(tmp_path):
    limits = "rule,product,measure,min,max / a,,loads,2, / b,A,loads,,3"
    assert faults(tmp_path / "a", lanes="origin,destination,cost_per_load / P,Z,5", flow_limits=limits) == {
        ("lanes", 2, "load_weight"), ("flow_limits", 2, "min"), ("flow_limits", 3, "product"),
    }  # fmt: skip
    tables = {
        "production": "site,product / P,A / P,B",
        "demand": "zone,product,max_quantity / Z,A,1 / Z,B,1",
        "lanes": "origin,destination,mode,product,load_weight / P,Z,road,A,5 / P,Z,road,B,6 / P,Z,air,,",
        "flow_limits": "rule,mode,measure,max / fleet,air,loads,3",
    }
    assert faults(tmp_path / "b", **tables) == {("lanes", 2, "load_weight"), ("flow_limits", 2, "measure")}


def test_a_tariff_is_averaged_over_the_shipments_in_the_sales(tmp_path):
    # One day's two lines weigh 2 * (3 + 7), and earn the lower rate. The other day's weighs 2, and pays the minimum.
    # The general rows, with their step at 2, are overruled whole.
    tables = {
        "demand": None,
        "lanes": None,
        "study": "zones: {method: customer}",
        "sites": "site,kind,country,latitude,longitude / P,plant,US,40,-90",
        "sales": "date,customer,item,quantity,amount,weight,latitude,longitude / 2025-01-01,Z,A,3,30,2,40,-90"
        " / 2025-01-01,Z,A,7,70,2,40,-90 / 2025-12-31,Z,A,1,10,2,40,-90",
        "freight_rates": "mode,destination_kind,from_shipment_weight,cost_per_weight,min_charge"
        " / post,,0,9, / post,,2,9, / post,zone,0,1,5 / post,zone,20,0.5, / post,zone,500,0.1,",
    }
    plan = Audited(tmp_path, **tables)
    assert plan("select quantity, freight_cost from kpi.flows") == [(11, 20 * 0.5 + 5)]
    assert plan("select source_line from model.idle_rows order by all") == [(2,), (3,), (6,)]
    assert plan.fails("update model.arcs set freight = 1") == {"profit"}


def test_a_tariff_with_no_sizes_or_a_gap_is_named(tmp_path):
    lanes = "origin,destination,from_shipment_weight,cost_per_unit,min_charge,transit_days"
    problems = checked(write_study(tmp_path / "a" / "study", lanes=f"{lanes} / P,Z,,2,50,"))[2]
    assert "no shipment sizes" in problems[0].message and "min_charge in 1 row(s)" in problems[1].message
    assert faults(tmp_path / "b", lanes=f"{lanes} / P,Z,5,2,,1 / P,Z,9,1,,2") == {
        ("lanes", 2, "from_shipment_weight"), ("lanes", 3, "transit_days"),
    }  # fmt: skip


# Goods from China and from Mexico pass through H, which can send them on to D or deliver them itself.
TWO_ORIGINS = BOUGHT | {
    "countries": "country,currency / US,USD / MX,USD / CN,USD",
    "markets": "market,country / M,US",
    "sites": "site,kind,country / H,dc,MX / D,dc,US",
    "vendors": "vendor,country / V,CN / W,MX",
    "vendor_supply": "vendor,product,price,capacity / V,A,1, / W,A,1.5,40",
    "site_products": "transfer_price / 4",
    "duties": "made_in,destination_country,rate,on_deliveries,drawback / CN,US,25%,price,50%",
    "lanes": "origin,destination,cost_per_unit / V,H,0 / W,H,0 / H,D,0 / D,Z,2 / H,Z,2",
}


def test_duty_follows_where_goods_were_made(tmp_path):
    # China's 60 go by D, where 25% of 4 beats 25% of 10. Mexico's 40 are delivered directly, for 0.5 less.
    plan = Audited(tmp_path, **TWO_ORIGINS | {"lanes": TWO_ORIGINS["lanes"].replace("H,Z,2", "H,Z,1.5")})
    assert plan.profit == pytest.approx(60 * (10 - 1 - 1 - 2) + 40 * (10 - 1.5 - 1.5))
    crossings = "select destination, made_in, quantity, rate from kpi.crossings where origin = 'H'"
    assert plan(crossings) == [("Z", None, 40, 0), ("D", "CN", 60, 0.25)]
    assert plan("select product, duty from kpi.cost_to_serve") == [("A", 60)]
    assert "drawback in 1 row(s) (line 2) can have no effect" in plan.warnings
    relabelled = "update plan.customs set made_in = '' where kind = 'transfer'"
    assert plan.fails(relabelled) == {"origins", "profit"}


def test_the_most_specific_recipe_holds_whole(tmp_path):
    # Nobody sells R, which the general recipe takes. A copy of P has P's recipe, and is nearer.
    tables = {
        "study": "new_sites: {N: {like: P, country: US, latitude: 40, longitude: -90}}",
        "sites": "site,kind,country,latitude,longitude / P,plant,US,45,-90 / Q,plant,US,40,-90",
        "production": "site,product,unit_cost / P,A,1 / Q,A,0",
        "bill_of_materials": "parent,site,component,quantity / A,,R,1 / A,,S,1 / A,P,S,3",
        "markets": "market,country / M,US",
        "zones": "zone,market,latitude,longitude / Z,M,40,-90",
        "vendors": "vendor,country,latitude,longitude / V,US,40,-90",
        "vendor_supply": "vendor,product,price / V,S,0.5",
        "freight_rates": "mode,cost_per_weight_km / road,0.001",
        "lanes": None,
    }
    plan = Audited(tmp_path, **tables)
    assert plan.profit == pytest.approx(100 * (10 - 1 - 3 * 0.5))
    assert plan("select site, consumed from kpi.balances where product = 'S'") == [("N", 300)]
    assert plan.fails("update model.components set quantity = 4") == {"balance"}


def test_two_equally_specific_recipes_are_refused(tmp_path):
    tables = {
        "technologies": "technology,kind / line,production",
        "technology_products": "technology / line",
        "production": "site,product,technology / P,A,line",
        "bill_of_materials": "parent,site,technology,component,quantity / A,P,,R,1 / A,,line,R,2",
    }
    assert faults(tmp_path, **tables) == {("bill_of_materials", 2, "parent")}


def test_a_by_product_feeds_an_earlier_step(tmp_path):
    # Nobody sells scrap. 100 of A take 100 of M, which take 20 of the 50 of scrap that A yields. D takes the rest.
    tables = {
        "sites": "site,kind,country / P,plant,US / D,dc,US",
        "production": "site,product,unit_cost / P,A,1 / P,M,0",
        "bill_of_materials": "parent,component,quantity / A,M,1 / M,scrap,0.2",
        "by_products": "parent,product,quantity / A,scrap,0.5",
        "site_products": "site,product,disposal_cost / P,, / D,scrap,2",
        "lanes": "origin,destination,cost_per_unit / P,Z,2 / P,D,1",
    }
    plan = Audited(tmp_path, **tables)
    assert plan.profit == pytest.approx(700 - 30 * (1 + 2))
    scrap = "select site, yielded, consumed, disposed from kpi.balances where product = 'scrap'"
    assert plan(scrap) == [("D", 0, 0, 30), ("P", 50, 20, 0)]
    assert plan.line("D", "production") == pytest.approx(-60)
    assert plan("select product, transfer_freight, disposal from kpi.cost_to_serve") == [("A", 30, 60)]
    assert plan.fails("update model.site_products set disposal_cost = null") == {"decisions_exist", "profit"}


def test_far_more_than_demand_flows_where_it_has_a_reason(tmp_path):
    # 5,000 of R must be taken, and can only be burnt to ash. Gold comes only with 1,000 times as much rock.
    tables = {
        "vendors": "vendor,country / V,US",
        "vendor_supply": "vendor,product / V,R",
        "flow_limits": "rule,origin,min / collect,V,5000",
        "products": "product,kind / R,raw / ash,subassembly / rock,subassembly / gold,finished",
        "production": "site,product,unit_cost / P,ash,0 / P,rock,0.001",
        "bill_of_materials": "parent,component,quantity / ash,R,0.1",
        "by_products": "parent,product,quantity / rock,gold,0.001",
        "site_products": "product,disposal_cost / R, / gold, / ash,0.002 / rock,0",
        "demand": "zone,product,price,max_quantity / Z,gold,10,100",
        "lanes": "origin,destination,cost_per_unit / V,P,0 / P,Z,2",
    }
    plan = Audited(tmp_path, **tables)
    assert plan.profit == pytest.approx(700 - 50_000 * 0.002)
    assert plan("select product, cost from kpi.cost_to_serve") == [("gold", 300), (None, 100)]


def test_a_by_product_with_no_outlet_is_diagnosed(tmp_path):
    tables = {"by_products": "parent,product,quantity / A,S,0.5", "demand": "zone,product,max_quantity / Z,A,100"}
    results = planned(write_study(tmp_path / "study", **tables))
    assert rows(results, "select message from kpi.diagnosis") == [("The use of S at P in year lacks 50 units.",)]
    assert "by_product_outlets" in results["warnings"]["check_name"]


EDITS = """
minimum: {changes: [{table: lanes, where: {destination: Z}, set: {min_charge: 40}}]}
larger: {extends: [minimum], changes: [{table: shipment_sizes, multiply: {weight: 1.6}}]}
step: {changes: [{table: lanes, add: [{origin: P, destination: Z, from_shipment_weight: 10, cost_per_unit: 1}]}]}
trucks: {changes: [{table: lanes, where: {origin: V}, set: {load_weight: 30, cost_per_load: 5}}]}
fleet: {extends: [trucks], changes: [{table: flow_limits, add: [{rule: fleet, measure: loads, max: 2}]}]}
shock: {changes: [{table: duties, add: [{made_in: CN, destination_country: US, rate: 50%}]}]}
refund: {extends: [shock], changes: [{table: duties, set: {drawback: 80%}}]}
owned: {changes: [{table: vendor_supply, set: {owned_in_transit: true}}]}
cover: {changes: [{table: inventory_parameters, add: [{a: 0, lead_time_cover: 2}]}]}
made:
  changes:
    - {table: production, add: [{site: P, product: A}]}
    - {table: vendor_supply, where: {product: A}, remove: true}
recipe: {extends: [made], changes: [{table: bill_of_materials, add: [{parent: A, site: P, component: R, quantity: 3}]}]}
waste:
  extends: [made]
  changes:
    - {table: by_products, add: [{parent: A, product: R, quantity: 2.5}]}
    - {table: site_products, set: {disposal_cost: 3}}
"""


def test_scenarios_add_each_cost_to_a_study_that_has_none(tmp_path):
    # V sells A for 1, or the two R that it takes for 1 each. Z is abroad, and took its 100 in ten shipments.
    sales = " / ".join(f"2025-{month:02}-01,Z,A,10,CA,45,-75" for month in (1, 2, 3, 4, 5, 6, 7, 8, 9, 12))
    tables = {
        "study": "zones: {method: customer}",
        "countries": "country,currency / US,USD / CA,USD / CN,USD",
        "production": None,
        "demand": None,
        "sales": f"date,customer,item,quantity,country,latitude,longitude / {sales}",
        "products": "product,kind / A,finished / R,raw",
        "bill_of_materials": "parent,component,quantity / A,R,2",
        "vendors": "vendor,country / V,CN",
        "vendor_supply": "vendor,product,price / V,A,1 / V,R,1",
        "site_products": "holding_cost,transfer_price / 3.65,1",
        "lanes": "origin,destination,cost_per_unit,transit_days / V,P,0,10 / P,Z,2,0",
    }
    results = planned(write_study(tmp_path / "study", **tables, scenarios=EDITS))
    costs = {
        "base": 300, "minimum": 100 + 10 * 40, "larger": 100 + 6.25 * 40, "step": 200, "trucks": 300 + 4 * 5,
        "shock": 350, "refund": 310, "owned": 310, "cover": 320, "made": 400, "recipe": 500, "waste": 200 + 50 * 3,
    }  # fmt: skip
    served = "select scenario, sum(cost) from kpi.cost_to_serve where zone = 'Z' group by scenario"
    assert dict(rows(results, served)) == pytest.approx(costs)
    assert rows(results, "select scenario, message from kpi.diagnosis where kind != 'binding'") == [
        ("fleet", "Rule fleet must give: its max of 2 would have to be 4.")
    ]

"""What the SQL makes of the planning tables and the plan, with the arithmetic."""

import math

import pytest

from tests.helpers import checked, planned, profit, query, rows, summary, write_study


def test_rates_lanes_and_policies_decide_the_arcs(tmp_path):
    workspace, _, _ = checked(
        write_study(
            tmp_path / "study",
            sites="site,kind,country,latitude,longitude / P,plant,US,0,0 / Idle,dc,US,60,60",
            zones="zone,market,latitude,longitude / Near,US,0,1 / Far,US,0,9 / Laned,US,0,2 / Banned,US,0,3",
            products="product,kind,weight / A,finished,2",
            demand="zone,product,price,max_quantity / Near,A,10,1 / Far,A,10,1 / Laned,A,10,1 / Banned,A,10,1",
            policies="market,policy,max_delivery_days / US,slow, / US,fast,2",
            freight_rates="mode,destination_kind,cost_per_weight,cost_per_weight_km,fixed_days,km_per_day,max_km"
            " / road,,1,0.01,1,500,2000 / road,dc,0,0,0,500,99999",
            lanes="origin,destination,mode,cost_per_unit,cost_per_weight,transit_days,allowed / P,Laned,barge,3,0.5,9,"
            " / P,Banned,,,,,false",
        )
    )
    km = 1.2 * 6371.0088 * math.pi / 180
    # Far takes 1 + 9 * 133 / 500 = 3.4 days, too long for `fast`. Idle reaches no zone, so nothing goes to it.
    assert query(workspace, "select destination, mode, policy, freight, days from model.arcs order by all") == [
        ("Far", "road", "slow", pytest.approx(2 * (1 + 0.09 * km)), pytest.approx(1 + 9 * km / 500)),
        ("Laned", "barge", "slow", 3 + 2 * 0.5, 9),
        ("Near", "road", "fast", pytest.approx(2 * (1 + 0.01 * km)), pytest.approx(1 + km / 500)),
        ("Near", "road", "slow", pytest.approx(2 * (1 + 0.01 * km)), pytest.approx(1 + km / 500)),
    ]


def test_three_echelons_are_traced_to_the_sale(tmp_path):
    results = planned(
        write_study(
            tmp_path / "study",
            countries="country,currency,support_cost / US,USD,30",
            sites="site,kind,country,closing_cost,status / P,plant,US,, / D,dc,US,, / Old,dc,US,7,closed",
            layouts="site,layout,fixed_cost / P,only,200 / D,only,100",
            vendors="vendor,country / V,US",
            vendor_supply="vendor,product,price / V,R,1.5",
            bill_of_materials="parent,component,quantity / A,R,2",
            site_products="site,holding_cost,shipping_cost / P,0,0 / D,2,0.1",
            inventory_parameters="product,a,b / A,1,0.5",
            demand="zone,product,price,max_quantity / Z,A,20,75 / Y,A,20,25",
            lanes="origin,destination,cost_per_unit,transit_days / V,P,0.5,0 / P,D,1,0 / D,Z,2,0 / D,Y,4,36.5",
        )
    )
    # A unit: 2 * 1.5 of R, 2 * 0.5 to bring it, 1 to make, 1 to move, 0.1 to ship, 2 * sqrt(100) / 100 to hold,
    # (200 + 100) / 100 of sites and 30 / 100 of support. Y's are also on the road for a tenth of the year, at 2.
    shared = 3 + 1 + 1 + 1 + 0.1 + 0.2 + 3 + 0.3
    assert rows(results, "select zone, quantity, revenue, cost from kpi.cost_to_serve order by zone") == [
        ("Y", 25, 500, pytest.approx(25 * (shared + 4 + 0.2))),
        ("Z", 75, 1500, pytest.approx(75 * (shared + 2))),
        (None, 0, 0, 7),
    ]
    categories = """purchases, supply_freight, production, transfer_freight, handling, inventory, delivery_freight,
        facilities, overhead"""
    per_unit = (3, 1, 1, 1, 0.1, 0.2, 2, 3, 0.3)
    assert rows(results, f"select {categories} from kpi.cost_to_serve where zone = 'Z'") == [
        pytest.approx([75 * cost for cost in per_unit])
    ]
    assert summary(results)["total_cost"] == pytest.approx(100 * shared + 25 * 4.2 + 75 * 2 + 7)
    lines = dict(rows(results, "select line, amount from kpi.site_income where site = 'D' and amount != 0"))
    expected = {
        "transfer_purchases": -100,
        "facilities": -100,
        "cycle_safety_stock": -20,
        "delivery": -265,
        "customer_sales": 2000,
    }
    assert lines == pytest.approx(expected)


@pytest.mark.slow
def test_a_circle_that_moves_profit_is_warned_of(tmp_path):
    # A lap costs 0.2 and moves 9 - 1 of income from a tax of 50% to none. 50 sell, so D has room for 50 more.
    results = planned(
        write_study(
            tmp_path / "study",
            countries="country,currency,tax_rate / US,USD,0.5 / IE,USD,0",
            sites="site,kind,country / P,plant,US / D,dc,US / Haven,dc,IE",
            markets="market,country / M,US",
            site_products="site,transfer_price / P,1 / D,1 / Haven,9",
            production_limits="max_quantity / 50",
            demand="zone,product,price,max_quantity / Z,A,30,100",
            lanes="origin,destination,cost_per_unit / P,D,0 / D,Haven,0.1 / Haven,D,0.1 / D,Z,2",
        )
    )
    assert profit(results) == pytest.approx(0.5 * (50 * 27 - 50 * 8.1) + 50 * 7.9)
    warnings = dict(rows(results, "select check_name, message from kpi.warnings"))
    assert "through D, Haven in year: 50 units, invoiced at 500" in warnings["circles"]
    assert "50 of its 100 units are unserved" in warnings["unserved_demand"]


def test_fixed_costs_from_their_parts(tmp_path):
    workspace, _, _ = checked(
        write_study(
            tmp_path / "study",
            study="baseline: false",
            seasons="season,days / half,182.5",
            sites="site,kind,country,closing_cost / P,plant,US,1 / R,dc,US,",
            layouts="site,layout,is_current,tenure,fixed_cost,investment,life_years,salvage_value,cost_of_capital,setup_cost,rent,operating_cost"
            ",closing_cost,lease_penalty"
            " / P,now,true,owned,,1000,2,160,10%,500,,40,70, / P,new,,owned,5,1000,4,,,200,,40,,"
            " / R,now,true,rented,,,,,,,300,60,20,90 / R,shed,,public,,,,,,25,,80,,",
            technologies="technology,kind / line,production",
            capacity_options="site,option,technology,capacity,is_current,rent,lease_penalty / P,hired,line,1,true,50,8",
        )
    )
    # Two payments of 500 at 10% repay 1000 less a salvage of 160: 1000 * 1.21 - 160 = 500 * 2.1.
    # The horizon is half a year.
    assert query(workspace, "select site, layout, fixed_cost from model.layouts order by all") == [
        ("P", "new", 5 + ((1000 + 200) / 4 + 40) / 2),
        ("P", "now", pytest.approx((500 + 40) / 2)),
        ("R", "now", (300 + 60) / 2),
        ("R", "shed", 25 + 80 / 2),
    ]
    assert query(workspace, "select site, closing_cost from model.sites order by all") == [
        ("P", 1 + 70),
        ("R", 20 + 90),
    ]
    assert query(workspace, "select fixed_cost, unused_cost from model.capacity_options") == [(25, 8)]


def test_objectives_and_the_carbon_price(tmp_path):
    results = planned(
        write_study(
            tmp_path / "study",
            countries="country,currency,tax_rate / US,USD,0.2",
            demand="zone,product,price,min_quantity,max_quantity / Z,A,10,30,100",
            lanes="origin,destination,mode,cost_per_unit,co2_per_weight / P,Z,road,2,5 / P,Z,rail,3,1",
            scenarios="""
before_tax: {settings: {objective: profit_before_tax}}
cost: {settings: {objective: cost}}
carbon: {settings: {carbon: {price: 0.5}}}""",
        )
    )
    figures = "select scenario, objective_value, profit_after_tax, emissions from kpi.summary order by all"
    assert rows(results, figures) == [
        ("base", 0.8 * 700, 0.8 * 700, 500),
        ("before_tax", 700, 0.8 * 700, 500),
        # Rail costs 0.8 more after tax, and saves 4 * 0.5 of the charge.
        ("carbon", 0.8 * 600 - 0.5 * 100, 0.8 * 600, 100),
        ("cost", -30 * 3, 0.8 * 30 * 7, 150),
    ]

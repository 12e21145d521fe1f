"""From ERP extracts to demand, zones, families and prices."""

import pytest

from entrepot.problems import errors
from tests.helpers import US, checked, planned, query, rows, write_study


def clean(study):
    workspace, _, problems = checked(study)
    assert not errors(problems)
    return workspace


def test_demand_is_net_sales_in_family_units_and_base_currency(tmp_path):
    workspace = clean(
        write_study(
            tmp_path / "study",
            US,
            study="history: {from: 2024-01-01, to: 2025-12-31}\nzones: {method: customer}",
            seasons="season / H1 / H2",
            exchange_rates="currency,rate / CAD,0.5",
            markets="market,country,min_share / M,US,0.5",
            policies="market,policy,price_factor,demand_factor / M,usual,, / M,fast,1.1,1.2",
            customers="customer,latitude,longitude / C,41,-87",
            items="item,product,units,weight / can,A,1,1 / drum,A,10,12 / resin,,,",
            item_components="parent_item,component_item,quantity / can,resin,1 / drum,resin,7",
            sales="date,customer,item,quantity,amount,currency / 2024-02-01,C,can,30,300,USD"
            " / 2025-03-01,C,drum,8,1400,CAD"
            " / 2025-04-01,C,drum,-1,-200,CAD / 2025-12-30,C,can,0,0,USD / 2023-06-01,C,can,999,1,USD",
            vendors="vendor,country,latitude,longitude / V,US,35,-90",
            purchases="date,vendor,item,quantity,amount,currency / 2025-01-05,V,resin,10,20,USD"
            " / 2025-01-06,V,resin,30,200,CAD",
        )
    )
    # (30 + 80 - 10) units in two years, for 300 + (1400 - 200) * 0.5.
    assert query(
        workspace, "select zone, season, policy, price, min_quantity, max_quantity from model.demand order by all"
    ) == [
        ("C", "H1", "fast", pytest.approx(9.9), 25, 60),
        ("C", "H1", "usual", 9, 25, 50),
    ]
    # 30 cans and 7 drums make 100 units.
    assert query(workspace, "select parent, component, quantity from model.bill_of_materials") == [
        ("A", "resin", pytest.approx((30 + 49) / 100))
    ]
    assert query(workspace, "select weight from model.products where product = 'A'") == [
        (pytest.approx((30 + 84) / 100),)
    ]
    assert query(workspace, "select distinct price from model.vendor_supply") == [((20 + 100) / 40,)]


def test_the_history_is_the_last_whole_year_and_everything_reconciles(tmp_path):
    months = " / ".join(
        f"{year}-{month:02}-27,02134,A,{100 if year == 2025 else 1},1000"
        for year in (2024, 2025)
        for month in range(1, 13)
    )
    strays = " / 2026-01-09,02134,A,7,70 / 2099-01-01,02134,A,5,50 / 2025-06-01,02134,X,2,20 / 2025-06-01,00000,A,3,30"
    results = planned(
        write_study(
            tmp_path / "study", US, items="item / A", sales=f"date,postal_code,item,quantity,amount / {months}{strays}"
        )
    )
    assert rows(results, "select outcome, reason, row_count, units from kpi.reconciliation order by all") == [
        ("read", None, 28, 1229),
        ("set aside", "no location", 1, 3),
        ("set aside", "outside history", 14, 12 + 7 + 5),
        ("set aside", "unknown item", 1, 2),
        ("used", None, 12, 1200),
    ]
    warned = " ".join(message for (message,) in rows(results, "select concat(value, message) from kpi.warnings"))
    assert "2099" in warned and "unknown item" in warned and "no location" in warned


PLACES = (
    "date,customer,item,quantity,country,postal_code,city,region / 2025-12-31,a,A,3,US,2134,,"
    " / 2025-12-31,b,A,1,US,02139-4307,,"
    " / 2025-12-31,c,A,1,United States,,Portland,Oregon / 2025-12-31,d,A,1,Canada,M5V 2T6,,"
    " / 2025-12-31,e,A,1,CA,,Vancouver,"
)


@pytest.mark.parametrize(
    ("zones", "groups"),
    [
        ("{method: customer}", ["a", "b", "c", "d", "e"]),
        # With no postal code, a ship-to joins the nearest zone of its market.
        ("{method: postal_prefix, digits: 3}", ["abc", "de"]),
        # Portland is next to Vancouver, and Boston to Toronto, but zones never span markets.
        ("{method: cluster, count: 2}", ["abc", "de"]),
    ],
)
def test_ship_tos_are_located_and_grouped(tmp_path, zones, groups):
    study = write_study(
        tmp_path / "study", US, countries="country,currency / US,USD / CA,USD", sales=PLACES, study=f"zones: {zones}"
    )
    (study / "postal_codes.txt").write_text("CA\tM5V\tToronto\tOntario\tON\t\t\t\t\t43.64\t-79.40\t6\n")
    workspace = clean(study)
    located = "select customer, located_by, round(latitude), round(longitude) from staging.buyers order by all"
    assert query(workspace, located) == [
        ("a", "postal code", 42, -71),
        ("b", "postal code", 42, -71),
        ("c", "city", 46, -123),
        ("d", "postal code", 44, -79),
        ("e", "city", 49, -123),
    ]
    grouped = """select string_agg(customer, '' order by customer) from staging.placements
        join staging.buyers using (ship_to) group by zone order by 1"""
    assert [members for (members,) in query(workspace, grouped)] == groups


STAGED = """
zones: {method: customer}
raw_files:
  orders: {file: erp/orders.txt, header: [id, day, buyer, state], dates: [day]}
  lines: {file: erp/lines.csv, numbers: [qty]}
"""


def staged_study(folder, sql):
    write_study(folder, study=STAGED, demand=None)
    for name, text in {
        "erp/orders.txt": "1\t2025-12-31\tZ\topen\n2\t2025-12-31\tZ\tvoid\n",
        "erp/lines.csv": "id,part,qty\n1,A,5\n1,A,6\n2,A,100\n",
        "staging/sales.sql": sql,
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


JOIN = """select day as date, buyer as customer, part as item, qty as quantity
from lines join orders using (id) where state = 'open'"""


def test_staging_sql_joins_headers_to_lines(tmp_path):
    assert query(clean(staged_study(tmp_path / "study", JOIN)), "select max_quantity from model.demand") == [(11,)]


@pytest.mark.parametrize(
    "sql",
    [
        "from read_csv('{}/secret.csv')",
        "copy (select 1) to '{}/leak.csv'",
        "set enable_external_access = true; " + JOIN,
    ],
)
def test_staging_sql_reaches_no_file(tmp_path, sql):
    (tmp_path / "secret.csv").write_text("date,customer,item,quantity\n2025-12-31,Z,A,1\n")
    _, found, problems = checked(staged_study(tmp_path / "study", sql.format(tmp_path)))
    assert errors(problems)[0].file == "staging/sales.sql"
    assert found.row_counts["raw.sales"] == 0 and not (tmp_path / "leak.csv").exists()

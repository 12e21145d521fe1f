"""Which table holds the lines, and where their keys lead."""

import pytest

from entrepot.problems import Refused
from tests.helpers import read
from tests.start.starting import started

CUSTOMERS = "customer_id,city,state / 1,Denver,CO / 2,Boston,MA / 3,Miami,FL"
ORDERS = "order_id,customer_id,order_date / 1,3,2025-01-15 / 2,3,2025-02-15 / 3,1,2025-03-15"
LINES = "order_id,product_id,quantity / 1,A,1 / 1,B,2 / 2,A,4 / 3,B,8"
SHIPPED = {"Miami": 7, "Denver": 8}


def numbered(table):
    """As pandas saves it, with its index."""
    return " / ".join(f"{number or 'index'},{row}" for number, row in enumerate(table.split(" / ")))


def test_row_numbers_are_no_keys(tmp_path):
    found = started(tmp_path, lines=numbered(LINES), orders=numbered(ORDERS), customers=numbered(CUSTOMERS))
    assert found.units_by("city") == SHIPPED and "index" not in found.said


def test_a_customers_number_does_not_lead_to_the_store_that_shares_it(tmp_path):
    found = started(
        tmp_path,
        orders="customer_id,store_id,quantity / 1,3,1 / 2,3,2 / 2,1,4",
        customers="customer_id,name / 1,Alder / 2,Birch",
        stores=CUSTOMERS.replace("customer", "store"),
    )
    assert found.units_by("city") == {"Miami": 3, "Denver": 4} and "Where do the goods go" not in found.said


def test_a_key_beats_another_shared_column(tmp_path):
    found = started(
        tmp_path,
        sales="contact,customer_id,quantity / a@example.com,1,1 / b@example.com,2,2 / b@example.com,2,4",
        customers="contact,customer_id,city,state / b@example.com,1,Denver,CO / a@example.com,2,Boston,MA",
    )
    assert found.units_by("city") == {"Denver": 1, "Boston": 6}


def test_payments_and_stock_are_not_the_orders(tmp_path):
    found = started(
        tmp_path,
        a=LINES,
        orders=ORDERS,
        customers=CUSTOMERS,
        payments="customer_id,payment_date,amount" + " / 2,2025-04-15,50" * 9,
        inventory="product_id,quantity,city,state" + " / A,70,Dallas,TX" * 9,
    )
    assert found.units_by("city") == SHIPPED and "Not read: inventory.csv, payments.csv" in found.said


@pytest.mark.slow
def test_shipments_with_no_quantity_beat_a_list_of_prices(tmp_path):
    found = started(
        tmp_path,
        shipments="shipment_id,origin_city_id,dest_city_id,delivery_date,freight_cost"
        " / S1,T1,T2,2025-01-15,90 / S2,T1,T3,2025-02-15,70 / S3,T1,T3,2025-03-15,60",
        cities="city_id,city_name,state_code / T1,Denver,CO / T2,Boston,MA / T3,Miami,FL",
        fuel="price_date,diesel_price,region" + "".join(f" / 2025-01-{day},3.{day},South" for day in range(10, 30)),
    )
    assert found.units_by("city") == {"Boston": 1, "Miami": 2} and "T1 at 39.7" in found.said


@pytest.mark.slow
def test_saps_ship_to_partner_beats_the_sold_to(tmp_path):
    found = started(
        tmp_path,
        VBAP="MANDT;VBELN;POSNR;MATNR;KWMENG;NETWR;WAERK;ABGRU / 100;0000004711;000010;M-1;5,000;1.250,00;EUR;"
        " / 100;0000004711;000020;M-2;2,000;80,50;EUR; / 100;0000004712;000010;M-1;1,500;375,00;EUR;"
        " / 100;0000004712;000020;M-2;9,000;362,25;EUR;02",
        VBAK="MANDT;VBELN;AUDAT;KUNNR / 100;4711;20250115;7001 / 100;4712;20250215;7001",
        VBPA="MANDT;VBELN;PARVW;KUNNR / 100;4711;AG;7001 / 100;4711;WE;7002 / 100;4712;AG;7001 / 100;4712;WE;7003",
        KNA1="MANDT;KUNNR;LAND1;ORT01;PSTLZ / 100;7001;DE;Berlin;10115 / 100;7002;DE;Hamburg;20095"
        " / 100;7003;FR;Lyon;69001",
    )
    assert found.units_by("city") == {"Hamburg": 7, "Lyon": 1.5} and found.totals == (8.5, 1705.5)


def test_a_ship_to_address_wins_and_the_customers_stands_in(tmp_path):
    found = started(
        tmp_path,
        **{
            "Sales Line": "Document No.,Line No.,Type,No.,Quantity,Unit Price,Line Amount"
            " / S1,10000,Item,A-1,1,5,5 / S1,20000,Item,B-2,2,7,14 / S2,10000,Item,A-1,4,5,20"
            " / S3,10000,Item,A-1,8,5,40",
            "Sales Header": "No.,Sell-to Customer No.,Posting Date,Ship-to City,Ship-to County"
            " / S1,C1,2025-01-15,Dallas,TX / S2,C2,2025-02-15,, / S3,C2,2025-03-15,Miami,FL",
            "Customer": "No.,Name,City,County / C1,Alder,Denver,CO / C2,Birch,Boston,MA",
        },
    )
    assert found.units_by("city") == {"Dallas": 3, "Boston": 4, "Miami": 8} and found.totals == (15, 79)
    assert "stands in" in found.said


def test_a_key_that_is_repeated_or_missing_neither_multiplies_nor_drops_lines_in_silence(tmp_path):
    customers = "customer_id,city,state" + "".join(f" / C{number},Denver,CO" for number in range(12))
    lines = "customer_id,quantity" + "".join(f" / C{number},1" for number in range(13))
    found = started(tmp_path, sales=lines, customers=customers.replace("C1,Denver,CO", "C1,Miami,FL / C1,Boston,MA"))
    assert found.units_by("city") == {"Denver": 11, "Miami": 1, None: 1}
    assert "have the key of an earlier row" in found.said and "is not in customers.csv" in found.said


def test_lines_that_lost_their_number_do_not_join_the_last_order(tmp_path):
    with pytest.raises(Refused, match="Only 40% of the lines can be placed"):
        started(tmp_path, lines=LINES + " / ,A,1" * 6, orders=ORDERS, customers=CUSTOMERS)


def test_the_sql_can_be_mended_and_names_stay_text(tmp_path):
    header = 'qty"; drop table x; --'
    lines = LINES.replace("quantity", '"' + header.replace('"', '""') + '"')
    started(tmp_path, f"quantity={header}", **{"it's\nselect": lines}, orders=ORDERS, customers=CUSTOMERS)
    path = tmp_path / "study" / "staging" / "sales.sql"
    path.write_text(path.read_text().replace("\norder by", "\nwhere city = 'Miami'\norder by"))
    assert read(tmp_path / "study").tables["sales"]["quantity"].to_list() == [1, 2, 4]


def test_a_flag_names_the_file(tmp_path):
    tables = {"lines": LINES, "deliveries": LINES.replace(",8", ",6"), "orders": ORDERS, "customers": CUSTOMERS}
    tables["deliveries"] = tables["deliveries"].replace("product_id", "item")
    assert started(tmp_path, "quantity=deliveries.csv:quantity", **tables).totals[0] == 13


@pytest.mark.parametrize(
    ("flags", "tables", "cause"),
    [
        (["city=depots.csv:town"], {"depots": "depot,town / X,Reno / Y,Tulsa"}, "No key leads from the lines"),
        (["quantity=line.csv:quantity"], {}, "Did you mean 'lines.csv'?"),
        ([], {"customers": CUSTOMERS.replace("customer_id", "")}, "customers.csv has places, but no key leads to it"),
        ([], {"lines": None, "t1": "order_id,K4,F1 / 1,A,1 / 1,B,2 / 2,A,4 / 3,B,2"}, "may hold the lines of orders"),
        ([], {"lines": None, "t1": "K1,SKU,F1 / 7,A,1 / 7,B,2 / 8,A,4 / 9,B,2"}, "may hold the lines of orders"),
        (["latitude=quantity"], {}, "cannot be obeyed"),
        (["discount=quantity"], {}, "cannot be obeyed"),
        ([], {"lines": "7,1,A,25 / 7,2,B,3 / 8,1,A,4", "orders": None, "customers": None}, "holds values, not"),
        ([], {"lines": None, "orders": None, "payments": "customer_id,amount / 1,5 / 2,6"}, "No table holds order"),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, flags, tables, cause):
    with pytest.raises(Refused) as refusal:
        started(tmp_path, *flags, **{"lines": LINES, "orders": ORDERS, "customers": CUSTOMERS} | tables)
    assert cause in str(refusal.value)


def test_columns_of_yes_and_no_are_no_keys(tmp_path):
    with pytest.raises(Refused, match="No column says where"):
        started(
            tmp_path,
            orders="quantity,buyer_opted_in / 1,true / 2,false / 4,true",
            locations="legacy,city,state / true,Denver,CO / false,Boston,MA",
        )


def test_a_second_way_to_the_header_is_not_taken_and_a_header_is_no_rival(tmp_path):
    found = started(
        tmp_path,
        lines=LINES,
        orders="order_id,order_date,number_of_items,order_total,city,state,status / 1,2025-01-15,3,30,Miami,FL,Shipped"
        " / 2,2025-02-15,4,40,Miami,FL,Cancelled / 3,2025-03-15,8,80,Denver,CO,Shipped",
        order_notes="order_id,text / 1,a / 2,b / 3,c",
    )
    assert found.units_by("city") == {"Miami": 3, "Denver": 8}
    assert found.said.count("leads to") == 1 and "Which table" not in found.said


def test_the_orders_customer_beats_one_that_few_lines_have(tmp_path):
    lines = "order_id,product_id,quantity,customer_id / 1,A,1,3 / 1,B,2,2 / 2,A,4, / 3,B,8,"
    found = started(tmp_path, lines=lines, orders=ORDERS, customers=CUSTOMERS)
    assert found.units_by("city") == SHIPPED and "by orders.csv:customer_id), not (" in found.said


def test_a_list_of_prices_holds_the_items_whatever_its_name(tmp_path):
    lines, books = LINES.replace("product", "book"), "book_id,price / A,10 / B,100"
    found = started(tmp_path, lines=lines, orders=ORDERS, customers=CUSTOMERS, books=books)
    assert found.units_by("item") == {"A": 5, "B": 10} and found.totals == (15, 5 * 10 + 10 * 100)


@pytest.mark.parametrize(
    ("order", "totals", "said"),
    [(3, (7, 0), "read as one, without 'Net Amount'"), (2, (4, 9), "sales.csv has nearly the lines' columns")],
)
def test_a_file_with_one_more_column_is_more_lines_only_if_its_orders_are_new(tmp_path, order, totals, said):
    header = "Order No,Date,SKU,Qty,City,State"
    found = started(
        tmp_path,
        sales=f"{header} / 1,2025-01-15,A,1,Denver,CO / 2,2025-02-15,A,2,Miami,FL",
        sales_2=f"{header},Net Amount / {order},2025-03-15,A,4,Boston,MA,9",
    )
    assert found.totals == totals and said in found.said


def test_files_that_overlap_are_said_to(tmp_path):
    january = "Date,Qty,City,State / 2025-01-15,1,Denver,CO / 2025-01-31,2,Miami,FL"
    found = started(tmp_path, a=january, b=january.replace("01-15,1", "02-15,4"))
    assert "At least 1 line(s) stand in more than one of a.csv, b.csv" in found.said


def test_a_carriers_bill_gives_the_places_and_its_money_is_no_sale(tmp_path):
    bill = "Order ID,Amount,Customer City,Customer State / 1,9,Miami,FL / 2,8,Miami,FL / 3,7,Denver,CO"
    found = started(tmp_path, lines=LINES, courier_invoice=bill, february="order_id,product_id,quantity")
    assert found.units_by("city") == SHIPPED and found.totals == (15, 0)
    assert "No rate is fitted to 'courier_invoice.csv:Amount'" in found.said and "no rows in february.csv" in found.said


def test_a_shipment_that_is_billed_twice_counts_once(tmp_path):
    found = started(
        tmp_path,
        shipments="shipment_id,ship_date,city,state / S1,2025-01-15,Miami,FL / S2,2025-02-15,Denver,CO",
        carrier_invoices="invoice_id,shipment_id,amount / I1,S1,9 / I2,S1,9 / I3,S2,7",
    )
    assert found.units_by("city") == {"Miami": 1, "Denver": 1}

"""What the columns of one table are taken for."""

import pytest

from entrepot.places.locating import Address, Locator
from entrepot.problems import Refused
from tests.start.starting import started


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "towns", "currency"),
    [
        ("Lieferdatum;Artikelnummer;Bestellmenge;Einzelpreis;Lieferort", ("Köln", "Bremen"), "EUR"),
        ("Date de livraison;Référence produit;Qté;Prix unitaire HT;Ville", ("Lyon", "Nantes"), "EUR"),
        ("Fecha;Código de artículo;Cantidad;Precio unitario;Ciudad de entrega", ("Monterrey", "Puebla"), "MXN"),
        ("Data do pedido;Produto;Qtde;Valor unitário;Município", ("Recife", "Curitiba"), "BRL"),
        ("订单日期;商品编号;数量;单价;收货城市", ("杭州", "成都"), "CNY"),
    ],
)
def test_headers_in_other_languages(tmp_path, header, towns, currency):
    found = started(tmp_path, a=f"{header} / 2025-01-15;A;2;1,5;{towns[0]} / 2025-02-15;B;3;4,25;{towns[1]}")
    assert found.units_by("city") == {towns[0]: 2, towns[1]: 3} and found.units_by("item") == {"A": 2, "B": 3}
    assert found.totals == (5, 2 * 1.5 + 3 * 4.25) and found.sales["date"].count() == 2 and currency in found.said


@pytest.mark.parametrize(
    ("header", "first", "second", "money"),
    [
        ("Unit Price,Discount", "10,0.1", "20,0", 18 + 60),
        ("Unit Price,Discount %", "10,10", "20,0", 18 + 60),
        ("Unit Price,Discount Amount", "10,5", "20,0", 15 + 60),
        ("Price,Tax,Total", "10,4,24", "20,12,72", 20 + 60),
        ("Unit Cost,Order Total", "3,50", "4,50", 50),
    ],
)
def test_the_amount_is_net_of_discount_and_tax(tmp_path, header, first, second, money):
    lines = f"Order No,SKU,Qty,City,State,{header} / 1,A,2,Denver,CO,{first} / 1,B,3,Denver,CO,{second}"
    assert started(tmp_path, orders=lines).totals == (5, money)


@pytest.mark.parametrize(("header", "cells"), [("Amount,Currency", ("5,EUR", "7,GBP")), ("Amount", ("€5", "£7"))])
def test_several_currencies_are_not_added_up(tmp_path, header, cells):
    found = started(tmp_path, orders=f"Qty,City,Country,{header} / 1,Lyon,FR,{cells[0]} / 2,Leeds,GB,{cells[1]}")
    assert found.totals == (3, 0) and "several currencies (EUR, GBP)" in found.said


@pytest.mark.parametrize("freight", ["Freight (USD)", "Remark"])
def test_money_to_many_countries_is_not_taken_for_the_first_ones(tmp_path, freight):
    lines = f"Qty,Value,Country,{freight} / 1,5,Kenya,1 / 2,7,Kenya,1 / 3,9,Ghana,1 / 4,2,Zambia,1"
    assert "for 23 USD" in started(tmp_path, orders=lines).said


def test_a_shops_streets_channels_and_tills_are_no_places(tmp_path):
    found = started(
        tmp_path,
        orders="Quantity,Shipping Address1,Shipping City,Shipping Country,Location,Source,Customer Note"
        + " / 1,10001 Oak Street,Denver,US,,web,Thanks / 2,60601 Elm Street,Miami,US,,web," * 4
        + " / 1,,,,Boston,pos,",
    )
    assert found.units_by("city") == {"Denver": 4, "Miami": 8, None: 1}
    assert not found.sales["postal_code"].count() and "Source" not in found.said and "Note" not in found.said


def test_coordinates_in_a_cell_beat_a_name(tmp_path):
    lines = 'Destination_Location,Des_lat_lon / "Yard 1, Kiel, DE","54.32,10.13" / "Gate, Ulm, DE","48.40,9.99"'
    assert started(tmp_path, trips=lines).units_by("latitude") == {54.32: 1, 48.4: 1}


def test_returned_lines_that_count_are_said_to(tmp_path):
    found = started(tmp_path, orders="Qty,City,State,Status / 1,Denver,CO,Shipped / 2,Miami,FL,Returned")
    assert found.totals[0] == 3 and "their 'Status' is Returned" in found.said


def test_the_quantity_is_that_which_the_price_is_for(tmp_path):
    lines = "Quantity,Bottles,Unit Price,Amount,City,State / 1,12,2,24,Denver,CO / 2,48,3,144,Miami,FL"
    assert started(tmp_path, orders=lines).totals == (60, 168)


def test_ordered_and_shipped_quantities_that_differ_are_a_doubt(tmp_path):
    found = started(tmp_path, orders="quantity_ordered,quantity_shipped,city,state / 3,0,Denver,CO / 2,2,Miami,FL")
    assert "Which column is the quantity?" in found.said


def test_a_hyphen_may_join_a_town_to_its_region(tmp_path):
    towns = "Portland-Maine,1 / Portland-Oregon,2 / Winston-Salem-North Carolina,4 / Winston-Salem,8"
    assert started(tmp_path, orders=f"City-State,Qty / {towns}").totals[0] == 15
    points = [Locator().by_words(Address("US", city=row[:-2])).point for row in towns.split(" / ")]
    assert [round(longitude) for _, longitude in points] == [-70, -123, -80, -80]


def test_quotes_and_purchases_in_a_ledger_are_no_sales(tmp_path):
    kinds = {"Invoice": 1, "Quote": 2, "Purchase Order": 4, "Credit Memo": -1, "Sales Invoice": 16}
    lines = "".join(f" / {kind},{units},Denver,CO" for kind, units in kinds.items())
    found = started(tmp_path, ledger=f"Document Type,Quantity,City,State{lines}")
    assert found.totals[0] == 1 - 1 + 16 and "is Purchase Order, Quote are no sales" in found.said
    assert "whether their 'Document Type' is Credit Memo, Invoice" in found.said


def test_an_orders_heading_is_no_line(tmp_path):
    found = started(
        tmp_path,
        search="Document Number,Item,Quantity,Amount,City,State / SO1,,,34,Denver,CO / SO1,Mug,2,20,Denver,CO"
        " / SO1,Cap,2,14,Denver,CO / SO2,,,30,Miami,FL / SO2,Mug,3,30,Miami,FL",
    )
    assert found.totals == (7, 64) and "40.0% of the rows have no item and no quantity" in found.said


def test_odoos_later_lines_take_the_status_of_their_order(tmp_path):
    found = started(
        tmp_path,
        orders="Order Reference,City,State,Status,Order Lines/Product,Order Lines/Quantity"
        " / S1,Denver,CO,Locked,Mug,1 / ,,,,Cap,2 / S2,Miami,FL,Cancelled,Mug,4 / ,,,,Cap,8"
        " / S3,Miami,FL,Locked,Mug,16",
    )
    assert found.units_by("city") == {"Denver": 3, "Miami": 16}


def test_a_quantity_less_refunds_is_the_quantity(tmp_path):
    assert started(tmp_path, orders="Quantity (- Refund),City,State / 2,Denver,CO / 3,Miami,FL").totals[0] == 5


def test_lines_side_by_side_are_refused(tmp_path):
    with pytest.raises(Refused, match="side by side"):
        started(tmp_path, orders="Item 1 Quantity,Item 2 Quantity,City,State / 2,1,Denver,CO / 3,,Miami,FL")


def test_a_header_may_leave_the_row_numbers_unnamed(tmp_path):
    found = started(tmp_path, orders=",Qty,City,State / 0,2,Denver,CO / 1,3,Miami,FL")
    assert found.units_by("city") == {"Denver": 2, "Miami": 3}


@pytest.mark.parametrize("kinds", [("PAYMENT", "CASH"), ("Purchase", "Refund")])
def test_a_type_is_no_document_unless_one_is_a_sales_document(tmp_path, kinds):
    found = started(tmp_path, orders=f"Type,Qty,City,State / {kinds[0]},5,Denver,CO / {kinds[1]},-1,Miami,FL")
    assert found.totals[0] == 4

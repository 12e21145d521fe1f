"""One invented export, split into tables, renamed, shuffled and hidden among decoys, is read the same or refused."""

import csv
import random
from collections import Counter
from datetime import date, timedelta

import pytest

from entrepot.problems import Refused
from tests.start.starting import TOWNS, begun

# The last of each says nothing.
NAMES = {
    "order": ["order_id", "Order No", "AuftragsNr", "N° commande", "id_pedido", "订单编号", "VBELN", "K1"],
    "customer": ["customer_id", "CustomerKey", "Kundennummer", "Code client", "id_cliente", "客户编号", "KUNNR", "K2"],
    "address": ["address_id", "AddressKey", "AdressNr", "id_adresse", "id_direccion", "地址编号", "ADRNR", "K3"],
    "item": ["product_id", "SKU", "Artikel", "Code produit", "id_producto", "商品编号", "MATNR", "K4"],
    "quantity": ["quantity", "Order Qty", "Menge", "Quantité", "cantidad", "数量", "KWMENG", "F1"],
    "price": ["unit_price", "Price Each", "Einzelpreis", "Prix unitaire", "precio", "单价", "NETPR"],
    "date": ["order_date", "Ship Date", "Bestelldatum", "Date", "fecha", "订单日期", "AUDAT", "F2"],
    "city": ["city", "Town", "Ort", "Ville", "ciudad", "城市", "ORT01", "F3"],
    "state": ["state", "Province", "Bundesland", "Région", "provincia", "省份", "REGIO"],
}
FILES = {
    "lines": ["order_lines", "OrderDetails", "Positionen", "detalle_pedidos", "t1"],
    "order": ["orders", "SalesHeader", "Auftraege", "commandes", "t2"],
    "customer": ["customers", "DimCustomer", "Kunden", "clientes", "t3"],
    "address": ["addresses", "Adressen", "direcciones", "t4"],
    "item": ["products", "Artikel", "produits", "t5"],
}
# Each table that may be split off, and what goes with its key.
SPLITS = {"address": ["city", "state"], "customer": ["address"], "order": ["customer", "date"], "item": ["price"]}


def invented(chance):
    def keys(prefix, count):
        form = chance.choice(["{1}", "{1}", "{0}-{1:04}", "10{1:02}"])
        return chance.sample([form.format(prefix, number + 1) for number in range(count)], count)

    addresses = [
        {"address": key, "city": TOWNS[at % 6][0], "state": TOWNS[at % 6][1]} for at, key in enumerate(keys("A", 12))
    ]
    customers = [{"customer": key} | address for key, address in zip(keys("C", 12), addresses, strict=True)]
    items = [{"item": key, "price": chance.randint(100, 5000) / 100} for key in keys("P", 11)]
    orders = [
        {"order": key, "date": date(2025, 1, 1) + timedelta(chance.randrange(360))} | chance.choice(customers)
        for key in keys("SO", 30)
    ]
    return [
        order | item | {"quantity": chance.randint(1, 12)}
        for order in orders
        for item in chance.sample(items, chance.randint(1, 3))
    ]


def split(lines, chance):
    tables, left = {}, set(lines[0])
    for key in SPLITS:
        own = [key, *SPLITS[key]]
        for name in own[1:]:
            own += [part for part in SPLITS.get(name, ()) if part in left]
        if chance.random() < 0.7:
            tables[key] = list({line[key]: {name: line[name] for name in own} for line in lines}.values())
            left -= set(own[1:])
    return tables | {"lines": [{name: value for name, value in line.items() if name in left} for line in lines]}


def decoys(lines, chance):
    """Tables of other things, with quantities, money, dates, towns and small keys of their own."""

    def place():
        return dict(zip(("city", "state"), chance.choice(TOWNS), strict=False))

    def taken(*names):
        return [{name: line[name] for name in names} for line in chance.choices(lines, k=90)]

    every = {
        "payments": [row | {"amount": chance.randint(5, 900)} for row in taken("order", "customer", "date")],
        "inventory": [row | place() for row in taken("item", "quantity")],
        "returns": taken("order", "item", "quantity", "date"),
        "purchase_orders": [row | {"supplier_id": 1} for row in taken("item", "quantity", "price", "date")],
        "suppliers": [{"supplier_id": number} | place() for number in range(1, 15)],
        "employees": [{"id": number} | place() for number in range(1, 40)],
    }
    return dict(chance.sample(sorted(every.items()), chance.randint(0, 3)))


def disguised(folder, seed):
    """Writes the export, and returns its lines."""
    chance = random.Random(seed)
    lines = invented(chance)
    names = {name: chance.choice(own) for name, own in NAMES.items()}
    extras = {
        "index": lambda at: at + 1,
        "Unit Cost": lambda at: chance.randint(100, 900) / 100,
        "Refunded Amount": lambda at: chance.choice([0, 0, 4.5]),
        "Sales Rep ID": lambda at: chance.randint(1, 12),
        "Modified Date": lambda at: date(2026, 2, 1 + at % 28),
        "Vendor City": lambda at: chance.choice(TOWNS)[0],
    }
    folder.mkdir()
    for table, rows in (split(lines, chance) | decoys(lines, chance)).items():
        added = chance.sample(sorted(extras), chance.randint(0, 2))
        own = names | ({table: "id"} if table in SPLITS and chance.random() < 0.3 else {})
        columns = chance.sample([*rows[0], *added], len(rows[0]) + len(added))
        with (folder / f"{chance.choice(FILES.get(table, [table]))}.csv").open("w", encoding="utf-8") as file:
            writer = csv.writer(file, delimiter=chance.choice(",;\t"), lineterminator="\n")
            writer.writerow(own.get(name, name) for name in columns)
            for at, row in enumerate(chance.sample(rows, len(rows))):
                writer.writerow(row[name] if name in row else extras[name](at) for name in columns)
    return lines


def is_read(folder, seed):
    """False for a refusal. Any other result must be the right one."""
    folder.mkdir()
    lines = disguised(folder / "export", seed)
    try:
        found = begun(folder / "export", folder / "study")
    except Refused:
        return False
    expected = Counter((line["city"], line["date"], line["quantity"]) for line in lines)
    assert Counter(found.sales.select("city", "date", "quantity").rows()) == expected, (seed, found.said)
    money = round(sum(line["quantity"] * line["price"] for line in lines), 2)
    # Prices in a table that no key is known to lead to are left unread, which is said.
    assert found.totals[1] == money or (not found.totals[1] and "Not read" in found.said), (seed, found.said)
    return True


# In seeds 106 and 280, a column of the lines matches the row numbers of the customers.
@pytest.mark.parametrize("seeds", [[0, 106, 280], pytest.param(range(300), marks=pytest.mark.slow)])
def test_a_disguised_export_is_read_the_same_or_refused(tmp_path, seeds):
    read = [is_read(tmp_path / str(seed), seed) for seed in seeds]
    assert sum(read) >= 0.6 * len(read)

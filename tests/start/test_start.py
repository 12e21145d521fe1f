"""From an untouched export to a study. The exports here are synthetic."""

import random
import zipfile

import pytest

import entrepot
from entrepot.problems import Refused
from entrepot.routing.distances import road_table
from tests.helpers import STUDIES, checked, command, query, rows
from tests.start.starting import TOWNS, started

EXPORTS = STUDIES.parent / "cases" / "exports"


def orders(freight=False):
    chance, lines = random.Random(0), ["Order Date,SKU,Qty,Net Amount,Ship City,Ship State,Warehouse,Freight"]
    for number in range(120):
        (town, state, *point), quantity = TOWNS[number % 6], chance.randint(1, 9)
        paid = quantity * (1 + 0.002 * road_table([point], [(35.15, -90.05)]).item()) if freight else ""
        lines.append(
            f"{number % 12 + 1}/28/2025,S{number % 9},{quantity},{quantity * 5},{town},{state},Memphis DC,{paid}"
        )
    return "\n".join(lines)


def test_a_zipped_export_becomes_a_published_study(tmp_path, page):
    with zipfile.ZipFile(export := tmp_path / "my orders.zip", "w") as archive:
        archive.writestr("../../orders.csv", orders())
        archive.writestr("README.txt", "Some words.")
    before = export.read_bytes()
    ended = command("start", export.name, "--warehouses", 2, cwd=tmp_path)
    assert ended.returncode == 0 and export.read_bytes() == before
    assert "city         Ship City" in ended.stdout and "from 2025-01-28 to 2025-12-28" in ended.stdout
    out = tmp_path / "output" / "my-orders-study"
    results = entrepot.open_results(out)
    km = dict(rows(results, "select scenario, mean_km from kpi.summary where total_cost is null and gap < 1e-3"))
    assert km.keys() == {"base", "as_is", "status_quo", "warehouses_1", "warehouses_2"}
    assert km["as_is"] >= km["warehouses_1"] > km["warehouses_2"]
    assert any("no country, so it is US" in text for text in results.table("warnings", "base")["message"])
    units = sum(int(line.split(",")[2]) for line in orders().splitlines()[1:])
    assert rows(results, "select sum(quantity) from kpi.flows where scenario = 'warehouses_2'") == [(units,)]

    faults = []
    page.on("pageerror", faults.append)
    page.goto((out / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    titles = page.locator("h2").all_inner_texts()
    assert (titles[:2], titles[-1]) == (["How many warehouses?", "The network"], "What to add next")
    assert page.inner_text("h1") == f"Mean distance: {km['base']:,.0f} km, from 1 warehouse"
    text = page.inner_text("body")
    assert text.count("USD") == text.count("no currency, so all money is taken as USD") == 1 and not faults
    again = command("start", export.name, "--to", "my-orders-study", cwd=tmp_path)
    assert again.returncode == 2 and "nothing is overwritten" in again.stdout


def test_a_place_is_enough(tmp_path):
    said, sales = started(tmp_path, towns="Town / Pune / Mumbai / Delhi / Chennai / Pune / Total")
    assert sales["quantity"].to_list() == [1] * 5 and "all rows count" in said and "no country, so it is IN" in said
    workspace, _, problems = checked(tmp_path / "study", ["base"])
    assert len(problems) == 1 and query(workspace, "select sum(max_quantity), count(*) from model.demand") == [(5, 4)]


def test_towns_of_several_countries_find_their_own(tmp_path):
    _, sales = started(tmp_path, towns="Kunde;Ort;Menge / a;Paris;1.200 / b;London;3 / c;Berlin;4 / d;Madrid;5")
    assert sales.select("country", "quantity").rows() == [("FR", 1200), ("GB", 3), ("DE", 4), ("ES", 5)]


def test_the_destination_is_told_from_the_bill_and_may_be_asked_or_stated(tmp_path):
    lines = "Billing City,Billing State,Order City,Order State,Latitude,Longitude"
    lines += "".join(f" / Austin,TX,{town},{state},30.27,-97.74" for town, state, *_ in TOWNS)
    said, sales = started(tmp_path / "likelier", orders=lines)
    assert sales["city"][0] == "Denver" and not sales["latitude"].count() and "--column 'city=Billing City'" in said
    assert started(tmp_path / "asked", orders=lines, ask=lambda question, answers: 1)[1]["city"][0] == "Austin"
    assert started(tmp_path / "stated", "city=Billing City", orders=lines)[1]["region"][0] == "TX"


def test_addresses_may_be_in_another_file_and_the_lines_in_several(tmp_path):
    files = {
        "january": "Customer ID,Units / 1,5 / 2,6",
        "february": "Customer ID,Units / 2,7 / 3,8",
        "people": "Customer ID,Address"
        + "".join(f' / {n},"1 Elm St, {town}, {state}"' for n, (town, state, *_) in enumerate(TOWNS)),
    }
    assert started(tmp_path, **files)[1]["quantity"].sum() == 26
    workspace, _, _ = checked(tmp_path / "study", ["base"])
    assert query(workspace, "select round(latitude), units from staging.buyers order by customer") == [
        (42, 5),
        (26, 13),
        (48, 8),
    ]


def test_an_orders_lines_take_its_address(tmp_path):
    heads = "Order ID,Order Date,City,State / B-1,2025-01-15,Pune,Maharashtra / B-2,2025-02-15,Jaipur,Rajasthan"
    said, sales = started(tmp_path, heads=heads, lines="Order ID,Quantity / B-1,3 / B-1,4 / B-2,5")
    assert sales.select("city", "quantity").rows() == [("Pune", 3), ("Pune", 4), ("Jaipur", 5)]
    assert "Order ID leads to Order ID of heads.csv" in said and "Not read" not in said


def test_freight_that_can_be_explained_gives_an_answer_in_cost(tmp_path):
    started(tmp_path, orders=orders(freight=True))
    workspace, study, _ = checked(tmp_path / "study", ["as_is"])
    assert study.scenarios["base"].settings.objective == "cost"
    assert query(workspace, "select cost_per_weight, cost_per_weight_km from model.freight_fits", "as_is") == [
        pytest.approx((1, 0.002), rel=0.03)
    ]


@pytest.mark.parametrize(
    ("flags", "lines", "cause"),
    [
        ([], "Item,Qty / A,1", "--column city=HEADER"),
        (["cty=Town"], "Town / Paris", "Did you mean 'city'?"),
        (["city=Twon"], "Town / Paris", "Did you mean 'Town'?"),
        ([], "Postal code,Qty / 9A,1 / 9B,1", "--country"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_flag(tmp_path, flags, lines, cause):
    with pytest.raises(Refused) as refusal:
        started(tmp_path, *flags, orders=lines)
    assert cause in str(refusal.value) and not (tmp_path / "study").exists()


@pytest.mark.slow
@pytest.mark.skipif(not EXPORTS.is_dir(), reason="other people's exports are not in this repository")
@pytest.mark.parametrize(
    ("export", "units"),
    [
        (EXPORTS / "Sample-EU_Superstore.xls", 37_773),
        (EXPORTS / "SCMS_Delivery_History_Dataset.csv", 189_265_090),
        (EXPORTS / "sample_iowa_liquor_sales.csv", 8_889),
        (EXPORTS / "DataCo_sample.csv", 2_099),
        (STUDIES / "erp" / "superstore" / "Sample-Superstore.csv", 37_873),
    ],
)
def test_real_exports(tmp_path, export, units):
    assert command("start", export, "--to", tmp_path / "study", "--out", tmp_path / "out").returncode == 0
    results = entrepot.open_results(tmp_path / "out")
    assert results.table("reconciliation", "base").filter(outcome="read")["units"].to_list() == [units]
    assert results.table("geocoding", "base").filter(located_by="not located")["share_of_units"].sum() < 0.01

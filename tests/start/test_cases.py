"""Invented exports, each with a trap that real ones have."""

from pathlib import Path

import pytest

from entrepot.problems import Refused, errors
from tests.helpers import checked, planned, query, rows
from tests.start.starting import begun

CASES = Path(__file__).with_name("cases")


def case(name, tmp_path, *flags):
    return begun(CASES / name, tmp_path / "study", *flags)


@pytest.mark.parametrize(
    ("name", "flags", "units", "money", "items", "towns"),
    [
        ("lines-header-customers", [], 505, 8060, 2, {"Seattle": 500, "Boston": 3, "Newark": 2}),
        ("customer-list-as-orders", [], 460, 0, 2, {"München": 450}),
        ("customer-list-as-orders", ["quantity=Menge", "customer=KundenID"], 460, 0, 2, {"München": 450}),
        ("header-dates-unread", [], 1060, 0, 2, {}),
        ("outlet-list-as-orders", [], 210, 0, 2, {"Denver": 50, "Atlanta": 70, "Seattle": 90}),
        ("address-on-first-line-only", [], 23, 230, 3, {"Seattle": 11, "Denver": 7, "Atlanta": 3, "Boston": 2}),
        ("address-on-first-line-dropped", [], 39, 0, 2, {"Atlanta": 15, "Seattle": 12, "Denver": 12}),
        ("code-beats-town", [], 5, 0, 2, {"PUNE, MAHARASHTRA": 2, "JAIPUR, RAJASTHAN": 1, "KOCHI, KERALA": 1}),
        ("twin-headers", [], 15, 0, 1, {"Hamburg": 6, "Leipzig": 4, "Cologne": 3, "Munich": 2}),
        ("document-number-as-amount", [], 210, 960, 3, {}),
        ("refund-as-amount", [], 15, 150, 2, {}),
        ("price-and-stock-code-unread", [], 150, 465, 2, {}),
        ("shipment-weight-ignored", [], 21_012, 0, 1, {"Seattle": 21_000}),
    ],
)
def test_units_money_items_and_towns(tmp_path, name, flags, units, money, items, towns):
    found = case(name, tmp_path, *flags)
    assert found.totals == (units, money) and found.sales["item"].n_unique() == items
    assert found.units_by("city").items() >= towns.items() and not found.sales["date"].null_count()
    assert f"Found {units:,} units" in found.said


@pytest.mark.slow
@pytest.mark.parametrize(("name", "units", "unread"), [("header-dates-unread", 60, 0), ("one-blank-date", 120, 1)])
def test_only_the_last_year_makes_demand(tmp_path, name, units, unread):
    lines = case(name, tmp_path).sales["date"].count()
    workspace, _, problems = checked(tmp_path / "study", ["base"])
    assert not errors(problems) and query(workspace, "select sum(max_quantity) from model.demand") == [(units,)]
    longest = max(len(path.read_text().splitlines()) - 1 for path in (CASES / name).rglob("*.csv"))
    assert longest - lines == unread


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("order-number-as-region", [], "No column says where the orders went"),
        ("order-number-as-region", ["region="], "No column says where the orders went"),
        ("codes-ask-for-country", [], "'Destination Port' holds codes, which a file of places could locate"),
    ],
)
def test_orders_that_cannot_be_placed_are_refused(tmp_path, name, flags, cause):
    with pytest.raises(Refused) as refusal:
        case(name, tmp_path, *flags)
    assert cause in str(refusal.value) and "--country" not in str(refusal.value)


def test_a_trucks_position_is_no_destination(tmp_path):
    found = case("coordinates-in-one-cell", tmp_path)
    assert found.units_by("latitude") == {53.55: 3, 52.52: 1, 48.14: 1} and "at 50.11, 8.68 (DE)" in found.said


def test_coordinates_place_a_line_whose_country_is_unknown(tmp_path):
    found = case("unknown-country-with-coordinates", tmp_path)
    assert found.units_by("country") == {"DE": 80, "AT": 30, "FR": 40} and "'OE' names no country" in found.said


@pytest.mark.slow
def test_todays_site_is_kept_and_doubts_stay_on_later_runs(tmp_path, page):
    case("close-and-open-same-town", tmp_path)
    results = planned(tmp_path / "study", ["base"])
    assert rows(results, "select site from kpi.sites where scenario = 'base' and is_open") == [("Warehouse Denver",)]
    assert any("no country, so it is US" in text for text in results.table("warnings", "base")["message"])
    page.goto((tmp_path / "study-out" / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    assert page.get_by_text("no country, so it is US").first.bounding_box()["y"] < page.viewport_size["height"]

"""Addresses anywhere in the world."""

import pytest

from entrepot.places.addresses import parse_address
from entrepot.places.countries import country_code
from entrepot.places.locating import Address, Locator
from entrepot.places.sphere import km_between
from entrepot.problems import errors
from tests.helpers import US, checked, planned, query, rows, write_study

BOSTON, LYON = (42.36, -71.06), (45.76, 4.84)


@pytest.mark.parametrize(
    ("address", "by", "near", "doubt"),
    [
        (("IN", None, "Aurangabad", "Bihar"), "city", (24.75, 84.37), None),
        (("IN", None, "Manali", "Himachal Pradesh"), "city", (32.24, 77.19), None),
        (("IN", None, "Gorakhpur", "Uttar Pradesh"), "city", (26.76, 83.37), None),
        (("India", None, "BANGALORE", "KA"), "city", (12.97, 77.59), None),
        (("IN", "400081.0"), "postal code", (19.17, 72.96), None),
        (("DE", "1067"), "postal code", (51.05, 13.74), None),
        (("Alemania", None, "Múnich", "Baviera"), "city", (48.14, 11.58), None),
        (("EIRE", None, "Dublin"), "city", (53.35, -6.26), None),
        (("Swaziland", None, "Mbabane"), "city", (-26.32, 31.13), None),
        (("Myanmar (Burma)", None, "Yangon"), "city", (16.8, 96.16), None),
        (("Democratic Republic of the Congo", None, "Kinshasa"), "city", (-4.33, 15.31), None),
        (("US", None, "Denver", "West"), "city", (39.74, -104.99), None),
        (("US", None, "Portland, ME"), "city", (43.66, -70.26), None),
        (("DE", None, "Nowhere at all", "Berlin"), "region", (52.52, 13.4), None),
        (("Singapore",), "country", (1.35, 103.82), None),
        (("US", "50309", "Boston", "MA"), "city", BOSTON, "not in its region"),
        (("US", "02108", "Bostn", "MA"), "postal code", BOSTON, None),
        (("US", "02108", "Boston", "IA"), "postal code", BOSTON, None),
        (("France", None, "Lyon", None, 34.05, -118.24), "city", LYON, "not in France"),
        (("France", None, "Paris", "Île-de-France", *LYON), "coordinates", LYON, "far from its city"),
        (("France", None, "Lyon", None, 0, 0), "city", LYON, None),
    ],
)
def test_an_address_is_placed_by_its_best_parts(address, by, near, doubt):
    (found,) = Locator().locate_all([Address(*address)])
    assert found.by == by and km_between(found.point, near) < 20
    assert doubt in found.doubt if doubt else found.doubt is None


def test_a_guess_among_namesakes_is_said_and_a_default_country_places_nothing():
    assert "Several towns" in Locator().by_words(Address("US", None, "Springfield")).doubt
    assert Locator().by_words(Address("US", "00000", states_country=False)).by == "not located"
    assert country_code("Atlanta, Georgia") is None and country_code("Congo, DRC") == "CD"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("917 1st St, Dallas, TX 75001", (None, "75001", "Dallas, TX", None, None, None)),
        ("1 MAIN ST\nWATERLOO 50702\n(42.46, -92.33)", (None, "50702", "WATERLOO", None, 42.46, -92.33)),
        ("POINT (-93.6 41.6)", (None, None, None, None, 41.6, -93.6)),
        ("Hauptstr. 5, 80331 München, Germany", ("Germany", "80331", "München", None, None, None)),
    ],
)
def test_an_address_in_one_cell(text, parts):
    assert parse_address(text)[:6] == parts


def test_each_ship_to_is_published_with_how_it_was_found(tmp_path):
    sales = """date,item,quantity,customer,City,State,Region,zip,country
2025-12-31,A,600,a,Denver,Colorado,West,,US
2025-12-31,A,300,b,Boston,MA,East,50309,US
2025-12-31,A,99,c,,,,,Kenya
2025-12-31,A,1,d,,,,,Atlantis"""
    results = planned(write_study(tmp_path / "study", US, countries=None, sales=sales))
    assert rows(
        results, "select customer, located_by, round(latitude), site, reason from kpi.customers order by all"
    ) == [
        ("a", "city", 40, "P", None),
        ("b", "city", 42, "P", None),
        ("c", "country", -1, "P", None),
        ("d", "not located", None, None, "no market"),
    ]
    km = dict(rows(results, "select customer, km from kpi.customers"))
    assert km["b"] == pytest.approx(1.2 * km_between((40, -90), BOSTON), abs=5)
    assert results["summary"]["mean_km"][0] == pytest.approx((600 * km["a"] + 300 * km["b"] + 99 * km["c"]) / 999)
    shares = dict(rows(results, "select up_to, share from kpi.service where measure = 'km'"))
    assert (shares[1500], shares[2000], shares[20000]) == pytest.approx((0, 900 / 999, 1))
    assert dict(rows(results, "select located_by, units from kpi.geocoding")) == {
        "city": 900,
        "country": 99,
        "not located": 1,
    }
    assert any("postal code is not in its region" in message for message in results["warnings"]["message"])


def test_sites_and_vendors_may_be_given_by_town_or_code(tmp_path):
    tables = {
        "sites": "site,kind,country,town,state,zip / P,plant,US,Portland,ME, / Q,dc,US,,,2108",
        "vendors": "vendor,country,city / V,France,Lyon",
        "sales": "date,item,quantity,zip,country / 2025-12-31,A,1,10001,US",
    }
    workspace, _, problems = checked(write_study(tmp_path / "study", US, countries=None, **tables))
    assert not errors(problems)
    assert query(workspace, "select name, round(latitude) from model.places where kind != 'zone' order by all") == [
        ("P", 44),
        ("Q", 42),
        ("V", 46),
    ]
    tables["sites"] = "site,kind,country,city / P,plant,US,Springfield / Q,dc,US,Xyzzy"
    faults = errors(checked(write_study(tmp_path / "study", US, countries=None, **tables))[2])
    assert [(fault.line, fault.value) for fault in faults] == [(2, "Springfield"), (3, "Xyzzy")]


def test_unknown_towns_do_not_all_pass_for_the_middle_of_the_country(tmp_path):
    study = write_study(tmp_path / "study", US, sales="date,item,quantity,city,country / 2025-12-31,A,1,Xyzzy,US")
    (fault,) = errors(checked(study)[2])
    assert "100% of the units go to a town or postal code that is not found" in fault.message

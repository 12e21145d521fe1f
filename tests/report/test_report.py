"""The report in a real browser, and the exports."""

import csv
import re

import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from entrepot.report.page import report_page
from entrepot.results import reading
from tests.helpers import command, planned, profit, write_study

HOSTILE = "=1+1<script>alert(1)</script>"


def write_report(results, target, title):
    with reading(results) as database:
        target.write_text(report_page(database, title), encoding="utf-8")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = write_study(
        tmp_path_factory.mktemp("report") / "study",
        scenarios="none: {changes: [{table: production_limits, add: [{max_quantity: 1}]}]}",
        seasons="season / winter / summer",
        sites=f"site,kind,country,latitude,longitude / {HOSTILE},plant,US,41,-88",
        zones="zone,market,latitude,longitude / Z,US,34,-118 / Y,US,41,-74",
        production=f"site,product,unit_cost / {HOSTILE},A,1 / {HOSTILE},B,1",
        demand="zone,product,season,price,min_quantity,max_quantity / Z,A,,10,9,1000 / Y,B,summer,10,0,30",
        lanes=f"origin,destination,cost_per_unit / {HOSTILE},Z,2 / {HOSTILE},Y,2",
    )
    return planned(study)


def test_the_report_works_offline_and_agrees_with_the_database(results, page, tmp_path):
    write_report(results.path, tmp_path / "report.html", HOSTILE)
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    assert float(re.sub(r"[^\d.]", "", page.inner_text("h1"))) == profit(results) == 2030 * 7
    assert HOSTILE in page.inner_text("#answer") and HOSTILE in page.text_content("#map")
    assert page.inner_text("#map-note").startswith("2,030 units")
    page.select_option("#season", "summer")
    assert page.inner_text("#map-note").startswith("1,030 units")
    page.select_option("#product", "B")
    assert page.inner_text("#map-note").startswith("30 units")
    page.select_option("#scenario", "none")
    assert page.inner_text("h1") == "No feasible plan exists" and "lacks" in page.inner_text("#answer")
    assert not page.is_visible("#map") and not faults


@pytest.mark.slow
def test_small_amounts_among_thousands_are_whole_and_nothing_is_compared_with_no_plan(page, tmp_path):
    study = write_study(
        tmp_path / "study",
        countries="country,currency,support_cost / US,USD,3.955",
        demand="zone,product,price,min_quantity,max_quantity / Z,A,10,9,1000",
        production_limits="max_quantity / 1",
        scenarios="roomy: {changes: [{table: production_limits, set: {max_quantity: 1000}}]}",
    )
    write_report(planned(study).path, tmp_path / "report.html", "study")
    page.goto((tmp_path / "report.html").as_uri())
    page.select_option("#scenario", "roomy")
    page.wait_for_selector("body[data-drawn]")
    country, scenario = (page.locator(f"tr:has(td:text-is('{name}')) td") for name in ("US", "roomy"))
    assert country.all_inner_texts()[3] == "-4"
    assert scenario.all_inner_texts()[1:3] == ["6,996", ""]


@pytest.mark.slow
def test_exports_hold_the_tables_and_keep_text_as_text(results):
    out = results.path.parent
    assert [command("export", out, "--format", form).returncode for form in ("xlsx", "csv", "parquet")] == [0] * 3
    header, row = CalamineWorkbook.from_path(out / "results.xlsx").get_sheet_by_name("sites").to_python()
    assert row[header.index("site")] == HOSTILE  # a formula would be read as its value
    with (out / "csv" / "kpi.sites.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["site"] == "'" + HOSTILE
    for table in results.tables:
        assert pl.read_parquet(out / "parquet" / f"{table}.parquet").equals(results[table])

import zipfile

import pytest
import xlsxwriter

from entrepot import limits
from entrepot.problems import errors
from entrepot.stages.ingest import ingest
from entrepot.stages.workspace import Workspace
from tests.helpers import checked, read, write_study


def refusals(study):
    return errors(checked(study)[2])


def test_every_problem_is_listed_at_once_with_its_place(tmp_path):
    found = refusals(
        write_study(
            tmp_path / "study",
            study="circuity: 1.2\nmax_dc: 3",
            countries="country,currency,tax_rate / US,USD,25 / CA,CAD,0.2",
            markets="market,country / M,US",
            sites="site,kind,country / Plant,plant,US / Plant,dc,US",
            production="site,product,unit_cost / Plnat,A,1 / Plant,B,-4 / Plant,A,inf",
            bill_of_materials="parent,component,quantity / A,B,1 / B,A,1",
            demand="zone,product,min_quantity,max_quantity / Z,A,9,5",
            lanes="origin,destination,cost_per_unti / Plant,Z,2",
            vendros="vendor,country / V,US",
        )
    )
    places = {(problem.file, problem.line, problem.column, problem.value): problem for problem in found}
    assert places.keys() >= {
        ("study.yaml", 2, None, None),
        ("countries.csv", 2, "tax_rate", "25"),
        ("countries.csv", 3, "currency", "CAD"),
        ("sites.csv", 3, "site", "Plant"),
        ("production.csv", 2, "site", "Plnat"),
        ("production.csv", 3, "unit_cost", "-4"),
        ("production.csv", 4, "unit_cost", "inf"),
        ("demand.csv", 2, "min_quantity", "9"),
    }
    text = "\n".join(map(str, found))
    for meant in ("max_dcs", "Plant", "cost_per_unit"):
        assert f"Did you mean '{meant}'?" in text
    assert [problem.table for problem in found if problem.file == "vendros.csv"] == ["vendors"]
    assert any(problem.table == "bill_of_materials" and problem.line for problem in found)
    assert all(problem.remedy for problem in found)


# fmt: off
CASES = {
    "equally specific": {"site_products": "site,product,holding_cost / P,,1 / ,A,2"},
    "A row wins whole": {"site_products": "site,holding_cost,shipping_cost / ,1,1 / P,2,"},
    "required table is missing": {"sites": None, "production": None, "lanes": None},
    "has no coordinates": {"lanes": None, "freight_rates": "mode,cost_per_weight_km / road,1"},
    "has no transfer price": {
        "countries": "country,currency,tax_rate / US,USD,0.2 / CA,USD,0", "markets": "market,country / M,US",
        "sites": "site,kind,country / P,plant,CA / D,dc,US", "lanes": "origin,destination / P,D / D,Z"},
    "needs a life": {"layouts": "site,layout,investment / P,only,100"},
    "number of shipments": {"lanes": "origin,destination,shipment_cost / P,Z,3"},
    "10.00% of the units sold cannot be placed": {
        "demand": None, "study": "zones: {method: customer}", "items": "item / A",
        "sales": "date,customer,item,quantity / 2025-12-31,Z,A,90 / 2025-12-31,Z,B,10"},
}
# fmt: on


@pytest.mark.parametrize("cause", CASES)
def test_refusal_names_its_cause(tmp_path, cause):
    assert cause in str(refusals(write_study(tmp_path / "study", **CASES[cause]))[0])


def test_a_value_without_effect_is_warned_of(tmp_path):
    (warning,) = checked(write_study(tmp_path / "study", policies="market,policy,price_factor / US,only,1.1"))[2]
    assert (warning.severity, warning.file, warning.line, warning.column) == (
        "warning",
        "policies.csv",
        2,
        "price_factor",
    )


def reading_problems(study):
    return "\n".join(map(str, ingest(Workspace(study, study.with_name("out"))).problems))


@pytest.mark.parametrize(
    ("limit", "size", "cause"),
    [
        ("FILE_BYTES", 10, "bytes"),
        ("TABLE_ROWS", 0, "rows"),
        ("YAML_BYTES", 5, "bytes"),
        ("WORKBOOK_BYTES", 100, "bytes"),
    ],
)
def test_past_a_limit_the_study_is_refused(tmp_path, monkeypatch, limit, size, cause):
    study = write_study(tmp_path / "study", study="circuity: 1.3")
    with xlsxwriter.Workbook(study / "seasons.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["season", "year"])
    assert zipfile.is_zipfile(study / "seasons.xlsx") and not reading_problems(study)
    monkeypatch.setattr(limits, limit, size)
    assert cause in reading_problems(study)


def test_arcs_are_counted_before_they_are_made(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ARCS", 0)
    assert "about 1 arcs" in str(refusals(write_study(tmp_path / "study"))[0])


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 5000 + "]" * 5000,
        "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)),
    ],
    ids=["deep", "wide"],
)
def test_yaml_that_would_explode_is_refused(tmp_path, text):
    assert "nests deeper" in reading_problems(write_study(tmp_path / "study", study=text))


def test_too_many_lines_are_refused_before_any_is_split(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    # Splitting would stumble over the quotation mark first.
    assert "over 3 rows" in reading_problems(write_study(tmp_path / "long", seasons='season / "a / b / c / d'))
    assert not reading_problems(write_study(tmp_path / "full", seasons="season / a / b / c"))


def test_a_stray_cell_far_from_the_table_is_passed_over(tmp_path):
    study = write_study(tmp_path / "study", demand=None)
    with xlsxwriter.Workbook(study / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["zone", "product", "max_quantity"])
        sheet.write_row(1, 0, ["Z", "A", 2.5])
        sheet.write("CU1000000", "x")
    intake = read(study)
    assert intake.tables["demand"]["max_quantity"].to_list() == [2.5] and not intake.problems

"""A cell that holds something is never a blank, and an ordinary planning table is not refused."""

import re
import zipfile

import pytest
import xlsxwriter
import xlwt

from entrepot.problems import errors
from tests.helpers import read, write_study

HEADER = ["site", "layout", "fixed_cost"]


def with_formula(folder, change, value=12000):
    """A workbook whose fixed cost is a formula, with its sheet's XML changed."""
    with xlsxwriter.Workbook(draft := folder.parent / "draft.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["P", "std"])
        sheet.write_formula(1, 2, "=1000*12", None, value)
    with zipfile.ZipFile(draft) as old, zipfile.ZipFile(write_study(folder) / "layouts.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if "sheet1.xml" in name else old.read(name))
    return folder


@pytest.mark.parametrize(
    ("change", "value", "words"),
    [
        (lambda text: re.sub(r"<v>12000</v>", "", text), 12000, "never computed"),
        (str, 0, "never computed"),
        (str, "#N/A", "holds an error"),
        (lambda text: re.sub(r' r="\w+"', "", text), "#N/A", "holds an error"),
    ],
)
def test_a_formula_with_no_value_is_refused_by_its_cell(tmp_path, change, value, words):
    (problem,) = errors(read(with_formula(tmp_path / "study", change, value)).problems)
    assert (problem.line, problem.column) == (2, "fixed_cost") and words in problem.message


def test_a_formula_that_was_computed_is_read(tmp_path):
    assert read(with_formula(tmp_path / "study", str)).tables["layouts"]["fixed_cost"].to_list() == [12000]


def test_an_error_in_an_old_workbook_is_refused_by_its_cell(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("layouts")
    for row, cells in enumerate([HEADER, ["P", "std"]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(1).set_cell_error(2, "#N/A!")
    book.save(write_study(tmp_path / "study") / "layouts.xls")
    (problem,) = errors(read(tmp_path / "study").problems)
    assert (problem.line, problem.column) == (2, "fixed_cost") and "holds an error" in problem.message


@pytest.mark.parametrize(
    ("header", "cell", "severity"),
    [("Remarks", "renew in May", "warning"), ("Insurance", "120", "error"), ("is_curent", "yes", "error")],
)
def test_only_an_unknown_column_of_text_is_left_unread(tmp_path, header, cell, severity):
    (problem,) = read(write_study(tmp_path / "study", layouts=f"site,layout,{header} / P,std,{cell}")).problems
    assert problem.severity == severity and header in str(problem)


def test_a_name_in_another_letter_case_is_taken_if_only_one_fits(tmp_path):
    demand = "zone,product,policy,price,max_quantity / Z,A,STANDARD,10,100"
    study = read(write_study(tmp_path / "one", demand=demand, production="site,product / p,A"))
    assert (study.tables["demand"]["policy"][0], study.tables["production"]["site"][0]) == ("standard", "P")
    assert [problem.severity for problem in study.problems] == ["warning"] * 2
    sites = "site,kind,country / Pa,plant,US / PA,plant,US"
    study = read(write_study(tmp_path / "two", sites=sites, production="site,product / pa,A"))
    assert study.tables["production"]["site"][0] == "pa"


def test_an_interval_from_staging_sql_is_blamed_on_the_sql(tmp_path):
    (write_study(tmp_path / "study", lanes=None) / "staging").mkdir()
    query = "select 'P' as origin, 'Z' as destination, interval 2 day as transit_days"
    (tmp_path / "study/staging/lanes.sql").write_text(query, encoding="utf-8")
    (problem,) = errors(read(tmp_path / "study").problems)
    assert (problem.file, problem.column) == ("staging/lanes.sql", "transit_days") and "date_diff" in problem.remedy

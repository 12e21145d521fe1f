"""What real exports do, and must not be misread or refused for."""

import random

import polars as pl
import pytest
import xlsxwriter

from entrepot.intake.weights import weight_basis
from entrepot.problems import errors, nearest
from tests.helpers import US, checked, command, planned, profit, query, read, rows, write_study

HEADER, LINE = "date,item,quantity,zip", " / 2025-12-31,A,1,10001"


@pytest.mark.slow
def test_cancelled_lines_are_set_aside_unless_the_study_says_otherwise(tmp_path):
    sales = "date,item,Status,Qty,Amount,zip / 2025-12-31,A,Shipped,1,100,10001"
    sales += " / 2025-12-31,A,Cancelled,0,100,10001 / 2025-12-31,A,Cancelled,1,100,10001"
    results = planned(write_study(tmp_path / "study", US, sales=sales))
    assert rows(results, "select outcome, reason, units, amount from kpi.reconciliation order by all") == [
        ("read", None, 2, 300),
        ("set aside", "cancelled", 1, 200),
        ("used", None, 1, 100),
    ]
    assert rows(results, "select source_line, value from kpi.set_aside") == [(3, "Cancelled"), (4, "Cancelled")]
    for statuses, kept in (("[]", 3), ("[shipped]", 2)):
        study = write_study(tmp_path / "study", US, study=f"sources: {{sales: {{cancelled: {statuses}}}}}")
        assert read(study).tables["sales"].height == kept


@pytest.mark.slow
def test_a_few_bad_rows_are_set_aside_and_many_are_refused(tmp_path):
    bad = " / 2025-12-31,A, zinc,1,10001 / 2025-12-31,A,n/a,10001"
    results = planned(write_study(tmp_path / "study", US, sales=HEADER + LINE * 200 + bad))
    assert rows(results, "select sum(max_quantity) from model.demand") == [(200,)]
    assert rows(results, "select reason, source_line, column_name from kpi.set_aside") == [
        ("ragged row", 202, None),
        ("unreadable cell", 203, "quantity"),
    ]
    faults = errors(read(write_study(tmp_path / "study", US, sales=HEADER + LINE * 100 + bad)).problems)
    assert [fault.line for fault in faults] == [102, 103] and "max_unplaced_share" in faults[0].remedy


@pytest.mark.slow
def test_a_weight_that_may_be_per_line_is_asked_about(tmp_path):
    sales = "Order Date,Product ID,Quantity,Weight,Zip / 2025-12-31,A,500,20,10001"
    (fault,) = errors(read(write_study(tmp_path / "study", US, sales=sales)).problems)
    assert "per unit or per line" in fault.message
    for mapping, weight in (("line_weight: Weight", 20), ("weight: null", 500)):
        study = write_study(tmp_path / "study", US, study=f"sources: {{sales: {{columns: {{{mapping}}}}}}}")
        assert query(checked(study)[0], "select sum(weight) from staging.buyers") == [(pytest.approx(weight),)]


@pytest.mark.parametrize("seed", range(5))
def test_the_data_tells_a_line_weight_from_an_item_weight(seed):
    chance = random.Random(seed)
    each = {str(item): chance.uniform(0.1, 50) for item in range(8)}
    lines = pl.DataFrame([{"item": chance.choice(list(each)), "quantity": chance.randint(1, 40)} for _ in range(60)])
    weight = pl.col("item").replace_strict(each) * pl.Series([chance.uniform(0.9, 1.1) for _ in range(60)])
    assert weight_basis(lines.with_columns(weight=weight)) == "item"
    assert weight_basis(lines.with_columns(weight=weight * pl.col("quantity"))) == "line"


@pytest.mark.parametrize(
    ("counts", "units"),
    [
        ([50] * 12 + [1] * 4, 600),
        # A quiet season is no trickle of strays: the year is the last one.
        ([50] * 9 + [1] * 3 + [60] * 9 + [1] * 3, 543),
    ],
)
def test_a_trickle_of_late_dates_does_not_move_the_history(tmp_path, counts, units):
    lines = (f" / {2025 + month // 12}-{month % 12 + 1:02}-28,A,1,10001" * count for month, count in enumerate(counts))
    workspace, _, problems = checked(write_study(tmp_path / "study", US, sales=HEADER + "".join(lines)))
    assert query(workspace, "select sum(max_quantity) from model.demand") == [(units,)]
    assert any("4 line(s) have stray dates" in problem.message for problem in problems) == (units == 600)


def test_a_wider_row_is_not_taken_for_a_raw_files_header(tmp_path):
    study = write_study(
        tmp_path / "study", US, study="raw_files: {o: {file: o.csv}}", o="day,street,qty / x,Elm,1 / y,Oak, 2,1"
    )
    intake = read(study)
    assert intake.raw_files["o"].columns[:3] == ["day", "street", "qty"] and errors(intake.problems)[0].line == 3


@pytest.mark.parametrize(
    ("settings", "warnings"),
    [
        ("sources: {sales: {file: book.xlsx}}", 1),
        ("sources: {sales: {file: book.xlsx, sheet: Orders}}\nignore: ['*VipCustomers*']", 0),
        ("sources: {sales: {file: book.xlsx}}\nignore: ['book.xlsx[VipCustomers]']", 0),
    ],
)
def test_only_the_sheet_that_fits_is_read(tmp_path, settings, warnings):
    study = write_study(tmp_path / "study", US, study=settings)
    with xlsxwriter.Workbook(study / "book.xlsx") as book:
        for name, lines in (("Orders", HEADER + LINE), ("VipCustomers", "Code,Tier / c1,x")):
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines.split(" / ")):
                sheet.write_row(number, 0, line.split(","))
    intake = read(study)
    assert (
        intake.tables["sales"].height == 1
        and [problem.severity for problem in intake.problems] == ["warning"] * warnings
    )


def test_hints_go_by_content_and_list_every_column(tmp_path):
    spare = [f"f{number}" for number in range(30)]
    header = ["Dosage", "Delivered to Client Date", *spare, "item", "Bottles Sold", "County", "ship-postal-code"]
    sales = ",".join(header) + " / 5mg,2025-12-31," + "x," * 30 + "A,10,Polk,50309"
    hints = {
        problem.column: problem.remedy for problem in read(write_study(tmp_path / "study", US, sales=sales)).problems
    }
    assert hints["date"].startswith("Is it 'Delivered to Client Date'?") and ", ".join(header) in hints["date"]
    assert hints["quantity"].startswith("Is it 'Bottles Sold'?") and "'postal_code'" in hints["ship-postal-code"]
    assert "County" not in hints
    assert nearest("max_throughput", ["min_throughput"]) is None and nearest(
        "max_quantiy", ["min_quantity", "max_quantity"]
    )


def test_the_same_error_in_many_files_is_one_message(tmp_path):
    study = write_study(tmp_path / "study", US)
    write_study(study / "sales", {f"day{day}": "date,item,zip / 2025-12-31,A,10001" for day in range(30)})
    (fault,) = read(study).problems
    assert fault.column == "quantity" and "29 more file(s)" in fault.message


@pytest.mark.slow
def test_no_transfer_price_is_needed_without_tax_or_duty(tmp_path):
    tables = {
        "countries": "country,currency / US,USD / CA,USD",
        "markets": "market,country / M,US",
        "sites": "site,kind,country / P,plant,CA / D,dc,US",
        "lanes": "origin,destination,cost_per_unit / P,D,1 / D,Z,1",
    }
    assert profit(planned(write_study(tmp_path / "study", **tables))) == 700
    dutied = write_study(tmp_path / "study", **tables, duties="rate / 5%")
    assert "no transfer price" in errors(checked(dutied)[2])[0].message


@pytest.mark.slow
def test_check_fails_where_nothing_supplies_the_goods(tmp_path):
    ended = command("check", write_study(tmp_path / "study", production=None))
    assert ended.returncode == 2 and "Nothing supplies the goods" in ended.stdout and "can be run" not in ended.stdout

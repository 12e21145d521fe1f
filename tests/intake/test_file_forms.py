"""A file as people save it gives the same table as a clean one, or a message with the cause."""

import csv
import io
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from entrepot.intake.study import read_study
from entrepot.stages.ingest import read_settings
from tests.helpers import write_study

DAYS = date(2025, 1, 31), date(2025, 2, 3), date(2025, 12, 14)
SAMPLES = {
    "sales": [
        ["date", "customer", "item", "quantity", "amount", "city"],
        [DAYS[0], "007", "A", 1200.0, 12345.67, "Köln"],
        [DAYS[1], "008", "B", -4.0, -123.5, "Coeur d'Alene"],
        [DAYS[2], "009", "A", 2.5, 0.25, "Paris, Texas"],
    ],
    "stock": [
        ["date", "site", "item", "quantity"],
        [DAYS[0], "0100", "A", 1234.5],
        [DAYS[1], "0100", "B", -2.0],
        [DAYS[2], "Köln", "A", 7.25],
    ],
    "sites": [
        ["site", "kind", "country", "latitude", "longitude", "closing_cost"],
        ["Köln", "plant", "DE", 50.94, 6.96, 12500.5],
        ["0100", "dc", "US", 33.66, -95.55, 0.0],
    ],
    "demand": [["zone", "product", "price", "max_quantity"], ["Köln", "A", 9.95, 1200.0], ["007", "B", 1234.5, 3.0]],
}
MASTERS = {"countries": "country,currency / DE,EUR / US,USD"}


def cells(rows, number="{:.15g}".format, day=date.isoformat):
    return [
        [number(cell) if isinstance(cell, float) else day(cell) if isinstance(cell, date) else cell for cell in row]
        for row in rows
    ]


def text(rows, delimiter=",", lineterminator="\n", **forms):
    csv.writer(stream := io.StringIO(), delimiter=delimiter, lineterminator=lineterminator).writerows(
        cells(rows, **forms)
    )
    return stream.getvalue()


def saved(encoding="utf-8", name="{}.csv", before="", after="", header=str, **forms):
    def write(folder, table, rows):
        (folder / name.format(table)).write_bytes(
            (before + text([list(map(header, rows[0])), *rows[1:]], **forms) + after).encode(encoding)
        )

    return write


def european(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def total(rows, first):
    numbers = [sum(column) if isinstance(column[0], float) else "" for column in zip(*rows[1:], strict=True)]
    return [first, *numbers[1:]]


def with_total(folder, table, rows):
    saved()(folder, table, [*rows, total(rows, "Total")])


def sap_list(folder, table, rows):
    header, *lines, sums = (
        "|" + "|".join(f"{cell:<16}" for cell in row) + "|"
        for row in cells([*rows, total(rows, "*")], european, lambda day: f"{day:%d.%m.%Y}")
    )
    rule = "-" * len(header)
    pages = [
        [f"20.12.2025          Dynamic List Display          {page}", rule, header, rule, line, rule]
        for page, line in enumerate(lines, 1)
    ]
    (folder / f"{table}.txt").write_text(
        "\n".join([*(line for page in pages for line in page), sums, rule]) + "\n", encoding="utf-8"
    )


def in_workbook(name):
    def write(folder, table, rows):
        with xlsxwriter.Workbook(folder / name.format(table), {"default_date_format": "dd/mm/yyyy"}) as book:
            sheet = book.add_worksheet("Sheet1" if "{}" in name else table.title())
            sheet.write(0, 0, "Exported on Monday")
            for line, row in enumerate(rows, 2):
                sheet.write_row(line, 1, row)

    return write


def in_parts(folder, table, rows):
    (folder / table).mkdir()
    for month, row in enumerate(rows[1:], 1):
        (folder / table / f"2025-{month:02}.csv").write_text(
            text([rows[0], row], day=lambda day: f"{day:%d/%m/%Y}"), encoding="utf-8"
        )


def parquet(folder, table, rows):
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(folder / f"{table}.parquet")


def shouted(folder, table, rows):
    rows = [[f" {cell.upper()} " if cell in ("plant", "dc") else cell for cell in row] for row in rows]
    saved(header=lambda name: f" {name.replace('_', ' ').title()} ")(folder, table.upper(), rows)


def countries_as(**names):
    return lambda folder, table, rows: saved()(folder, table, [[names.get(cell, cell) for cell in row] for row in rows])


def dated(pattern):
    return saved(day=lambda day: day.strftime(pattern).upper())


FORMS = {
    "mark": saved("utf-8-sig"),
    "utf-16": saved("utf-16", delimiter="\t", name="{}.txt"),
    "utf-16 with no mark": saved("utf-16-le"),
    "cp1252": saved("cp1252"),
    "semicolons and decimal commas": saved(delimiter=";", number=european),
    "tabs": saved(delimiter="\t", name="{}.tsv"),
    "tabs named xls": saved(delimiter="\t", name="{}.xls"),
    "pipes": saved(delimiter="|"),
    "windows lines": saved(lineterminator="\r\n"),
    "mac lines": saved(lineterminator="\r"),
    "titles and empty rows": saved(before="Monthly report\nRun by the ERP,on Monday\n\n", after="\n,,,\n\n"),
    "case and spacing": shouted,
    "thousands": saved(number="{:,.2f}".format),
    "spaces for thousands": saved(delimiter=";", number=lambda number: european(number).replace(".", "\u00a0")),
    "trailing minus": saved(number=lambda number: f"{abs(number):.2f}{'-' * (number < 0)}"),
    "brackets": saved(number=lambda number: f"({-number:.2f})" if number < 0 else f"{number:.2f}"),
    "apostrophes": saved(number=lambda number: f"'{number}" if number < 0 else str(number)),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%Y"),
    "compact dates": dated("%Y%m%d"),
    "month names": dated("%d-%b-%y"),
    "times": dated("%Y-%m-%d 23:59:01"),
    "american times": dated("%m/%d/%Y 11:59 PM"),
    "serials": saved(day=lambda day: str((day - date(1899, 12, 30)).days)),
    "mixed separators": saved(day=lambda day: day.strftime("%d/%m/%Y" if day.day > 12 else "%d-%m-%Y")),
    "country names": countries_as(DE="Germany", US="United States"),
    "three-letter countries": countries_as(DE="DEU", US="usa"),
    "total row": with_total,
    "sap list": sap_list,
    "workbook": in_workbook("{}.xlsx"),
    "sheet of a workbook": in_workbook("everything.xlsx"),
    "parts": in_parts,
    "parquet": parquet,
}


def read(folder):
    return read_study(folder, read_settings(folder)[0])


@pytest.mark.parametrize("table", SAMPLES)
@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_table(tmp_path, form, table):
    header, *rows = SAMPLES[table]
    FORMS[form](write_study(tmp_path, MASTERS), table, SAMPLES[table])
    intake = read(tmp_path)
    assert intake.problems == []
    assert intake.tables[table].select(header).rows() == list(map(tuple, rows))


@pytest.mark.parametrize(
    "header",
    [
        "FKDAT,KUNNR,MATNR,LFIMG,NETWR,WERKS",
        "INVOICEDATE,CUSTOMERACCOUNT,ITEMNUMBER,INVOICEDQUANTITY,LINEAMOUNT,SHIPPINGWAREHOUSEID",
        "trandate,entity,Item,Quantity,netamount,Location",
        "date_order,partner_id,default_code,product_uom_qty,price_subtotal,location_id",
    ],
)
def test_erp_column_names(tmp_path, header):
    sales = read(write_study(tmp_path, {}, sales=f"{header} / 20250131,C,A,2,$9.50,S / 00000000,C,A,1,1.00,S")).tables[
        "sales"
    ]
    assert sales.select("date", "customer", "item", "quantity", "amount", "site").rows() == [
        (DAYS[0], "C", "A", 2, 9.5, "S"),
        (None, "C", "A", 1, 1, "S"),
    ]


def test_signs_percentages_and_lost_zeros(tmp_path):
    tables = read(
        write_study(
            tmp_path,
            {},
            countries="country,currency,tax_rate / DE,EUR,29.8% / US,USD,0.21",
            items="item / 000123 / 000456",
            sales="date,item,quantity,amount / 2025-01-31,123,1,€5.50 / 2025-01-31,000456,1,6.50 GBP",
        )
    ).tables
    assert tables["countries"]["tax_rate"].to_list() == pytest.approx([0.298, 0.21])
    assert tables["sales"].select("item", "amount", "currency").rows() == [
        ("000123", 5.5, "EUR"),
        ("000456", 6.5, "GBP"),
    ]


@pytest.mark.parametrize(
    ("lines", "setting", "value", "expected"),
    [
        ("01/02/2025;A;1 / 03/04/2025;A;2", "date_format", "day_first", (date(2025, 2, 1), 1)),
        ("2025-02-01;A;1.234 / 2025-02-01;A;5", "decimal", "comma", (date(2025, 2, 1), 1234)),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(tmp_path, lines, setting, value, expected):
    (problem,) = read(write_study(tmp_path, {}, sales=f"date;item;quantity / {lines}")).problems
    assert f"sources.sales.{setting}" in problem.remedy and (problem.file, problem.line) == ("sales.csv", 2)
    intake = read(write_study(tmp_path, {}, study=f"sources: {{sales: {{{setting}: {value}}}}}"))
    assert not intake.problems and intake.tables["sales"].select("date", "quantity").row(0) == expected


def test_a_format_is_decided_for_the_column_not_the_cell(tmp_path):
    problems = read(
        write_study(tmp_path, {}, sales="date,item,quantity / 31/01/2025,A,1 / 30/01/2025,A,1 / 01/31/2025,A,1")
    ).problems
    assert [(problem.line, problem.column, problem.value) for problem in problems] == [(4, "date", "01/31/2025")]


def test_a_file_in_two_encodings_is_refused_with_its_line(tmp_path):
    (tmp_path / "items.csv").write_bytes("item\nKöln\n".encode() + "Zürich\n".encode("cp1252"))
    (problem,) = read(tmp_path).problems
    assert "line 3" in problem.message and "encoding" in problem.remedy

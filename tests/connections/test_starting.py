"""`start` on a database, which must find what it would in a folder of the same tables."""

import sqlite3
from contextlib import closing

import duckdb
import pytest

import entrepot
from entrepot.problems import Refused
from entrepot.start.study import start_study
from tests.helpers import command, read, rows

CUSTOMERS = """create table "the ""best"" customers" (customer_id int, city text, state char(5));
    insert into "the ""best"" customers" values (1, 'Boston', 'MA'), (2, 'Newark', 'NJ'), (3, 'Seattle', 'WA')"""
# 6 + 15 = 21 units, at 10 each.
LINES = """create table sales_2024 (order_id int, "Order's date" date, customer_id int, item text, quantity int,
        unit_price numeric(9, 2));
    insert into sales_2024 values (11, '2024-11-13', 1, 'A', 1, 10), (12, '2024-11-14', 2, 'B', 2, 10),
        (13, '2024-12-15', 3, 'A', 3, 10);
    create table sales_2025 as select * from sales_2024 where false;
    insert into sales_2025 values (14, '2025-01-16', 1, 'A', 4, 10), (15, '2025-02-17', 2, 'B', 5, 10),
        (16, '2025-02-18', 3, 'A', 6, 10);
    create view large_sales as select * from sales_2025 where quantity > 4;
    create table notes (note text)"""


def units_by_city(study):
    intake = read(study)
    assert not [problem for problem in intake.problems if problem.severity == "error"]
    sales = intake.tables["sales"]
    assert sales["amount"].sum() == 10 * sales["quantity"].sum()
    return {city: sales.filter(city=city)["quantity"].sum() for city in sales["city"]}


@pytest.mark.slow
def test_years_are_put_together_a_view_counts_no_line_twice_and_the_study_reads_on(tmp_path, erp):
    erp.execute(f"{CUSTOMERS}; {LINES}")
    started = start_study([], tmp_path, 2, [], database="erp")
    assert "Left out, since another has the same rows: large_sales." in started.doubts
    assert "There are no rows in notes." in started.doubts
    assert units_by_city(tmp_path) == {"Boston": 1 + 4, "Newark": 2 + 5, "Seattle": 3 + 6}
    erp.execute("update sales_2025 set quantity = 100 where customer_id = 1")
    assert units_by_city(tmp_path)["Boston"] == 1 + 100
    assert not any(b"s3cr3t" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


@pytest.mark.parametrize("connect", [sqlite3.connect, pytest.param(duckdb.connect, marks=pytest.mark.slow)])
def test_a_database_file_is_copied_and_only_the_tables_named_are_read(tmp_path, connect):
    with closing(connect(tmp_path / "erp.db")) as database:
        for statement in f"{CUSTOMERS}; {LINES}".split(";"):
            database.execute(statement)
        database.commit()
    start_study([tmp_path / "erp.db"], tmp_path / "study", 2, [], patterns=["*_2025", "THE*"])
    (tmp_path / "erp.db").unlink()
    assert units_by_city(tmp_path / "study") == {"Boston": 4, "Newark": 5, "Seattle": 6}


def test_what_cannot_be_started_is_refused_and_leaves_no_folder(tmp_path, erp):
    def refusal(paths=(), **options):
        with pytest.raises(Refused) as raised:
            start_study(paths, tmp_path / "study", 2, [], **options)
        assert not (tmp_path / "study").exists()
        return str(raised.value)

    assert "no table with rows" in refusal(database="erp")
    erp.execute(f"{LINES}; create view broken as select 1 / (quantity - 1) as n from sales_2024")
    assert "broken: " in (said := refusal(database="erp")) and "division by zero" in said and "--table" in said
    assert "Did you mean 'notes'?" in refusal(database="erp", patterns=["nodes"])
    assert "s3cr3t" not in refusal(database="postgresql://planner:s3cr3t@127.0.0.1/erp")
    assert "either an export or --database" in refusal() == refusal([tmp_path], database="erp")
    assert "only for a database" in refusal([tmp_path], patterns=["notes"])


@pytest.mark.slow
def test_the_command_plans_and_passes_over_results_that_were_published_there(tmp_path, erp):
    erp.execute(f"{CUSTOMERS}; {LINES}")
    assert command("start", "--database", "erp", "--warehouses", 1, cwd=tmp_path).returncode == 0
    results = entrepot.run(
        tmp_path / "erp-study", tmp_path / "output/erp-study", settings={"publish": {"database": "erp"}}
    )
    assert rows(results, "select count(*) from kpi.sites where scenario = 'base' and is_open") == [(1,)]
    start_study([], tmp_path / "again", 1, [], database="erp")
    assert (tmp_path / "again/study.yaml").read_text() == (tmp_path / "erp-study/study.yaml").read_text()

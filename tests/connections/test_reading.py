"""Sources in databases: a real PostgreSQL server, and DuckDB and SQLite files."""

import os
import socket
import sqlite3
import sys
from contextlib import closing
from datetime import date

import duckdb
import pytest

from entrepot.connections import drivers
from entrepot.problems import Refused
from entrepot.stages.ingest import read_settings
from entrepot.stages.watching import stamps
from tests.helpers import planned, profit, read, rows, summary, write_study
from tests.postgresql import PASSWORD

DEMAND = """create table demand (zone text, product text, price numeric(9, 2), max_quantity int);
    insert into demand values ('Z', 'A', 10, 100)"""


@pytest.fixture(params=["by Arrow", "by rows"])
def either(request, erp, monkeypatch):
    if request.param == "by rows":
        monkeypatch.setenv("ENTREPOT_DATABASE_ERP", os.environ["ENTREPOT_DATABASE_ERP"].replace(":", "+psycopg:", 1))
    return erp


def study_of(folder, source, table="demand", **tables):
    return write_study(folder / "study", study=f"sources:\n  {table}: {source}", **{table: None}, **tables)


def problem_of(folder, source):
    (problem,) = read(study_of(folder, source)).problems
    return str(problem)


def test_a_refresh_sees_a_change_and_only_a_change(tmp_path, erp):
    erp.execute(f"{DEMAND}, ('Y', 'A', 10, 50)")
    lanes = "origin,destination,cost_per_unit / P,Z,2 / P,Y,2"
    study = study_of(tmp_path, "{database: erp, table: demand}", lanes=lanes)
    assert profit(planned(study)) == 150 * (10 - 3)
    # An update moves its row to the end.
    erp.execute("update demand set price = 10 where zone = 'Z'")
    assert erp.execute("select zone from demand").fetchall() == [("Y",), ("Z",)]
    planned(study)
    erp.execute("update demand set price = 12 where zone = 'Z'")
    results = planned(study)
    assert profit(results) == 100 * (12 - 3) + 50 * (10 - 3)
    runs = rows(results, "select was_solved, input_fingerprint from kpi.runs order by run_number")
    assert [run[0] for run in runs] == [True, False, True] and runs[0][1] == runs[1][1] != runs[2][1]
    assert rows(results, "select zone, country from dim.zone order by zone") == [("Y", "US"), ("Z", "US")]

    published = results.path.read_bytes()
    erp.execute("delete from demand")
    with pytest.raises(Refused, match="table demand, erp: demand: It has no rows") as refusal:
        planned(study)
    assert len(refusal.value.problems) == 1 and results.path.read_bytes() == published
    assert not summary(results)["is_stale"]


def test_values_arrive_typed_under_names_that_hold_quotes(tmp_path, either):
    either.execute("""create schema "it's"; create table "it's"."a ""b"".c; 5%" (
        "Day" timestamptz, "It""em" numeric(24), quantity numeric, amount numeric(9, 3), customer uuid, notes jsonb);
    insert into "it's"."a ""b"".c; 5%" values ('2025-01-31 23:30-06', 123456789012345678901234, 1.200, 1.234,
        '00000000-1111-2222-3333-444444444444', '{"a": 1}');
    do $$ begin execute format('alter database %I set timezone = ''America/Chicago''', current_database()); end $$""")
    source = """{database: erp, table: 'it''s."a ""b"".c; 5%"', columns: {date: Day, item: 'It"em'}}"""
    intake = read(study_of(tmp_path, source, "sales"))
    assert not intake.problems
    assert intake.tables["sales"].select("date", "item", "quantity", "amount", "customer").rows() == [
        (date(2025, 1, 31), "123456789012345678901234", 1.2, 1.234, "00000000-1111-2222-3333-444444444444")
    ]


def test_rows_get_the_checks_of_a_file(tmp_path, either):
    query = "select 'Z:x%' as zone, 'A' as product, n as max_quantity from (values (1), (-5)) as t (n); -- end"
    problem = problem_of(tmp_path, f'{{database: erp, query: "{query}"}}')
    assert problem.startswith("table demand, erp: query of demand, line 2, column max_quantity, value '-5': It is neg")


def test_raw_files_are_read_once_and_of_one_moment(tmp_path, erp, monkeypatch):
    erp.execute(DEMAND)
    selects, select = [], drivers.PostgreSQL.select

    def then_change(driver, query):
        selects.append(query)
        erp.execute("update demand set max_quantity = max_quantity + 1")
        return select(driver, query)

    monkeypatch.setattr(drivers.PostgreSQL, "select", then_change)
    files = "raw_files: {one: {database: erp, table: demand, numbers: [price]}, two: {database: erp, table: demand}}"
    study = write_study(tmp_path, study=files, demand=None)
    (study / "staging").mkdir()
    (study / "staging" / "demand.sql").write_text(
        "select zone, one.product, 2 * one.price as price, max_quantity from one join two using (zone, max_quantity)"
    )
    assert read(study).tables["demand"].select("price", "max_quantity").rows() == [(20, 100)] and len(selects) == 2


def test_reads_change_nothing(tmp_path, either):
    either.execute(f"{DEMAND}; create function wipe() returns int language sql as 'delete from demand returning 1'")
    for query in ("delete from demand", "select 1; commit", "with gone as (delete from demand returning *) table gone"):
        assert "must be one select" in problem_of(tmp_path, f'{{database: erp, query: "{query}"}}')
    query = "select 'Z' as zone, 'A' as product, wipe() as max_quantity"
    assert "read-only transaction" in problem_of(tmp_path, f'{{database: erp, query: "{query}"}}')
    assert either.execute("select count(*) from demand").fetchall() == [(1,)]


def test_a_lost_connection_is_not_taken_for_the_end_of_the_rows(tmp_path, either):
    query = """select 'Z' || n as zone, 'A' as product,
        case when n = 60000 then pg_terminate_backend(pg_backend_pid())::int + length(pg_sleep(5)::text) else 1 end
        as max_quantity from generate_series(1, 70000) as n"""
    assert "broke off before the last row" in problem_of(tmp_path, f'{{database: erp, query: "{query}"}}')


def test_a_failed_source_does_not_spoil_the_next(tmp_path, either):
    either.execute(f"{DEMAND}; create view big as select generate_series(1, 200000) as n")
    sources = "sources: {countries: {database: erp, table: big}, sites: {database: erp, table: demands},"
    study = write_study(
        tmp_path, study=f"{sources} demand: {{database: erp}}}}", countries=None, sites=None, demand=None
    )
    intake = read(study)
    assert "no table 'demands' that this login can see. Did you mean 'demand'?" in str(intake.problems[-1])
    assert intake.tables["demand"].height == 1


def test_what_stops_a_connection_is_said_without_the_password(tmp_path, server, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        at = f"127.0.0.1:{unheard.getsockname()[1]}"
        for url, cause in {
            "": "ENTREPOT_DATABASE_ERP is not set",
            server.url(password="s3cr3t"): "password authentication failed",
            server.url(password="s3cr3t").replace(":", "+psycopg:", 1): "password authentication failed",
            server.url("s3cr3t") + "?sslpassword=s3cr3t": 'database "***" does not exist',
            f"postgres://planner:s3cr3t@{at}/erp": "cannot be opened",
            f"postgresql://planner:{PASSWORD}@{at}/erp": "%40 for an @",
            "postgresql://planner:s3cr3t/erp": "not a SQLAlchemy URL",
            f"mssql+pymssql://planner:s3cr3t@{at}/erp": "Install the SQLAlchemy driver for mssql+pymssql",
            f"unheard://planner:s3cr3t@{at}/erp": "needs a driver that is not installed",
        }.items():
            monkeypatch.setenv("ENTREPOT_DATABASE_ERP", url)
            problem = problem_of(tmp_path, "{database: erp, table: demand}")
            assert cause in problem and "s3cr3t" not in problem and "w'rd" not in problem
    monkeypatch.setenv("ENTREPOT_DATABASE_ERP", server.url())
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql", None)
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "the extra `postgresql`" in problem_of(tmp_path, "{database: erp, table: demand}")


def test_a_url_in_the_study_is_refused_and_not_repeated(tmp_path):
    study = study_of(tmp_path, "{database: 'postgresql://planner:s3cr3t@127.0.0.1/erp'}")
    (problem,) = read_settings(study).problems
    assert "ENTREPOT_DATABASE_ERP" in str(problem) and "s3cr3t" not in repr(problem)


@pytest.mark.parametrize("connect", [sqlite3.connect, duckdb.connect])
def test_a_database_file_is_named_like_any_file(tmp_path, connect):
    study = study_of(tmp_path, "{file: 'erp #1.db'}")
    with closing(connect(study / "erp #1.db")) as database:
        for statement in (*DEMAND.split(";"), "create table other (n int)"):
            database.execute(statement)
        database.commit()
    before = (study / "erp #1.db").read_bytes()
    assert read(study).tables["demand"].select("price", "source_file").rows() == [(10, "erp #1.db: demand")]
    query = "select zone, product, 2 * max_quantity as max_quantity from demand"
    assert read(study_of(tmp_path, f"{{file: '*.db', query: '{query}'}}")).tables["demand"]["max_quantity"][0] == 200
    assert "Did you mean 'other'?" in problem_of(tmp_path, "{file: '*.db', table: otter}")
    outside = f"select * from '{(study / 'sites.csv').as_posix()}'"
    assert "The query failed" in problem_of(tmp_path, f'{{file: "*.db", query: "{outside}"}}')
    assert "not a DuckDB or SQLite file" in problem_of(tmp_path, "{file: study.yaml, table: demand}")
    assert (study / "erp #1.db").read_bytes() == before


def test_sqlites_loose_types_and_its_log_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(drivers, "_ROWS", 2)
    study = study_of(tmp_path, "{file: erp.sqlite}")
    with closing(sqlite3.connect(study / "erp.sqlite", isolation_level=None)) as database:
        database.executescript("pragma journal_mode = wal; create table lines (zone, product, max_quantity, price)")
        before = stamps(study, read_settings(study).value)
        database.execute(
            "insert into lines values (1, 'A', 1.234, null), (2, 'A', 2, null), ('X', 'A', '2,5', 1), (4,'A',3.125,2)"
        )
        assert stamps(study, read_settings(study).value) != before
        intake = read(study)
    assert not intake.problems
    assert intake.tables["demand"].select("zone", "max_quantity", "price").rows() == [
        ("1", 1.234, None), ("2", 2, None), ("X", 2.5, 1), ("4", 3.125, 2)
    ]  # fmt: skip


def test_seasons_need_an_order(tmp_path, erp):
    erp.execute("create table seasons as select * from (values ('wet', 1), ('dry', 2)) as t (season, first_month)")
    assert "a database keeps none" in str(read(study_of(tmp_path, "{database: erp}", "seasons")).problems[0])
    ordered = "{database: erp, query: select * from seasons order by first_month}"
    assert not read(study_of(tmp_path, ordered, "seasons")).problems

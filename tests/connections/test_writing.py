"""Results published to a database."""

import os
import shutil
import sqlite3
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import duckdb
import pytest

import entrepot
from entrepot.connections.writing import write_results
from entrepot.problems import Failure, Refused
from entrepot.results import reading
from entrepot.schema.results import RESULTS
from tests.helpers import COMMAND, planned, priced, profit, write_study
from tests.postgresql import connect

SITE = """O'Neil "P"; 5% \\."""
PUBLISH = "publish: {database: erp}"
PROFITS = "select (select profit_after_tax from kpi.summary), (select sum(amount) from kpi.site_income)"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Two results files: with a profit of 700, and of 1400."""
    folder, site = tmp_path_factory.mktemp("results"), '"' + SITE.replace('"', '""') + '"'
    study = write_study(
        folder / "study",
        sites=f"site,kind,country / {site},plant,US",
        production=f"site,product,unit_cost / {site},A,1",
        lanes=f"origin,destination,cost_per_unit / {site},Z,2",
    )
    first = planned(study).path
    with duckdb.connect(shutil.copyfile(first, folder / "second.duckdb")) as second:
        second.execute("update kpi.summary set profit_after_tax = 1400; update kpi.site_income set amount = 2 * amount")
    return first, folder / "second.duckdb"


def write(path, prefix=None, study="study"):
    with reading(path) as database:
        return write_results(database, "erp", prefix, study)


@contextmanager
def holding_up_the_last_table(erp):
    """Give a function that returns once a publisher has written the other tables, and waits for this one."""

    def await_publisher(is_running):
        while not erp.execute("select from pg_locks where not granted").fetchall():
            assert is_running()
            time.sleep(0.02)

    with connect(os.environ["ENTREPOT_DATABASE_ERP"]) as holder, holder.transaction():
        holder.execute(f"lock table {list(RESULTS)[-1]} in share mode")
        yield await_publisher


def test_every_table_arrives_with_its_comments_and_a_users_view_and_grant_survive(results, erp):
    erp.execute("create schema dim; create table dim.customer as select 1 as own")
    write(results[0])
    with reading(results[0]) as database:
        for table in RESULTS:
            there, here = (Counter(one.execute(f"select * from {table}").fetchall()) for one in (erp, database))
            assert there == here, table
    assert erp.execute("select site from dim.site").fetchall() == [(SITE,)]
    # As if an earlier version had published, without one of today's columns.
    erp.execute("""alter table dim.zone drop country; create role reader; grant select on kpi.summary to reader;
        create view "the board's" as select profit_after_tax from kpi.summary""")
    assert write(results[1], study="other") == {"study"}
    found = erp.execute("""select (table "the board's"), has_table_privilege('reader', 'kpi.summary', 'select'),
        (table dim.customer), (select country from dim.zone), obj_description('kpi.flows'::regclass),
        (select col_description(attrelid, attnum) from pg_attribute
            where attrelid = 'dim.zone'::regclass and attname = 'country')""")
    assert found.fetchall() == [(1400, True, 1, "US", RESULTS["kpi.flows"].description, "The country.")]


def test_somebody_elses_table_of_the_same_name_is_left_alone(results, erp):
    erp.execute("create schema dim; create table dim.product as select 'theirs' as product")
    with pytest.raises(Refused, match=r"did not make, and will not change: dim\.product\. Set publish\.prefix"):
        write(results[0])
    assert erp.execute("select to_regnamespace('kpi')").fetchall() == [(None,)]
    write(results[0], "europe")
    assert erp.execute("select (table dim.product), product from europe_dim.product").fetchall() == [("theirs", "A")]


def test_a_reader_during_a_publish_sees_the_old_results_and_then_the_new(results, erp):
    write(results[0])
    erp.execute("set lock_timeout = '10s'")
    with connect(os.environ["ENTREPOT_DATABASE_ERP"]) as slow, ThreadPoolExecutor() as pool:
        slow.execute("begin isolation level repeatable read; select from dim.site")
        with holding_up_the_last_table(erp) as await_publisher:
            writing = pool.submit(write, results[1])
            await_publisher(lambda: not writing.done())
            assert erp.execute(PROFITS).fetchall() == [(700, 700)]
        writing.result()
        assert erp.execute(PROFITS).fetchall() == [(1400, 1400)] and slow.execute(PROFITS).fetchall() == [(700, 700)]


def test_a_kill_in_mid_publish_leaves_the_old_results(results, erp, tmp_path):
    write(results[1])
    # A copy of a study that is solved already, so that the run goes straight to publishing.
    shutil.copytree(results[1].parent, tmp_path, dirs_exist_ok=True)
    study, out = write_study(tmp_path / "study", {}, study=PUBLISH), tmp_path / "study-out"
    command = [*COMMAND, "run", study, "--out", out]
    with holding_up_the_last_table(erp) as await_publisher, subprocess.Popen(command) as run:
        try:
            await_publisher(lambda: run.poll() is None)
        finally:
            run.kill()
    assert erp.execute(PROFITS).fetchall() == [(1400, 1400)] and profit(entrepot.open_results(out)) == 700
    write(out / "entrepot.duckdb")
    assert erp.execute(PROFITS).fetchall() == [(700, 700)]


@pytest.mark.slow
def test_a_failed_publish_fails_the_run_and_the_next_run_mends_it(results, erp, tmp_path):
    write(results[0])
    study, out = priced(tmp_path, 12, study=PUBLISH), tmp_path / "study-out"
    erp.execute("alter table dim.site add check (site != 'P')")
    with pytest.raises(Failure, match=r"keeps its earlier ones.*violates check constraint") as failure:
        planned(study)
    assert erp.execute(PROFITS).fetchall() == [(700, 700)] and profit(entrepot.open_results(out)) == 900
    assert "s3cr3t" not in str(failure.value)

    erp.execute("alter table dim.site drop constraint site_site_check")
    planned(study)
    assert erp.execute(PROFITS).fetchall() == [(900, 900)]
    assert not any(b"s3cr3t" in path.read_bytes() for path in out.rglob("*") if path.is_file())


def test_sqlite_gets_flat_names_in_one_transaction(results, tmp_path, monkeypatch):
    monkeypatch.setenv("ENTREPOT_DATABASE_ERP", f"sqlite:///{tmp_path / 'bi.db'}")
    write(results[0])
    with closing(sqlite3.connect(tmp_path / "bi.db")) as database:
        database.executescript("""create view board as select profit_after_tax, site from kpi_summary, dim_site;
            create trigger full before insert on dim_season begin select raise(fail, 'no room'); end""")
        with pytest.raises(Refused, match="no room"):
            write(results[1])
        assert database.execute("select * from board").fetchall() == [(700, SITE)]
        database.executescript("drop trigger full")
        write(results[1])
        assert database.execute("select * from board").fetchall() == [(1400, SITE)]
        about = "select description from kpi_dictionary where table_name = 'dim_zone' and column_name = 'country'"
        assert database.execute(about).fetchall() == [("The country.",)]

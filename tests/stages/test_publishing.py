"""The published file is whole, whatever happens around it."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import entrepot
from entrepot.planning import plans
from entrepot.problems import Refused, errors
from entrepot.schema.results import RESULTS
from entrepot.stages.audit import audit
from entrepot.stages.publish import publish
from entrepot.stages.workspace import NotReady
from tests.helpers import ROOT, planned, priced, profit, rows, solved, summary, write_study

OLD_DUCKDB = Path(sys.prefix) / "old-duckdb"
READER = """import duckdb, sys
database = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == 'r')
for query in sys.stdin:
    print(database.execute(query).fetchall(), flush=True)"""
PROFIT = "select profit_after_tax from kpi.summary"


def reader(path, mode, **options):
    arguments = [sys.executable, "-c", READER, path, mode]
    return subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **options)


def ask(process, query):
    print(query, file=process.stdin, flush=True)
    return process.stdout.readline().strip()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return planned(priced(tmp_path_factory.mktemp("published"), 10))


def test_every_table_has_comments_a_scenario_and_plain_types(published):
    columns = published.sql(
        """select schema_name || '.' || table_name as name, column_name, data_type, comment from duckdb_columns()
        where database_name = 'results' and not internal"""
    )
    assert set(columns.filter(column_name="scenario")["name"]) == set(columns["name"]) == set(RESULTS)
    assert set(columns["data_type"]) <= {"VARCHAR", "DOUBLE", "BIGINT", "INTEGER", "BOOLEAN", "DATE", "TIMESTAMP"}
    assert not columns["comment"].null_count()
    assert not rows(published, "from duckdb_tables() where database_name = 'results' and comment is null")


@pytest.mark.skipif(not OLD_DUCKDB.is_dir(), reason="`make test` installs DuckDB 1.1")
def test_duckdb_1_1_reads_every_table(published):
    with reader(published.path, "r", env=os.environ | {"PYTHONPATH": str(OLD_DUCKDB)}) as old:
        assert "v1.1." in ask(old, "select version()")
        for table in RESULTS:
            assert ask(old, f"from {table}") == str(rows(published, f"from {table}"))


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("mode", ["r", "w"])
def test_a_program_that_holds_the_file_blocks_nothing(tmp_path, mode):
    path = planned(priced(tmp_path, 10)).path
    with reader(path, mode) as other:
        if mode == "w":  # this leaves a log beside the file
            ask(other, "create table notes as select 1")
        assert ask(other, PROFIT) == "[(700.0,)]"
        assert profit(planned(priced(tmp_path, 11))) == 800
        assert ask(other, PROFIT) == "[(700.0,)]"
        other.kill()
    with reader(path, "r") as fresh:
        assert ask(fresh, PROFIT) == "[(800.0,)]"


@pytest.mark.slow
def test_a_scenario_keeps_its_last_good_plan_until_it_is_dropped(tmp_path):
    two = "a: {settings: {max_dcs: 1}}\nb: {settings: {max_dcs: 2}}"
    planned(priced(tmp_path, 10, scenarios=two))
    figures = "select scenario, status, last_run_status, is_stale, profit_after_tax from kpi.summary order by all"
    results = planned(priced(tmp_path, 2, scenarios="a: {settings: {max_dcs: 1}}"), ["base"])
    assert rows(results, figures) == [("a", "optimal", "optimal", True, 700), ("base", "optimal", "optimal", False, 0)]
    assert rows(results, "select distinct scenario from kpi.site_income order by all") == [("a",), ("base",)]
    demand = "zone,product,min_quantity,max_quantity / Z,A,100,100"
    results = planned(write_study(tmp_path / "study", demand=demand, production_limits="max_quantity / 1"), ["a"])
    assert rows(results, figures)[0] == ("a", "optimal", "infeasible", True, 700)


@pytest.mark.slow
def test_history_names_design_changes_and_a_changed_study_starts_from_the_last_design(tmp_path, no_whole_mip):
    def study(cost):
        return write_study(
            tmp_path / "study",
            sites="site,kind,country / P,plant,US / Q,plant,US",
            layouts="site,layout,fixed_cost / P,only,10 / Q,only,10",
            production=f"site,product,unit_cost / P,A,{cost} / Q,A,2",
            lanes="origin,destination,cost_per_unit / P,Z,2 / Q,Z,2",
            inventory_parameters="a,b / 1,0.5",
            site_products="holding_cost / 1",
        )

    planned(study(1))
    assert planned(study(1.5))["iterations"]["step"][0] == "previous design"
    changes = rows(planned(study(3)), "select design_changes from kpi.runs order by run_number")
    assert changes == [(None,), ("",), ("closed P; opened Q",)]


def test_a_plan_that_fails_its_audit_is_not_published(tmp_path, monkeypatch):
    results, honest = planned(priced(tmp_path, 10)), plans.plan_tables

    def spoiled(*arguments):
        tables = honest(*arguments)
        return tables | {"production": tables["production"].clear()}

    monkeypatch.setattr(plans, "plan_tables", spoiled)
    workspace, study = solved(priced(tmp_path, 11))
    assert errors(audit(workspace, "base").problems)
    with pytest.raises(NotReady):
        publish(workspace, study)
    assert profit(results) == 700


def failing(monkeypatch, function, error):
    """As the operating system would, for the published file alone."""
    usual = getattr(os, function)

    def fail(*arguments):
        path = Path(f"/proc/self/fd/{arguments[0]}").resolve() if function == "fsync" else Path(arguments[1])
        if path.name in ("entrepot.duckdb", "publishing.duckdb"):
            raise error
        usual(*arguments)

    monkeypatch.setattr(os, function, fail)


@pytest.mark.slow
def test_a_full_disk_leaves_the_last_results(tmp_path, monkeypatch):
    results = planned(priced(tmp_path, 10))
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        failing(patch, "fsync", OSError(errno.ENOSPC, "No space left on device"))
        planned(priced(tmp_path, 11))
    assert profit(results) == 700
    outcomes = planned(priced(tmp_path, 11))["runs"].sort("run_number")["outcome"].to_list()
    assert outcomes == ["optimal", "stopped", "optimal"] and profit(results) == 800


@pytest.mark.slow
def test_results_that_cannot_replace_an_open_file_are_kept_beside_it(tmp_path, monkeypatch):
    results = planned(priced(tmp_path, 10))
    with monkeypatch.context() as patch:
        failing(patch, "replace", PermissionError())
        held = planned(priced(tmp_path, 11))
    assert (profit(results), held.path.name, profit(held)) == (700, "entrepot.new.duckdb", 800)
    assert planned(priced(tmp_path, 11))["runs"].height == 3 and not held.path.exists()


def version_1(tmp_path):
    (out := tmp_path / "study-out").mkdir()
    with duckdb.connect() as database:
        database.execute(f"attach '{out / 'entrepot.duckdb'}' as old (storage_version 'v1.0.0'); use old")
        database.execute((ROOT / "tests" / "formats" / "version_1.sql").read_text(encoding="utf-8"))
    return entrepot.open_results(out)


def test_a_database_of_version_1_is_refreshed_and_loses_nothing(tmp_path):
    old = version_1(tmp_path)
    before = {table: old.table(table, "dear") for table in old.tables if not table.startswith("dim.")}
    new = planned(
        priced(tmp_path, 10, scenarios="dear: {changes: [{table: lanes, set: {cost_per_unit: 3}}]}"), ["base"]
    )
    assert profit(new, "dear") == 600 and not summary(new, "dear")["is_stale"]
    for table, frame in before.items():
        assert new.table(table, "dear").select(frame.columns).sort(frame.columns).equals(frame.sort(frame.columns))
    assert new["runs"]["run_number"].max() == 2


def test_a_database_of_a_later_version_is_left_alone(tmp_path):
    old = version_1(tmp_path)
    with duckdb.connect(old.path) as database:
        database.execute("update kpi.summary set format_version = 99")
    with pytest.raises(Refused, match="format version 99"):
        planned(priced(tmp_path, 11))
    assert profit(old) == 700

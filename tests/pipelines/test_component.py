"""A study as a component of somebody's Dagster project, between their assets and their database."""

import importlib
import sys

import dagster as dg
import pytest

from tests.helpers import write_study
from tests.pipelines.test_definitions import upstream
from tests.test_docs import blocks

STUDY = blocks("dagster.md", "yaml")[1] + "publish: {database: erp}"
THEIRS = """
import os
import dagster as dg
import psycopg

@dg.asset(key=["marts", "demand"])
def demand():
    with psycopg.connect(os.environ["ENTREPOT_DATABASE_ERP"]) as erp:
        erp.execute("create schema marts; create table marts.demand (zone, product, price, max_quantity)"
                    " as values ('Z', 'A', 10, 200)")
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a project that has the manual's component, and an asset of its own."""
    defs = tmp_path / "theirs" / "defs"
    (defs / "network").mkdir(parents=True)
    (defs / "network" / "defs.yaml").write_text(blocks("dagster.md", "yaml")[0])
    (defs / "__init__.py").touch()
    (defs / "marts.py").write_text(THEIRS)
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: dg.ComponentTree.from_module(importlib.import_module("theirs.defs"), tmp_path).build_defs()
    for name in [name for name in sys.modules if name.partition(".")[0] == "theirs"]:
        del sys.modules[name]


@pytest.fixture
def project(tmp_path, load):
    write_study(tmp_path / "studies" / "europe", study=STUDY, demand=None)
    return load()


def following(project, instance):
    sensor, cursor = project.resolve_sensor_def("europe_refresh_on_upstream"), None

    def requests():
        nonlocal cursor
        with dg.build_sensor_context(cursor=cursor, definitions=project, instance_ref=instance.get_ref()) as context:
            tick = sensor.evaluate_tick(context)
        cursor = tick.cursor
        return tick.run_requests

    return requests


@pytest.mark.slow
def test_lineage_and_a_refresh_follow_the_upstream_asset(project):
    graph = project.resolve_asset_graph()
    assert upstream(graph, "europe.published.tables") >= {"marts.demand", "europe.kpi.summary"}
    assert "marts.demand" not in upstream(graph, "europe.raw.sites")
    with dg.instance_for_test() as instance:
        requests = following(project, instance)
        instance.report_runless_asset_event(dg.AssetMaterialization(["marts", "other"]))
        assert not requests()
        instance.report_runless_asset_event(dg.AssetMaterialization(["marts", "demand"]))
        assert requests() and not requests()


@pytest.mark.slow
def test_a_missing_study_is_named(load):
    with pytest.raises(Exception, match="network") as raised:
        load()
    assert "This is not a folder" in f"{raised.value} {raised.value.__cause__}"


@pytest.mark.slow
def test_a_run_goes_from_the_upstream_asset_to_the_published_tables(project, erp, tmp_path):
    with dg.instance_for_test() as instance:
        requests = following(project, instance)
        dg.materialize([project.resolve_assets_def(["marts", "demand"])], instance=instance)
        (request,) = requests()
        job = project.resolve_job_def("europe_refresh")
        assert job.execute_in_process(instance=instance, partition_key=request.partition_key).success
        assert instance.get_latest_materialization_event(dg.AssetKey(["europe", "published", "tables"]))
        assert erp.execute("select profit_after_tax from kpi.summary").fetchall() == [(200 * 7,)]
        # A sensor that has lost its cursor does not refresh again.
        assert not following(project, instance)()

        erp.execute("update marts.demand set product = 'B'; alter table dim.product add check (product != 'B')")
        write_study(tmp_path / "studies" / "europe", demand=None, production="site,product,unit_cost / P,B,2")
        failed = job.execute_in_process(instance=instance, partition_key="base", raise_on_error=False)
        told = repr(instance.all_logs(failed.run_id))
        assert not failed.success and "keeps its earlier ones" in told and "s3cr3t" not in told

"""What Dagster is told about the assets, and when it starts a run."""

import time

import dagster as dg
import pytest
from entrepot.pipelines.study import study_definitions

from entrepot.schema import INPUTS
from entrepot.schema.results import RESULTS
from entrepot.stages.ingest import read_settings
from tests.helpers import checked, write_study


def definitions(tmp_path, **tables):
    return study_definitions(write_study(tmp_path / "study", **tables), tmp_path / "study-out")


def upstream(graph, table):
    found, waiting = set(), [dg.AssetKey(table.split("."))]
    while waiting:
        parents = graph.get(waiting.pop()).parent_keys - found
        found |= parents
        waiting += parents
    return {".".join(key.path) for key in found}


def test_every_table_is_a_described_asset_with_its_lineage(tmp_path):
    loaded = definitions(tmp_path, study="raw_files: {orders: {file: orders.txt}}")
    dg.Definitions.validate_loadable(loaded)
    specs = {".".join(spec.key.path): spec for spec in loaded.resolve_all_asset_specs()}
    assert specs.keys() >= {*RESULTS, *(f"raw.{name}" for name in INPUTS)}
    assert all(spec.description and spec.kinds and spec.code_version for spec in specs.values())
    graph = loaded.resolve_asset_graph()
    assert upstream(graph, "kpi.summary") >= {"raw.sales", "raw.stock", "model.arcs", "plan.flows"}
    assert "raw.sales" in upstream(graph, "model.demand") and "raw.duties" not in upstream(graph, "model.demand")


def test_staging_sql_is_in_the_lineage(tmp_path):
    (tmp_path / "study" / "staging").mkdir(parents=True)
    (tmp_path / "study" / "staging" / "sales.sql").write_text("select * from orders")
    loaded = definitions(tmp_path, study="raw_files: {orders: {file: orders.txt}, other: {file: other.txt}}")
    assert upstream(loaded.resolve_asset_graph(), "raw.sales") == {"raw_files.orders"}


def test_the_schedule_is_the_studys(tmp_path):
    loaded = definitions(tmp_path, study="schedule: {cron: 0 5 * * 1, timezone: Europe/Paris}")
    (schedule,) = loaded.schedules
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 5 * * 1", "Europe/Paris")
    with dg.instance_for_test() as instance:
        context = dg.build_schedule_context(instance, repository_def=loaded.get_repository_def())
        assert len(schedule.evaluate_tick(context).run_requests) == 1


@pytest.fixture
def clock(monkeypatch):
    ahead, now = [0], time.time
    monkeypatch.setattr(time, "time", lambda: now() + ahead[0])
    return ahead


def ticking(loaded, instance, clock):
    (sensor,), cursor = loaded.sensors, None

    def fires(after):
        nonlocal cursor
        clock[0] += after
        context = dg.build_sensor_context(cursor=cursor, definitions=loaded, instance_ref=instance.get_ref())
        tick = sensor.evaluate_tick(context)
        cursor = tick.cursor
        return bool(tick.run_requests)

    return fires


def test_the_sensor_waits_for_files_to_be_whole(tmp_path, clock):
    loaded, demand = definitions(tmp_path, study="schedule: {settle_seconds: 60}"), tmp_path / "study" / "demand.csv"
    checked(tmp_path / "study")[0].settle_files()
    with dg.instance_for_test() as instance:
        fires = ticking(loaded, instance, clock)
        assert not fires(0) and not fires(1000)
        demand.write_text(demand.read_text() + "Y,A,10,1")
        assert not fires(0) and not fires(100)
        demand.write_text(demand.read_text() + "00\n")
        assert not fires(0) and not fires(30)
        assert fires(31)
        checked(tmp_path / "study")[0].settle_files()
        assert not fires(1000)


def test_the_sensor_sees_linked_folders_and_tries_again_after_an_interrupted_run(tmp_path, clock):
    (tmp_path / "study").mkdir()
    write_study(tmp_path / "elsewhere", {"part": "zone,product,max_quantity / Z,A,1"})
    (tmp_path / "study" / "demand").symlink_to(tmp_path / "elsewhere")
    loaded = definitions(tmp_path, demand=None)
    checked(tmp_path / "study")[0].settle_files()
    with dg.instance_for_test() as instance:
        fires = ticking(loaded, instance, clock)
        assert not fires(0) and not fires(1000)
        write_study(tmp_path / "elsewhere", {"more": "zone,product,max_quantity / Y,A,1"})
        assert not fires(0) and fires(100)
        # The run reads the files, and dies.
        checked(tmp_path / "study")
        assert [fires(100) for _ in range(4)] == [True, True, False, False]


@pytest.mark.parametrize(
    "cron",
    [
        "0 5 15W * *",
        "0 5 ? * 1",
        "H * * * *",
        "0 0 30 2 *",
        "0 5 31 2 1",
        "0 5 * * * *",
        "0 5 L * *",
        "*/5 1-3 * jan mon#2",
        "@daily",
    ],
)
def test_a_cron_is_accepted_only_if_dagster_can_run_it(tmp_path, cron):
    loaded = definitions(tmp_path, study=f"schedule: {{cron: '{cron}'}}")
    is_plain = cron in ("0 5 L * *", "*/5 1-3 * jan mon#2", "@daily")
    assert bool(loaded.schedules) == is_plain != bool(read_settings(tmp_path / "study")[1])

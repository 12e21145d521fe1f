"""A refresh builds only what has changed, and publishes what a run from nothing would."""

import os
import random
import resource
import shutil
import subprocess

import pytest
import sqlglot
from polars.testing import assert_frame_equal
from sqlglot import exp

import entrepot
from entrepot.places import locating
from entrepot.places.locating import Location
from entrepot.problems import errors
from entrepot.stages.layers import layers, run_layers
from entrepot.stages.publish import mark_stale, publish
from entrepot.stages.run import Run
from entrepot.stages.workspace import Options, Workspace
from entrepot.tables import store
from entrepot.tables.parts import SCHEMAS, tables_read
from tests.helpers import COMMAND, US, checked, command, planned, priced, rows, summary, write_study
from tests.scenarios.test_scenarios import CHOICE


def random_tables(chance):
    """Every cost is a different fraction, so that one plan is the best."""

    def cost(low, high):
        return round(chance.uniform(low, high), 5)

    codes = ["10001", "60601", "94103", "75201", "33101", "98101"]
    lines = "".join(
        f" / 2025-{chance.randint(1, 12):02}-28,c{code},{chance.choice('AB')},"
        f"{chance.randint(1, 90)},{cost(900, 2000)},{code}"
        for code in chance.choices(codes, k=8)
    )
    return {
        "sales": "date,customer,item,quantity,amount,zip"
        + lines
        + " / 2025-12-28,c1,A,1,9,10001 / 2025-12-28,c1,B,1,9,10001",
        "sites": f"site,kind,country,latitude,longitude / P,plant,US,{cost(35, 42)},-90 / D,dc,US,39,-{cost(99, 120)}",
        "layouts": f"site,layout,fixed_cost / P,only,{cost(10, 99)} / D,only,{cost(10, 300)}",
        "production": f"site,product,unit_cost / P,A,{cost(1, 3)} / P,B,{cost(1, 3)}",
        "countries": f"country,currency,tax_rate / US,USD,{cost(0, 0.4)}",
        "freight_rates": f"mode,destination_kind,cost_per_weight_km / a,dc,{cost(0, 9e-4)} / b,zone,{cost(0, 4e-3)}",
        "items": chance.choice([None, f"item,weight / A,{cost(1, 2)} / B,{cost(1, 2)}"]),
        "study": f"circuity: {cost(1, 1.5)}\nzones: {{count: {chance.randint(2, 5)}}}\nmax_dcs: {chance.randint(0, 1)}",
        "scenarios": chance.choice(
            [
                f"a: {{changes: [{{table: freight_rates, multiply: {{cost_per_weight_km: {cost(1, 3)}}}}}]}}",
                f"a: {{keep_design: base, changes: [{{table: demand, multiply: {{price: {cost(1, 2)}}}}}]}}",
                f"b: {{settings: {{objective: cost, zones: {{method: customer}}, circuity: {cost(1, 2)}}}}}",
            ]
        ),
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_random_edits_between_refreshes_give_what_a_run_from_nothing_does(tmp_path, seed):
    chance = random.Random(seed)
    tables = random_tables(chance)
    planned(write_study(tmp_path / "study", tables))
    for step in range(3):
        other = random_tables(chance)
        tables |= {name: other[name] for name in chance.sample(sorted(other), 3)}
        shutil.rmtree(tmp_path / "study")
        refreshed, fresh = (planned(write_study(tmp_path / name, tables), gap=0) for name in ("study", f"fresh{step}"))
        for table in set(fresh.tables) - {"kpi.runs", "kpi.iterations"}:
            ours, theirs = (
                one[table].drop("solve_seconds", "iterations", "stop_reason", strict=False)
                for one in (refreshed, fresh)
            )
            assert_frame_equal(ours, theirs, check_row_order=False, abs_tol=1e-6)


def test_only_what_lies_downstream_is_built_again(tmp_path):
    def keys(name="base"):
        with workspace.tables(name) as tables:
            return {step.table: tables[step.table].query for step in layers()[1].steps}

    tables = US | {"sales": "date,item,quantity,zip / 2025-12-31,A,1,10001"}
    dearer = "dear: {changes: [{table: production, set: {unit_cost: 2}}]}"
    workspace, _, _ = checked(write_study(tmp_path / "study", tables, scenarios=dearer))
    before, dear = keys(), keys("dear")
    assert {table: before[table] == dear[table] for table in ("staging.sales", "model.demand", "model.recipes")} == {
        "staging.sales": True,
        "model.demand": True,
        "model.recipes": False,
    }
    assert not errors(checked(write_study(tmp_path / "study", tables, duties="rate / 5%"))[2])
    changed = {table for table, key in keys().items() if key != before.get(table)}
    # With one country no duty applies, so the change goes no further than the table of duties.
    assert "model.duties" in changed and not changed & {"staging.sales", "model.demand", "model.arcs"}


@pytest.mark.slow
def test_a_plan_is_made_again_when_new_places_move_a_customer(tmp_path, monkeypatch):
    study = write_study(tmp_path / "study", US, sales="date,item,quantity,city,country / 2025-12-31,A,100,Boston,US")
    far = summary(planned(study))["total_cost"]
    # As an upgrade of the lists of towns would.
    monkeypatch.setattr(store, "build_version", lambda: "later")
    monkeypatch.setattr(locating.Locator, "by_words", lambda *_: Location("city", (40, -90)))
    assert far > 100 and summary(planned(study))["total_cost"] == pytest.approx(100)


def test_a_step_is_keyed_by_every_table_and_setting_that_it_reads():
    for part in (part for layer in layers() for part in (*layer.steps, *layer.checks) if part.sql):
        query = sqlglot.parse_one(part.sql, read="duckdb")
        named = {f"{table.db}.{table.name}" for table in query.find_all(exp.Table) if table.db in SCHEMAS}
        assert named <= set(tables_read(part.sql)) <= named | {"staging.given"}
        # Only the settings that it names are in its key, so it must not take them all with a star.
        for select in (
            table.parent_select for table in query.find_all(exp.Table) if table.sql().startswith("staging.settings")
        ):
            assert not any(isinstance(item, exp.Star) or item.sql() == "settings.*" for item in select.expressions)


@pytest.mark.slow
def test_publishing_again_changes_nothing_and_a_refresh_keeps_the_files_mode(tmp_path):
    results = planned(priced(tmp_path, 10))
    group = max({*os.getgroups(), os.getgid()}) if os.getuid() else 4321
    results.path.chmod(0o640)
    os.chown(results.path, -1, group)
    planned(priced(tmp_path, 11))
    assert (results.path.stat().st_mode & 0o777, results.path.stat().st_gid) == (0o640, group)
    workspace = Workspace(tmp_path / "study", tmp_path / "study-out")
    before = results.path.read_bytes()
    assert publish(workspace, workspace.study()).statuses == {"base": "optimal"}
    assert results.path.read_bytes() == before and "Profit after tax: 800 USD" in workspace.report.read_text(
        encoding="utf-8"
    )


def test_plans_are_marked_stale_before_anything_is_solved(tmp_path):
    results = planned(priced(tmp_path, 10))
    mark_stale(*checked(priced(tmp_path, 11))[:2])
    assert rows(results, "select profit_after_tax, is_stale from kpi.summary") == [(700, True)]


@pytest.mark.slow
def test_a_stale_plan_is_compared_with_nothing(tmp_path):
    tables = CHOICE | {
        "study": "frontier: {max_delivery_days: [1, 4]}",
        "scenarios": "other: {settings: {max_delivery_days: 1}}",
    }
    planned(write_study(tmp_path / "study", **tables))
    slower = "origin,destination,cost_per_unit,transit_days / P,Z,5,4 / Q,Z,5,2"
    results = planned(
        write_study(tmp_path / "study", **tables | {"lanes": slower}), ["base", "frontier_1d", "frontier_4d"]
    )
    assert rows(results, "select status, total_cost, is_dominated from kpi.frontier") == [
        ("infeasible", None, None),
        ("optimal", 100 * 6 + 50, False),
    ]
    assert set(results["comparison"].drop_nulls("difference")["scenario"]) == {"base", "frontier_4d"}
    assert results.table("site_changes", "other").is_empty()


@pytest.mark.slow
def test_one_bad_scenario_does_not_stop_the_others(tmp_path):
    scenarios = "typo: {changes: [{table: sites, where: {site: p}, set: {status: closed}}]}\nkept: {keep_design: typo}"
    ended = command("run", write_study(tmp_path / "study", scenarios=scenarios), "--out", tmp_path / "o[u]t?")
    assert ended.returncode == 1 and "matches no row" in ended.stdout and "for these errors: typo, kept" in ended.stdout
    assert rows(entrepot.open_results(tmp_path / "o[u]t?"), "select scenario, profit_after_tax from kpi.summary") == [
        ("base", 700)
    ]


@pytest.mark.slow
def test_a_scenario_that_is_now_refused_says_so_beside_its_last_plan(tmp_path):
    scenarios = "dear: {changes: [{table: lanes, where: {origin: %s}, set: {cost_per_unit: 3}}]}"
    planned(write_study(tmp_path / "study", scenarios=scenarios % "P"))
    workspace = Workspace(write_study(tmp_path / "study", scenarios=scenarios % "Q"), tmp_path / "study-out")
    run_layers(Run(workspace, Options(workers=1)))
    row = summary(entrepot.open_results(tmp_path / "study-out"), "dear")
    assert (row["profit_after_tax"], row["last_run_status"], row["is_stale"]) == (600, "refused", True)


@pytest.mark.slow
def test_no_room_to_write_is_no_fault_in_entrepot(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    arguments = [*COMMAND, "run", write_study(tmp_path / "study"), "--out", tmp_path / "out"]
    ended = subprocess.run(arguments, capture_output=True, text=True, preexec_fn=limit)
    assert (
        ended.returncode == 1 and "Check disk space" in ended.stdout and "Traceback" not in ended.stdout + ended.stderr
    )

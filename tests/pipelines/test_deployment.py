"""Entrepot as a guest in a Dagster deployment, and what it tells Dagster."""

import shutil
import subprocess
import sys
import zipfile

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest
from entrepot.pipelines import automation
from entrepot.pipelines.launching import dagster_home
from entrepot.pipelines.study import study_definitions

import entrepot
from entrepot.stages.workspace import Workspace
from entrepot.versions import code_version
from tests.helpers import ROOT, profit, summary, write_study


def refresh(definitions, instance, job="refresh", partitions="entrepot_scenario"):
    instance.add_dynamic_partitions(partitions, ["base"])
    return definitions.resolve_job_def(job).execute_in_process(
        instance=instance, partition_key="base", raise_on_error=False
    )


@pytest.mark.slow
def test_two_studies_live_beside_other_peoples_assets(tmp_path):
    @dg.asset(partitions_def=dg.DynamicPartitionsDefinition(name="scenario"))
    def theirs():
        return 1

    europe = write_study(tmp_path / "europe", scenarios="other: {settings: {max_dcs: 1}}")
    merged = dg.Definitions.merge(
        study_definitions(europe, tmp_path / "europe-out", key_prefix="europe"),
        study_definitions(write_study(tmp_path / "asia"), tmp_path / "asia-out"),
        dg.Definitions(assets=[theirs], resources={"session": object()}),
    )
    dg.Definitions.validate_loadable(merged)
    assert merged.executor is None and "io_manager" not in merged.resources
    with dg.instance_for_test() as instance:
        instance.add_dynamic_partitions("scenario", ["their own"])
        assert refresh(merged, instance, "europe_refresh", "entrepot_europe_scenario").success
        assert instance.get_dynamic_partitions("scenario") == ["their own"]
        assert instance.get_materialized_partitions(dg.AssetKey(["europe", "kpi", "flows"])) == {"base", "other"}
        assert not instance.get_materialized_partitions(dg.AssetKey(["kpi", "flows"]))
        graph = merged.resolve_asset_graph()
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        statuses = {
            resolver.get_status(key, name).value
            for key in graph.get_all_asset_keys()
            if key.path[0] == "europe" and key.path[1] in ("plan", "kpi", "published")
            for name in (["base", "other"] if graph.get(key).is_partitioned else [None])
        }
        assert statuses == {"FRESH"}
    assert (
        profit(entrepot.open_results(tmp_path / "europe-out"), "other") == 700 and not (tmp_path / "asia-out").exists()
    )


def test_a_refresh_with_no_feasible_plan_is_published_and_fails(tmp_path):
    demand = "zone,product,min_quantity,max_quantity / Z,A,9,9"
    study = write_study(tmp_path / "study", demand=demand, production_limits="max_quantity / 1")
    with dg.instance_for_test() as instance:
        result = refresh(study_definitions(study, tmp_path / "out"), instance)
    assert not result.success and summary(entrepot.open_results(tmp_path / "out"))["status"] == "infeasible"
    assert [check.check_name for check in result.get_asset_check_evaluations() if not check.passed] == ["planned"]


def test_an_odd_output_path_keeps_dagsters_settings_and_old_runs_are_pruned(tmp_path, monkeypatch):
    @dg.job
    def nothing():
        pass

    monkeypatch.setattr(automation, "_RUNS_KEPT", 1)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    workspace = Workspace.checked(write_study(tmp_path / "study"), tmp_path / "o[u]t?")
    with dg.DagsterInstance.from_config(str(dagster_home(workspace))) as instance:
        assert instance.get_settings("telemetry") == {"enabled": False}
        last = [nothing.execute_in_process(instance=instance).run_id for _ in range(2)][-1]
        automation.prune_runs(instance, workspace)
        assert [run.run_id for run in instance.get_runs()] == [last]
    assert not any(path.is_symlink() for path in tmp_path.rglob("*"))


def test_a_wheel_from_a_copy_with_no_links_runs_and_owns_only_its_own_names(tmp_path):
    def python(code, *arguments):
        paths = f"sys.path.remove({str(ROOT)!r}); sys.path.append({str(tmp_path / 'site')!r})"
        command = [sys.executable, "-c", f"import sys; {paths}; {code}", *arguments]
        return subprocess.run(command, cwd=tmp_path / "theirs", capture_output=True, text=True, check=True).stdout

    source = shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=shutil.ignore_patterns(".*", "output"))
    assert not [path for path in source.rglob("*") if path.is_symlink()]
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        others = {name for name in wheel.namelist() if not name.startswith("entrepot") and name.endswith(".py")}
    assert others == {"pipelines/cli.py", "pipelines/definitions.py", "pipelines/study.py"}
    for name in ("assets/__init__.py", "pipelines/mine.py"):
        (tmp_path / "theirs" / name).parent.mkdir(parents=True)
        (tmp_path / "theirs" / name).write_text("OWNER = 'they'")
    imports = "import assets, pipelines.mine, pipelines.study, pipelines.cli, entrepot.versions as v"
    code = f"{imports}; print(assets.OWNER, v.code_version(), v.__file__); pipelines.cli.main()"
    owner, version, file, *_ = python(code, "run", write_study(tmp_path / "study"), "--out", tmp_path / "out").split()
    assert (owner, version) == ("they", code_version()) and file.startswith(str(tmp_path / "site"))
    assert profit(entrepot.open_results(tmp_path / "out")) == 700


@pytest.mark.slow
def test_the_lowest_versions_declared_run_the_example(tmp_path):
    python, uv = tmp_path / "env" / "bin" / "python", [sys.executable, "-m", "uv"]
    subprocess.run([*uv, "venv", "--python", sys.executable, tmp_path / "env"], check=True)
    subprocess.run([*uv, "pip", "install", "--python", python, "--resolution", "lowest-direct", "-e", ROOT], check=True)
    tell = "from entrepot.pipelines.launching import *; tell_dagster(Workspace.checked(Path('x'), Path('output/x')))"
    for arguments in (["init", "x", "--excel"], ["run", "x", "--scenario", "base"], ["export", "x"]):
        subprocess.run([python.with_name("entrepot"), *arguments], cwd=tmp_path, check=True)
    subprocess.run([python, "-c", tell], cwd=tmp_path, check=True)
    assert summary(entrepot.open_results(tmp_path / "output" / "x"))["status"] == "optimal"

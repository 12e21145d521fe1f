"""Studies whose answers are known from elsewhere."""

import csv
import shutil

import pytest

from entrepot.problems import errors
from tests.helpers import ROOT, STUDIES, checked, needs_studies, planned, query, rows, summary, write_study

pytestmark = [needs_studies, pytest.mark.slow]
KNOWN = list(csv.DictReader((STUDIES / "expected.csv").open())) if STUDIES.is_dir() else []
# The time limit, how far below the known profit a plan may be, and the widest gap. The others are solved exactly.
TARGETS = {
    "public/capa-8000": (300, 1e-3, 0.01),
    "made/small-2": (60, 5e-4, 0.02),
    "made/medium-1": (120, 5e-4, 0.002),
    "made/mill-1": (300, 5e-4, 0.015),
}


def copied(name, tmp_path, **tables):
    (study := tmp_path / "study").mkdir()
    for path in (STUDIES / name).iterdir():
        shutil.copyfile(path, study / path.name)
    return write_study(study, {}, **tables)


@pytest.mark.parametrize("known", KNOWN, ids=lambda row: row["study"])
def test_known_profit(tmp_path, known):
    name, best = known["study"], float(known["profit_after_tax"])
    seconds, shortfall, widest = TARGETS.get(name, (60, 1e-4, 0.005) if "tiny" in name else (60, 1e-6, 1e-6))
    results = planned(copied(name, tmp_path), time_limit=seconds, gap=1e-4 if shortfall != 1e-6 else 0)
    found, tolerance = summary(results), 1e-6 * abs(best)
    assert found["profit_after_tax"] >= best - shortfall * abs(best) and found["objective_bound"] >= best - tolerance
    assert known["kind"] != "optimum" or found["profit_after_tax"] <= best + tolerance
    assert found["gap"] <= widest
    assert results["cost_to_serve"]["cost"].sum() == pytest.approx(found["total_cost"], rel=1e-6)


def test_superstore_as_it_was_saved(tmp_path):
    results = planned(copied("erp/superstore", tmp_path), gap=0.01)
    delivered = rows(results, "select sum(quantity), sum(revenue) from kpi.demand_served")
    assert delivered == [pytest.approx((12_476, 733_215.26), abs=0.01)]


def test_als_athletics_with_two_three_and_four_plants(tmp_path):
    study = copied(
        "public/als-athletics-3", tmp_path, scenarios="plants: {sweep: [2, 4], settings: {max_plants: $value}}"
    )
    miles = """select scenario, round(sum(freight_cost) / sum(quantity), 3) from kpi.flows group by all order by all"""
    assert rows(planned(study, gap=0), miles) == [("base", 382.867), ("plants_2", 557.274), ("plants_4", 310.145)]


def test_cap41_with_too_little_capacity(tmp_path):
    study = copied(
        "public/cap41", tmp_path, scenarios="small: {changes: [{table: layout_capacities, set: {capacity: 3000}}]}"
    )
    assert "10,268" in planned(study, ["small"])["diagnosis"]["message"][0]


def with_ours(name, tmp_path):
    """The extracts as they are, with our settings, staging SQL and planning tables."""
    study = shutil.copytree(ROOT / "tests" / "studies" / name, tmp_path / "study")
    shutil.copytree(STUDIES / "erp" / name, study / "erp", copy_function=shutil.copyfile)
    (study / "erp").chmod(0o755)
    return study


def test_adventureworks_reconciles(tmp_path):
    results = planned(with_ours("adventureworks", tmp_path), gap=0.01)
    sales = dict(
        rows(results, "select outcome, sum(units) from kpi.reconciliation where table_name = 'sales' group by 1")
    )
    assert sales["read"] == sales["used"] + sales["set aside"] == 274_914
    assert rows(results, "select distinct reason from kpi.reconciliation where reason is not null") == [
        ("outside history",)
    ]
    money = "select amount from kpi.reconciliation where table_name = 'sales' and outcome = 'read'"
    assert rows(results, money) == [(pytest.approx(109_846_381.40),)]
    assert rows(results, "select sum(quantity) from kpi.demand_served") == [(pytest.approx(sales["used"]),)]


def test_health_sites_curves(tmp_path):
    workspace, _, problems = checked(with_ours("health-sites", tmp_path))
    fits = {
        product: (b, basis) for product, b, basis in query(workspace, "select product, b, basis from model.curve_fits")
    }
    for product, b in {"AS27000": 0.86, "AS27133": 0.56, "AS27134": 0.41}.items():
        assert fits[product] == (pytest.approx(b, abs=0.1), "own")
    warned = {problem.value: problem.message for problem in problems}
    assert not errors(problems) and "poor fit" in warned["AS27134"] and fits["AS21126"][1] == "pooled"

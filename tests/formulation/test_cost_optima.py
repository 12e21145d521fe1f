"""Freight, duty, stock and recipes as companies pay them, against optima that were found elsewhere."""

import shutil

import pytest

from tests.generators.random_costs import CostedStudy
from tests.helpers import STUDIES, planned, rows, summary

CASES = STUDIES.parent / "cases" / "costs"


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 40))])
def test_random_costs_match_an_independent_optimum(tmp_path, seed, request):
    if seed % 2:
        request.getfixturevalue("no_whole_mip")
    study = CostedStudy(seed)
    found, optimum = summary(planned(study.write(tmp_path / "study"))), study.optimum()
    if optimum is None:
        assert found["status"] == "infeasible"
        return
    assert found["profit_after_tax"] == pytest.approx(optimum, rel=5e-5, abs=0.01)
    assert found["objective_bound"] >= optimum - 5e-5 * abs(optimum) and found["status"] == "optimal"


@pytest.mark.slow
@pytest.mark.skipif(not CASES.is_dir(), reason="these cases are not in this repository")
@pytest.mark.parametrize(
    ("case", "values"),
    [
        ("steel-recipes", {"base": 538.8112}),
        ("recycling", {"base": 1_871_178.96}),
        ("whole-trucks", {"base": 21_166}),
        ("risk-pooling", {"base": 74_751.77}),
        ("made-in", {"base": 1465, "no_direct": 1517.5}),
        ("drawback", {"base": 1251, "no_refund": 1300}),
        ("small-orders", {"base": 900, "east_only": 1300, "no_minimum": 600}),
        ("long-lead", {"base": 10_226, "no_cover": 10_100}),
    ],
)
def test_published_cases(tmp_path, case, values):
    results = planned(shutil.copytree(CASES / case, tmp_path / "study", copy_function=shutil.copyfile), time_limit=60)
    proven = "select scenario, abs(objective_value) from kpi.summary where status = 'optimal'"
    assert dict(rows(results, proven)) == pytest.approx(values)

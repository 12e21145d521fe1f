"""New sites, where the study gives only one to copy."""

import shutil
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from entrepot.places.sphere import km_between
from entrepot.problems import errors
from tests.helpers import STUDIES, checked, planned, rows, summary, write_study

P654 = STUDIES.parent / "cases" / "greenfield" / "p654"
# Chicago buys 100 and Dallas 60. The vendor is in Atlanta.
NEW_DC = {
    "sites": "site,kind,country,status / Model,dc,US,closed",
    "layouts": "site,layout,fixed_cost / Model,shed,1000",
    "vendors": "vendor,country,latitude,longitude / V,US,33.75,-84.39",
    "vendor_supply": "vendor,product / V,A",
    "zones": "zone,market,latitude,longitude / Chicago,US,41.85,-87.65 / Dallas,US,32.78,-96.81",
    "demand": "zone,product,max_quantity / Chicago,A,100 / Dallas,A,60",
    "freight_rates": "mode,destination_kind,cost_per_weight_km / in,dc,0.001 / out,zone,0.1",
    "study": "greenfield: {like: Model, count: 2}",
}


def opened(results, scenario="base"):
    return results.table("sites", scenario).filter("is_open")["site"].to_list()


@pytest.mark.slow
def test_new_sites_stand_in_towns_and_follow_all_the_costs(tmp_path):
    scenarios = """
one: {settings: {greenfield: {count: 1}}}
dear_sheds: {changes: [{table: layouts, set: {fixed_cost: 1e6}}]}
dear_inbound: {changes: [{table: freight_rates, where: {mode: in}, set: {cost_per_weight_km: 1}}]}
kept: {extends: [dear_inbound], keep_design: base}"""
    results = planned(write_study(tmp_path / "study", NEW_DC, scenarios=scenarios))
    assert opened(results) == opened(results, "kept") == ["Chicago, IL", "Dallas, TX"]
    assert opened(results, "one") == opened(results, "dear_sheds") == ["Chicago, IL"]
    assert opened(results, "dear_inbound") == ["Atlanta, GA"]
    facilities = "select sum(amount) from kpi.site_income where line = 'facilities' and scenario = 'base'"
    assert rows(results, facilities) == [(-2000,)] and summary(results)["candidate_count"] >= 2


@pytest.mark.slow
def test_a_new_plant_copies_its_patterns_production_and_capacity(tmp_path):
    tables = NEW_DC | {
        "sites": "site,kind,country,status / Model,plant,US,closed",
        "vendors": None,
        "vendor_supply": None,
        "technologies": "technology,kind / line,production",
        "technology_products": "technology / line",
        "production": "site,product,technology,unit_cost / Model,A,line,2",
        "capacity_options": "site,option,technology,capacity,fixed_cost,unused_cost / Model,line,line,70,5,0",
        "scenarios": "three: {settings: {greenfield: {count: 3}}}",
    }
    results = planned(write_study(tmp_path / "study", tables))
    assert summary(results)["status"] == "infeasible" and len(opened(results, "three")) == 3
    assert rows(results, "select place, amount from kpi.diagnosis where kind = 'relaxation'") == [
        ("greenfield.count", 1)
    ]
    assert rows(results, "select sum(cost), max(quantity) from kpi.production") == [(160 * 2, 70)]


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(2))
def test_two_sites_anywhere_match_every_split_of_the_zones(tmp_path, seed):
    chance = np.random.default_rng(seed)
    points, sizes = chance.uniform((35, -100), (42, -88), (6, 2)), chance.integers(1, 4, 6)

    def least(group):
        def cost(at):
            return sum(sizes[zone] * km_between(at, points[zone]) for zone in group)

        return min(minimize(cost, points[list(group)].mean(axis=0), method="Nelder-Mead").fun, *map(cost, points))

    splits = (set(part) for size in (1, 2, 3) for part in combinations(range(6), size))
    best = min(least(part) + least(set(range(6)) - part) for part in splits)
    tables = {
        "study": "objective: distance\ndeliveries_only: true\ngreenfield: {like: Model, count: 2, place: anywhere}",
        "sites": NEW_DC["sites"],
        "zones": "zone,market,latitude,longitude"
        + "".join(f" / Z{n},US,{north},{east}" for n, (north, east) in enumerate(points)),
        "demand": "zone,product,max_quantity" + "".join(f" / Z{n},A,{size}" for n, size in enumerate(sizes)),
    }
    results = planned(write_study(tmp_path / "study", tables))
    assert summary(results)["mean_km"] == pytest.approx(1.2 * best / sizes.sum(), rel=2e-4)
    assert summary(results)["total_cost"] is None and results["site_income"].is_empty()


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"study": "greenfield: {like: Modle}"}, "Did you mean 'Model'?"),
        ({"freight_rates": None}, "need freight_rates"),
        ({"study": "deliveries_only: true"}, "Remove deliveries_only"),
    ],
)
def test_what_new_sites_lack_is_said(tmp_path, tables, cause):
    assert cause in str(errors(checked(write_study(tmp_path / "study", NEW_DC, **tables))[2])[0])


@pytest.mark.slow
@pytest.mark.skipif(not P654.is_dir(), reason="TSPLIB's p654 is not in this repository")
def test_p654(tmp_path):
    results = planned(shutil.copytree(P654, tmp_path / "study", copy_function=shutil.copyfile))
    best = {"base": 815_313.2961, "sites_4": 288_190.986, "sites_10": 115_339.0328}
    assert dict(rows(results, "select scenario, total_cost from kpi.summary")) == pytest.approx(best, rel=1e-4)

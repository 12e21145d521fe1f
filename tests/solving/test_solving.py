import math

import numpy as np
import pytest

from benchmarks.make_study import make, straighten
from entrepot.formulation.build import formulate
from entrepot.program.arrays import ColumnRole
from entrepot.settings import Solver
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.engines.successive_lp import successive_lps
from entrepot.solving.known_optimum import KnownOptimum
from entrepot.solving.methods.planner import Planner
from entrepot.solving.plans.annealing import packed
from entrepot.solving.running.solve import solve
from entrepot.solving.search import Search
from tests.generators.random_studies import random_study
from tests.helpers import network_of, planned, profit, rows, summary, true_optimum, write_study


def program_of(study):
    return formulate(network_of(study)).program


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(16))
def test_bound_is_above_the_optimum_and_the_plan_below(tmp_path, request, seed):
    if seed % 2:
        request.getfixturevalue("every_cut")
    program = program_of(random_study(tmp_path / "study", seed))
    values, optimum = true_optimum(program)
    noise = 2e-5 * abs(optimum)
    known = KnownOptimum(values, (optimum - noise) / program.money_unit)
    best, baseline = solve(program, Solver(), known=known), solve(program, Solver(method="chapter"))
    assert best.bound + noise >= optimum >= best.value - noise
    assert best.value == pytest.approx(optimum, rel=2e-4)
    assert baseline.value <= best.value + 1e-4 * abs(optimum)
    # The relaxation alone is a bound too, at good prices and at any others.
    relaxation = Relaxation(Search(program, 600, 0))
    root, chance = relaxation.root(), np.random.default_rng(seed)
    relaxation.converge(root)
    assert root.bound * program.money_unit + noise >= optimum
    for spread in (0.001, 0.01, 0.1, 1):
        prices = relaxation.clipped(root.prices * chance.lognormal(0, spread, len(root.prices)))
        assert relaxation.evaluate(relaxation.case(root), prices) * program.money_unit + noise >= optimum


@pytest.mark.slow
def test_units_and_currency_do_not_change_the_design(tmp_path):
    found = []
    for unit, money in ((1, 1), (1e6, 150), (1e-3, 1e-6)):
        results = planned(random_study(tmp_path / f"study-{unit}", 3, unit, money))
        found.append(
            (rows(results, "select site, layout from kpi.sites"), pytest.approx(profit(results) / money, rel=1e-6))
        )
    assert found[0] == found[1] == found[2]


@pytest.mark.slow
def test_a_run_that_ends_on_its_gap_is_repeatable(tmp_path):
    study = random_study(tmp_path / "study", 1, zones=25, dcs=8)
    first, second = (solve(program_of(study), Solver(gap=0.005)) for _ in range(2))
    assert first.stop_reason == "gap"
    assert (first.value, first.bound) == (second.value, second.bound)
    assert np.array_equal(first.values, second.values)


@pytest.mark.slow
def test_an_interrupted_solve_gives_its_best_plan_and_a_bound(tmp_path):
    program = program_of(random_study(tmp_path / "study", 2, zones=150, dcs=25))
    outcome = solve(program, Solver(gap=0), watch=lambda progress: progress.value is not None)
    assert outcome.stop_reason == "interrupted"
    assert program.holds(outcome.values) and outcome.bound >= outcome.value


@pytest.mark.parametrize(
    ("size", "seed", "is_linear", "optimum"),
    [
        ("tiny", 4, False, 2410149.69),
        pytest.param("tiny", 7, False, 4173898.45, marks=pytest.mark.slow),
        pytest.param("small", 1, True, 11771559.64, marks=pytest.mark.slow),
    ],
)
def test_synthetic_studies_reach_the_optimum_of_a_separate_implementation(tmp_path, size, seed, is_linear, optimum):
    make(size, seed, study := tmp_path / "study")
    if is_linear:
        straighten(study)
    outcome = summary(planned(study, gap=0 if is_linear else 1e-4))
    assert outcome["profit_after_tax"] == pytest.approx(optimum, rel=1e-6 if is_linear else 1e-4)
    assert outcome["status"] == "optimal"
    assert outcome["revenue"] - outcome["total_cost"] - outcome["tax"] == pytest.approx(outcome["profit_after_tax"])


def test_a_design_that_is_barely_too_small_is_refuted_and_repaired(tmp_path):
    # P alone is 0.1 short of the 100 that must be sold, so Q must run too, for 50. Stock costs nothing.
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country / P,plant,US / Q,plant,US",
        layouts="site,layout,fixed_cost / P,current,0 / Q,current,50",
        production="site,product,unit_cost / P,A,1 / Q,A,1",
        production_limits="site,max_quantity / P,99.9",
        demand="zone,product,price,min_quantity,max_quantity / Z,A,10,100,100",
        lanes="origin,destination,cost_per_unit / P,Z,2 / Q,Z,2",
        inventory_parameters="product,a,b / A,1,0.5",
    )
    program = program_of(study)
    relaxation = Relaxation(search := Search(program, 600, 0))
    relaxation.tighten(root := relaxation.root(), 10)
    planner, owner = Planner(relaxation, Fixer(relaxation), root, None), program.owner[program.design]
    second_plant = np.flatnonzero(program.role == ColumnRole.SITE)[1]
    alone = planner.designs.fixed((owner != second_plant).astype(float), root)
    list(planner.designs.consider("test", alone, ()))
    assert planner.designs.is_refuted(alone) and search.best is None
    list(planner.diver.repair(alone))
    assert search.value * program.money_unit == pytest.approx(700 - 50)


TWO_DEPOTS = {
    "sites": "site,kind,country / P,plant,US / North,dc,US / South,dc,US",
    "demand": "zone,product,price,min_quantity,max_quantity / N,A,10,50,50 / S,A,10,50,50",
    "lanes": "origin,destination,cost_per_unit / P,North,0 / P,South,0 / North,N,0 / South,S,0 / North,S,2 / South,N,3",
    "inventory_parameters": "product,a,b / A,1,0.5",
    "site_products": "product,holding_cost / A,30",
}


@pytest.mark.slow
def test_auto_pools_where_the_slopes_do_not(tmp_path):
    # Two depots hold 2 * sqrt(50) = 14.1 units and one holds 10: at 30 a unit that saves 124, for 100 more freight.
    study = write_study(tmp_path / "study", **TWO_DEPOTS)
    assert profit(planned(study)) == pytest.approx(900 - 30 * 10 - 100)
    baseline = summary(planned(study, method="chapter"))
    assert baseline["profit_after_tax"] == pytest.approx(900 - 30 * 2 * math.sqrt(50))
    assert (baseline["status"], baseline["objective_bound"]) == ("feasible", None)


@pytest.mark.parametrize("method", ["auto", "chapter"])
def test_storage_holds_under_the_true_curve(tmp_path, method):
    # A rack for 6 units allows sqrt(throughput) = 6. The first slope, taken at 100, would allow 60.
    study = write_study(
        tmp_path / "study",
        inventory_parameters="product,a,b / A,1,0.5",
        technologies="technology,kind / rack,storage",
        technology_products="technology / rack",
        layout_capacities="site,layout,technology,capacity / P,current,rack,6",
    )
    assert profit(planned(study, method=method)) == pytest.approx(36 * 7, rel=1e-4)


def test_heavier_shipments_cost_less_per_unit(tmp_path):
    # Four shipments carry 64 + 36 units: 4 * 8 * sqrt(25) = 160. For either product alone the lane at 1.9 is cheaper.
    study = write_study(
        tmp_path / "study",
        production="site,product,unit_cost / P,A,1 / P,B,1",
        demand="zone,product,price,max_quantity / Z,A,10,64 / Z,B,10,36",
        lanes="origin,destination,mode,cost_per_unit,shipments,shipment_cost,shipment_exponent / P,Z,parcel,1.9,,,"
        " / P,Z,weekly,,4,8,0.5",
    )
    results = planned(study)
    assert profit(results) == pytest.approx(900 - 160)
    assert summary(results)["status"] == "optimal"
    assert rows(results, "select product, mode, round(freight_cost, 6) from kpi.flows") == [
        ("A", "weekly", 102.4),
        ("B", "weekly", 57.6),
    ]


def test_a_design_too_tight_for_whole_zones_gets_another_site(tmp_path):
    # P and Q have room for 3 * 40 only if a zone is split, so R must run too, for 50.
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country / P,plant,US / Q,plant,US / R,plant,US",
        layouts="site,layout,fixed_cost / P,only,10 / Q,only,10 / R,only,50",
        production="site,product,unit_cost / P,A,0 / Q,A,0 / R,A,0",
        production_limits="max_quantity / 60",
        markets="market,country,single_source / M,US,true",
        demand="zone,product,max_quantity / X,A,40 / Y,A,40 / Z,A,40",
        lanes=" / ".join(
            ["origin,destination,cost_per_unit", *(f"{site},{zone},1" for site in "PQR" for zone in "XYZ")]
        ),
    )
    program = program_of(study)
    relaxation = Relaxation(search := Search(program, 600, 0))
    relaxation.converge(root := relaxation.root())
    planner, third = (
        Planner(relaxation, Fixer(relaxation), root, None),
        np.flatnonzero(program.role == ColumnRole.SITE)[2],
    )
    list(
        planner.designs.consider(
            "test", planner.designs.fixed(1.0 * (program.owner[program.design] != third), root), ()
        )
    )
    assert search.best is None
    list(planner.diver.make_room())
    assert search.value * program.money_unit == pytest.approx(-120 - 70)


def test_annealing_packs_sites_that_have_no_room_to_spare(tmp_path):
    # Everyone prefers P, by 1 a unit, and each plant has room for exactly half of the 60 units.
    sizes = dict(zip("ABCDEFG", (13, 11, 11, 9, 7, 6, 3), strict=True))
    lanes = [f"{site},{zone},{cost}" for site, cost in (("P", 1), ("Q", 2)) for zone in sizes]
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country,status / P,plant,US,open / Q,plant,US,open",
        production="site,product,unit_cost / P,goods,0 / Q,goods,0",
        production_limits="max_quantity / 30",
        markets="market,country,single_source / M,US,true",
        demand=" / ".join(["zone,product,max_quantity", *(f"{zone},goods,{size}" for zone, size in sizes.items())]),
        lanes=" / ".join(["origin,destination,cost_per_unit", *lanes]),
    )
    program = program_of(study)
    relaxation = Relaxation(Search(program, 600, 0))
    Fixer(relaxation).propagate(relaxation, design := relaxation.root())
    values = packed(relaxation, design, relaxation.bounds(design)[0]).values
    settled = successive_lps(relaxation.search, "test", values, np.zeros(0))
    assert settled.value * program.money_unit == pytest.approx(-30 * 1 - 30 * 2)

"""A search does not give up on a wide gap, and a solve that fails costs no plan."""

import gc
import math
from dataclasses import replace

import numpy as np
import pyscipopt
import pytest
from scipy import sparse

from entrepot.formulation.build import formulate
from entrepot.report.wording import far_from_best
from entrepot.settings import Solver
from entrepot.solving import tuning
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.running.solve import solve
from entrepot.solving.search import Search
from tests.helpers import network_of, write_study


@pytest.fixture(scope="module")
def trucked(tmp_path_factory):
    """100 units earn 7 each and need two trucks at 200. Prices charge only for the 1.25 trucks that they fill."""
    lanes = "origin,destination,cost_per_unit,load_weight,cost_per_load / P,Z,2,80,200"
    demand = "zone,product,price,min_quantity,max_quantity / Z,A,10,100,100"
    study = write_study(tmp_path_factory.mktemp("trucked") / "study", lanes=lanes, demand=demand)
    return formulate(network_of(study)).program


def test_a_wide_gap_is_worked_on_until_it_is_stopped(trucked, monkeypatch, no_mips):
    shown = []

    def after_many_plans(progress):
        return bool(shown) and len(shown[0].rounds) > 30

    honest = Search.offer
    monkeypatch.setattr(Search, "offer", lambda search, *plan: shown.append(search) or honest(search, *plan))
    outcome = solve(trucked, Solver(time_limit=600), watch=after_many_plans)
    assert outcome.value == pytest.approx(700 - 2 * 200) and outcome.bound > 1.01 * outcome.value
    assert outcome.stop_reason == "interrupted"
    monkeypatch.setattr(tuning.Scheduling, "wide_gap", math.inf)
    assert solve(trucked, Solver(time_limit=600)).stop_reason == "converged"


def test_a_gap_above_five_percent_is_warned_of():
    assert far_from_best({"gap": 0.05}) is None
    assert "may be far from the best" in far_from_best({"gap": 0.051})


def test_a_mip_that_scip_refuses_proves_nothing_and_keeps_the_plan(trucked):
    search, problem = Search(trucked, 600, 0), Linear.of(trucked, trucked.lower, trucked.upper)
    solve_mip(problem, search, 0, step="test")
    refused = solve_mip(replace(problem, objective=problem.objective * 1e30), search, 0, step="test")
    assert (refused.is_finished, refused.bound, refused.values) == (False, math.inf, None)
    assert search.value * trucked.money_unit == pytest.approx(300)


@pytest.mark.parametrize(("side", "bound"), [(2, math.inf), (1, -math.inf)])
def test_only_an_infeasible_mip_is_taken_for_infeasible(trucked, side, bound):
    # The first column earns without end. The others have 6 * x + 10 * y - 14 * z = side, which needs an even side.
    matrix, sides = sparse.csc_array([[0.0, 6, 10, -14]]), np.full(1, float(side))
    upper, is_whole = np.array([np.inf, 9, 9, 9]), np.arange(4) > 0
    problem = Linear(matrix, sides, sides, np.array([1.0, 0, 0, 0]), 0.0, np.zeros(4), upper, is_whole)
    assert solve_mip(problem, Search(trucked, 600, 0), 0).bound == bound


def test_a_solved_model_does_not_wait_for_the_collector(trucked):
    gc.collect()
    gc.disable()
    try:
        solve_mip(Linear.of(trucked, trucked.lower, trucked.upper), Search(trucked, 600, 0), 0, step="test")
        # The handler's class is a cycle of its own, and still refers to the emptied model.
        models = [found for found in gc.get_objects() if type(found) is pyscipopt.Model]
    finally:
        gc.enable()
    assert all(hash(model) == 0 for model in models)  # a model's hash is the address of its SCIP

"""`auto` on studies that have several kinds of whole-number detail at once."""

import numpy as np
import pytest

from entrepot.formulation.build import formulate
from entrepot.settings import Solver
from entrepot.solving import tuning
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.known_optimum import KnownOptimum
from entrepot.solving.running.solve import solve
from entrepot.solving.search import Search
from tests.generators.random_mixes import mixed_with_curves, mixed_with_products
from tests.helpers import network_of, true_optimum

MIXES = [
    pytest.param(make, seed, id=f"{make.__name__}-{seed}")
    for make, count in ((mixed_with_curves, 24), (mixed_with_products, 12))
    for seed in range(count)
]


def program_of(study):
    return formulate(network_of(study)).program


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("make", "seed"), MIXES)
def test_no_bound_or_fixing_removes_the_optimum(tmp_path, request, no_whole_mip, make, seed):
    if seed % 2:
        request.getfixturevalue("every_cut")
    program = program_of(make(tmp_path / "study", seed))
    values, optimum = true_optimum(program)
    noise = 2e-5 * abs(optimum)
    known = KnownOptimum(values, (optimum - noise) / program.money_unit)
    outcome = solve(program, Solver(gap=5e-3, time_limit=600), known=known)
    assert len(program.details) and known.checks > 0 and program.holds(outcome.values)
    assert outcome.stop_reason == "gap" and outcome.value - noise <= optimum <= outcome.bound + noise
    # Any prices give a bound, for the optimum's own design too, where there is least to spare.
    relaxation, chance = Relaxation(Search(program, 600, 0)), np.random.default_rng(seed)
    design = relaxation.root().limited(slice(len(program.design)), values[program.design], values[program.design])
    relaxation.converge(design)
    for spread in (0, 0.001, 0.01, 0.1, 1):
        prices = relaxation.clipped(design.prices * chance.lognormal(0, spread, len(design.prices)))
        assert relaxation.evaluate(relaxation.case(design), prices) * program.money_unit + noise >= optimum


@pytest.mark.slow
def test_a_mixed_run_that_ends_on_its_gap_is_repeatable(tmp_path, no_mips):
    program = program_of(mixed_with_curves(tmp_path / "study", 3, zones=25, dcs=6))
    first, second = (solve(program, Solver(gap=0.05, time_limit=600)) for _ in range(2))
    assert first.stop_reason == "gap" and (first.value, first.bound) == (second.value, second.bound)
    assert np.array_equal(first.values, second.values)


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [5000, 1])
def test_scip_has_a_turn_where_the_tree_leaves_a_wide_gap(tmp_path, monkeypatch, nodes):
    program = program_of(mixed_with_products(tmp_path / "study", 0))
    for name, value in (("most_columns", 0), ("most_columns_with_curves", 0), ("tree_work", 0), ("late_nodes", nodes)):
        monkeypatch.setattr(tuning.WholeMip, name, value)
    monkeypatch.setattr(tuning.Scheduling, "wide_gap", 0)
    monkeypatch.setattr(tuning.Chords, "most_curves", -1)  # so that no single design goes to SCIP
    outcome, optimum = solve(program, Solver(gap=1e-6, time_limit=20)), true_optimum(program)[1]
    assert "whole MIP" in {one.step for one in outcome.rounds}
    assert outcome.value - 2e-5 * abs(optimum) <= optimum <= outcome.bound + 2e-5 * abs(optimum)

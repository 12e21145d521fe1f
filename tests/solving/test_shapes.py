"""`auto` against independent optima, on studies of many shapes and magnitudes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from entrepot.formulation.build import formulate
from entrepot.problems import errors
from entrepot.settings import Solver
from entrepot.solving import tuning
from entrepot.solving.bounds import fixing
from entrepot.solving.known_optimum import KnownOptimum, OptimumLost
from entrepot.solving.running.solve import solve
from tests.generators.shapes import SHAPES, draw
from tests.helpers import audited, checked, network_in

DRAWS = [pytest.param(shape, seed, marks=[pytest.mark.slow] * (seed >= 3)) for seed in range(24) for shape in SHAPES]


def known(formulation, optimum):
    columns, program = formulation.columns, formulation.program
    values = program.lower.copy()
    for site, layout, column, owner in columns.layout.select("site", "layout", "column", "owner").rows():
        if site in optimum.sites and (layout == "XL") == (site in optimum.large):
            values[[column, owner]] = 1
    for site, product, column in columns.throughput.select("site", "product", "column").rows():
        values[column] = optimum.throughput.get((site, product), 0) / formulation.scale[column]
    return KnownOptimum(values, (optimum.profit - 1e-8 * abs(optimum.profit)) / program.money_unit)


@pytest.mark.slow_after(4)
@pytest.mark.parametrize(("shape", "seed"), DRAWS)
def test_plan_and_bound_meet_an_independent_optimum(tmp_path, monkeypatch, request, shape, seed):
    if seed % 2 == 0:
        request.getfixturevalue("every_cut")
    optimum = draw(tmp_path / "study", shape, seed, decades=(1, 5, 9)[seed % 3])
    workspace, _, problems = checked(tmp_path / "study")
    assert not errors(problems)
    with workspace.tables("base") as stored:
        if stored["model.obstacles"].row_count:
            assert optimum.profit == -math.inf
            return
        formulation = formulate(network_in(stored))
        for most_spread in (tuning.WholeMip.most_spread, 0)[formulation.program.spread > tuning.WholeMip.most_spread :]:
            monkeypatch.setattr(tuning.WholeMip, "most_spread", most_spread)
            given = known(formulation, optimum) if optimum.profit > -math.inf else None
            outcome = solve(formulation.program, Solver(time_limit=60), known=given)
            if given is None:
                assert outcome.stop_reason == "infeasible"
                continue
            noise = 1e-7 * abs(optimum.profit)
            assert outcome.value - noise <= optimum.profit <= outcome.bound + noise
            assert outcome.bound - outcome.value <= 1e-3 * abs(optimum.profit)
            assert given.checks > 0 and audited(stored, formulation, outcome) == set()


def test_the_test_mode_notices_a_wrong_fixing(tmp_path, monkeypatch, no_whole_mip):
    optimum = draw(tmp_path / "study", "two stages", 0, decades=1)
    with checked(tmp_path / "study")[0].tables("base") as stored:
        formulation = formulate(network_in(stored))
    given = known(formulation, optimum)
    with pytest.raises(OptimumLost):
        solve(formulation.program, Solver(), known=replace(given, value=0.99 * given.value))
    needed = np.flatnonzero(given.values[formulation.program.design])[0]
    monkeypatch.setattr(fixing.Fixer, "_unreached", lambda self, *_: np.arange(self.size) == needed)
    with pytest.raises(OptimumLost, match="A fixing"):
        solve(formulation.program, Solver(), known=given)

"""The compiled loops: where they are cached, and what they compute."""

import itertools
import os
import shutil
import subprocess
import sys

import numpy as np
import pyscipopt
import pytest

from benchmarks.make_location import make
from entrepot.formulation.build import formulate
from entrepot.solving.bounds.covers import CoveredSubproblem
from entrepot.solving.bounds.kernels import compiling
from entrepot.solving.engines.scip import _interrupt
from tests.helpers import network_of


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "kernels").mkdir()
    shutil.copy(compiling.__file__, folder)
    (folder / "callee.py").write_text("from compiling import inlined\n@inlined\ndef f(): return 1\n")
    (folder / "caller.py").write_text(
        "from compiling import *\nfrom callee import f\n@compiled\ndef g(): return f()\nprint(g(), cache_folder())\n"
    )
    return folder


def run(package, **environment):
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name} | environment
    ended = subprocess.run([sys.executable, package / "caller.py"], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.split()


def test_a_changed_kernel_reaches_its_callers_in_other_files(package):
    assert run(package)[0] == "1"
    # Of another length, since Python takes a file of the same size and second for the one that it has compiled.
    (package / "callee.py").write_text((package / "callee.py").read_text().replace("1", "20"))
    assert run(package)[0] == "20"


def test_kernels_run_where_neither_the_install_nor_a_home_can_be_written(package, tmp_path):
    # Files where folders should be, since permissions do not stop root.
    (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    value, folder = run(package, **places)
    assert value == "1" and folder.startswith(str(tmp_path / f"entrepot-{os.getuid()}"))
    # Code is not loaded from a folder that others can write to.
    (tmp_path / f"entrepot-{os.getuid()}").chmod(0o777)
    assert run(package, **places) == ["1", "None"]


def test_scip_can_be_asked_to_stop_at_any_stage():
    model, stages = pyscipopt.Model(), set()
    model.hideOutput()
    chosen = [model.addVar(vtype="B", obj=-size - 1) for size in range(3, 30)]
    model.addCons(pyscipopt.quicksum(size * item for size, item in enumerate(chosen, 3)) <= 100.5)

    class Asking(pyscipopt.Eventhdlr):
        def eventinitsol(self):
            stages.add(model.getStage())
            with pytest.raises(Exception, match="SCIP"):
                model.interruptSolve()
            _interrupt(model)

    model.includeEventhdlr(Asking(), "asking", "")
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.optimize()
    assert stages == {pyscipopt.SCIP_STAGE.INITSOLVE} and model.getStatus() == "optimal"


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("spread", [1, 1e-3])
def test_the_knapsack_never_overstates_what_enough_capacity_costs(tmp_path, monkeypatch, spread):
    """With costs nearly in proportion to capacity, the exact search gives way to the table."""
    monkeypatch.setitem(sys.modules[make.__module__].KINDS, "capacitated", (18, 0, 300))
    make("capacitated", 2, tmp_path / "study")
    formulation = formulate(network_of(tmp_path / "study"))
    subproblem, layouts = CoveredSubproblem(formulation.program), formulation.columns.layout["column"].to_numpy()
    (weights,), (least,) = subproblem.covers
    positions, chance = np.searchsorted(formulation.program.design, layouts), np.random.default_rng(0)
    designs = np.array(list(itertools.product([0, 1], repeat=len(layouts))))
    designs = designs[designs @ weights[positions] + weights.sum() - weights[positions].sum() >= least]
    for _ in range(20):
        # At no prices nothing is sold, so the bound is minus the fixed costs.
        case, costs = subproblem.case(whole := subproblem.whole()), weights[positions] + spread * chance.random(18) / 10
        case.gains[subproblem.parts.place[layouts]] = -costs
        cheapest, bound = (designs @ costs).min(), subproblem.evaluate(case, whole.prices)
        assert 0.99 * cheapest <= -bound <= cheapest + 1e-12
        for site, choice in enumerate(subproblem.parts.enumeration.starts[:18] + 1):
            assert (
                -bound - subproblem.scratch.choice_values[choice]
                <= (designs @ costs)[designs[:, site] > 0].min() + 1e-12
            )

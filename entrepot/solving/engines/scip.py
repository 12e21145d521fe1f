"""Hands a mixed-integer problem to SCIP."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from entrepot.program.arrays import ColumnRole, Floats, Indices
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear, Solved
from entrepot.solving.engines.presolve import reduced
from entrepot.solving.search import Search
from entrepot.solving.tuning import Scip, Work

_FAILED = "failed"
_INTERRUPTIBLE = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


def scip_for(problem: Linear, search: Search) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    model = pyscipopt.Model()
    model.hideOutput()
    variables = []
    for upper, lower, gain, is_integer in zip(
        problem.upper.tolist(), problem.lower.tolist(), problem.objective.tolist(), problem.is_integer, strict=True
    ):
        kind = "C" if not is_integer else "B" if upper <= 1 else "I"
        variables.append(model.addVar(vtype=kind, lb=lower, ub=_side(upper), obj=gain))
        search.time_left()
    terms, matrix = [Term(variable) for variable in variables], problem.matrix.tocsr()
    starts, columns, coefficients = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for row, (lower, upper) in enumerate(zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)):
        entries = range(starts[row], starts[row + 1])
        total = Expr({terms[columns[entry]]: coefficients[entry] for entry in entries})
        model.addCons(ExprCons(total, _side(lower), _side(upper)))
        search.time_left()
    model.addObjoffset(problem.offset)
    model.setMaximize()
    model.setParam("misc/catchctrlc", False)
    return model, variables


def _interrupt(model: pyscipopt.Model) -> None:
    # SCIP refuses while it passes from one stage to the next, with a bare Exception. The caller asks again.
    with suppress(Exception):
        if model.getStage() in _INTERRUPTIBLE:
            model.interruptSolve()


@contextmanager
def _in_use(model: pyscipopt.Model, search: Search) -> Iterator[None]:
    """Lets another thread interrupt the model, and frees it afterwards: its event handler's cycle would keep it."""
    lock, is_alive = threading.Lock(), True

    def interrupt() -> None:
        with lock:
            if is_alive:
                _interrupt(model)

    search.interrupt = interrupt
    try:
        yield
    finally:
        with lock:
            search.interrupt, is_alive = None, False
        model.free()


def _status(model: pyscipopt.Model) -> str:
    """Solves the model, and says how that ended."""
    try:
        model.optimizeNogil()
        if model.getStatus() == "inforunbd":
            # Only the reductions that use the objective can leave the two in doubt.
            model.freeTransform()
            model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
            model.optimizeNogil()
    except Exception:  # PySCIPOpt has no class of its own for a failed linear program
        return _FAILED
    return str(model.getStatus())


def solve_mip(
    problem: Linear,
    search: Search,
    gap: float,
    start: Floats | None = None,
    nodes: int = -1,
    share_of_time: float = 1.0,
    cutoff: float = -math.inf,
    is_light: bool = False,
    relaxed: Indices | None = None,
    step: str | None = None,
) -> Solved:
    """Solves a problem with SCIP. `start` may leave added columns out. A light solve spends little on cuts.

    Only plans above `cutoff` are sought. With a `step`, each better one is offered as soon as it is found. The
    `relaxed` whole-number columns may be fractional. A solve that fails is unfinished, and proves nothing.
    """
    if (reduction := reduced(problem)) is None:
        return Solved(bound=-math.inf)
    small, rows, columns, *_ = reduction
    if not small.is_integer.any():
        return solve_lp(problem, search)
    if relaxed is not None:
        small = replace(small, is_integer=small.is_integer & ~np.isin(columns, relaxed))
    work = Work.mip_entry * small.matrix.nnz
    try:
        model, variables = scip_for(small, search)
    except Exception as error:
        # SCIP refuses a number that it takes for infinite. Any error with a class of its own is not SCIP's.
        if type(error) is not Exception:
            raise
        return Solved(is_finished=False, work=work)

    def best() -> Solved:
        found = model.getBestSol()
        values = np.array([model.getSolVal(found, variable) for variable in variables])
        return Solved(reduction.values(np.where(small.is_integer, np.round(values), values)), model.getSolObjVal(found))

    def offer(*_: object) -> None:
        if (found := best()).objective > search.value and found.values is not None and step is not None:
            search.offer(step, found.objective, found.values[: len(search.program.role)])

    with _in_use(model, search):
        if is_light:
            model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setParams(dict(Scip.light))
        elif (search.program.role == ColumnRole.SWITCH).any():
            model.setParam("numerics/feastol", Scip.tolerance_with_switches)
        if start is not None:
            known = model.createPartialSol()
            for position in np.flatnonzero(small.is_integer & (columns < len(start))):
                model.setSolVal(known, variables[position], start[columns[position]])
            model.addSol(known)
            model.setParam("heuristics/completesol/maxunknownrate", 1.0)
            model.setParam("heuristics/completesol/freq", 0)
        if math.isfinite(cutoff):
            model.setObjlimit(cutoff)
        if step is not None:
            model.attachEventHandlerCallback(offer, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
        seconds = Scip.share_of_time_left * share_of_time * search.time_left()
        model.setParams({"limits/gap": gap, "limits/totalnodes": nodes, "limits/time": seconds})
        if (status := _status(model)) in (_FAILED, "inforunbd", "unbounded"):
            return Solved(is_finished=False, work=work)
        pivot = Work.mip_pivot + Work.mip_pivot_and_row * len(rows)
        work += Work.mip_node * model.getNTotalNodes()
        work += model.getNLPIterations() * (1 if is_light else Work.mip_search) * pivot
        if status == "infeasible":
            return Solved(bound=cutoff, work=work)
        bound = math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
        solved = best() if model.getNSols() else Solved()
        return replace(solved, bound=bound, is_finished=status in ("optimal", "gaplimit"), work=work)


def _side(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None

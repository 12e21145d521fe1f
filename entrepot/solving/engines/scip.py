"""Hands a mixed-integer problem to SCIP."""

import math

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from entrepot.program.arrays import Floats
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.solved import WORK_PER_ENTRY, WORK_PER_PIVOT, WORK_PER_PIVOT_AND_ROW, Solved
from entrepot.solving.search import Search


def scip_for(problem: Linear, search: Search) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    model = pyscipopt.Model()
    model.hideOutput()
    variables = []
    for upper, lower, gain, is_integer in zip(
        problem.upper.tolist(), problem.lower.tolist(), problem.objective.tolist(), problem.is_integer, strict=True
    ):
        variables.append(model.addVar(vtype="B" if is_integer else "C", lb=lower, ub=_side(upper), obj=gain))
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


def solve_mip(
    problem: Linear,
    search: Search,
    gap: float,
    start: Floats | None = None,
    nodes: int = -1,
    share_of_time: float = 1.0,
    is_light: bool = False,
) -> Solved:
    """`start` may leave the added columns out. A light solve does without cuts and deep presolving."""
    if (reduced := problem.reduced()) is None:
        return Solved(bound=-math.inf)
    small, rows, columns = reduced
    if not small.is_integer.any():
        return solve_lp(problem, search)
    model, variables = scip_for(small, search)
    if is_light:
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    if start is not None:
        known = model.createPartialSol()
        for position in np.flatnonzero(small.is_integer & (columns < len(start))):
            model.setSolVal(known, variables[position], start[columns[position]])
        model.addSol(known)
        model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        model.setParam("heuristics/completesol/freq", 0)
    # A little is kept back, to settle the plan's flows.
    seconds = 0.95 * share_of_time * search.time_left()
    model.setParams({"limits/gap": gap, "limits/totalnodes": nodes, "limits/time": seconds})
    search.interrupt = model.interruptSolve
    try:
        model.optimizeNogil()
    finally:
        search.interrupt = None
    status = model.getStatus()
    work = 10 * WORK_PER_ENTRY * small.matrix.nnz + 1e-3 * model.getNTotalNodes()
    work += model.getNLPIterations() * (WORK_PER_PIVOT + 10 * WORK_PER_PIVOT_AND_ROW * len(rows))
    if status in ("infeasible", "inforunbd"):
        return Solved(bound=-math.inf, work=work)
    bound = math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    is_finished = status in ("optimal", "gaplimit")
    if not model.getNSols():
        return Solved(bound=bound, is_finished=is_finished, work=work)
    best, values = model.getBestSol(), problem.lower.copy()
    values[columns] = [model.getSolVal(best, variable) for variable in variables]
    values[problem.is_integer] = np.round(values[problem.is_integer])
    return Solved(values, model.getSolObjVal(best), bound, is_finished=is_finished, work=work)


def _side(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None

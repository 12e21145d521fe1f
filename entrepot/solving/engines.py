"""Hands a linear problem to HiGHS, or a mixed-integer one to SCIP."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from entrepot.solving.linear import Linear
from entrepot.solving.program import Floats
from entrepot.solving.search import Search

# Work is counted, not timed, so that a run is repeatable. A unit is about a second.
_WORK_PER_ENTRY = 1.5e-6
_WORK_PER_PIVOT_AND_ROW = 4e-9
_WORK_PER_PIVOT = 4e-5


@dataclass(frozen=True)
class Solved:
    values: Floats | None = None
    objective: float = -math.inf
    bound: float = math.inf  # -inf if nothing is feasible
    prices: Floats | None = None
    is_finished: bool = True
    work: float = 0.0


def highs_for(problem: Linear, **options: object) -> highspy.Highs:
    highs = highspy.Highs()
    for name, setting in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, setting)
    matrix = problem.matrix
    highs.passModel(
        matrix.shape[1], matrix.shape[0], matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize,
        problem.offset, problem.objective, problem.lower, problem.upper, problem.row_lower, problem.row_upper,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, problem.is_whole.astype(np.int32),
    )  # fmt: skip
    return highs


def solve_lp(problem: Linear, search: Search) -> Solved:
    """All its whole-number columns must be fixed."""
    if (reduced := problem.reduced()) is None:
        return Solved(bound=-math.inf)
    small, rows, columns = reduced
    values, prices = problem.lower.copy(), np.zeros(len(problem.row_lower))
    if not len(columns):
        return Solved(values, small.offset, small.offset, prices)
    highs = highs_for(small, time_limit=search.time_left(), primal_feasibility_tolerance=1e-9)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    pivots = max(info.simplex_iteration_count, 0)
    work = 2e-3 + _WORK_PER_ENTRY * small.matrix.nnz + pivots * (_WORK_PER_PIVOT + _WORK_PER_PIVOT_AND_ROW * len(rows))
    if status != highspy.HighsModelStatus.kOptimal:
        is_infeasible = status == highspy.HighsModelStatus.kInfeasible
        return Solved(bound=-math.inf if is_infeasible else math.inf, is_finished=is_infeasible, work=work)
    solution = highs.getSolution()
    values[columns], prices[rows] = solution.col_value, solution.row_dual
    return Solved(values, info.objective_function_value, info.objective_function_value, prices, work=work)


def scip_for(problem: Linear, search: Search) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    model = pyscipopt.Model()
    model.hideOutput()
    variables = []
    for upper, lower, gain, is_whole in zip(
        problem.upper.tolist(), problem.lower.tolist(), problem.objective.tolist(), problem.is_whole, strict=True
    ):
        variables.append(model.addVar(vtype="B" if is_whole else "C", lb=lower, ub=_side(upper), obj=gain))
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
    if not small.is_whole.any():
        return solve_lp(problem, search)
    model, variables = scip_for(small, search)
    if is_light:
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    if start is not None:
        known = model.createPartialSol()
        for position in np.flatnonzero(small.is_whole & (columns < len(start))):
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
    work = 10 * _WORK_PER_ENTRY * small.matrix.nnz + 1e-3 * model.getNTotalNodes()
    work += model.getNLPIterations() * (_WORK_PER_PIVOT + 10 * _WORK_PER_PIVOT_AND_ROW * len(rows))
    if status in ("infeasible", "inforunbd"):
        return Solved(bound=-math.inf, work=work)
    bound = math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    is_finished = status in ("optimal", "gaplimit")
    if not model.getNSols():
        return Solved(bound=bound, is_finished=is_finished, work=work)
    best, values = model.getBestSol(), problem.lower.copy()
    values[columns] = [model.getSolVal(best, variable) for variable in variables]
    values[problem.is_whole] = np.round(values[problem.is_whole])
    return Solved(values, model.getSolObjVal(best), bound, is_finished=is_finished, work=work)


def _side(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None

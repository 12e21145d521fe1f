"""Hands a linear problem to HiGHS."""

import math
from dataclasses import replace

import highspy
import numpy as np

from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.presolve import reduced
from entrepot.solving.engines.solved import Solved
from entrepot.solving.search import Search
from entrepot.solving.tuning import Work


def highs_for(problem: Linear, **options: object) -> highspy.Highs:
    highs = highspy.Highs()
    for name, setting in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, setting)
    matrix = problem.matrix
    highs.passModel(
        matrix.shape[1], matrix.shape[0], matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize,
        problem.offset, problem.objective, problem.lower, problem.upper, problem.row_lower, problem.row_upper,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
        problem.is_integer.astype(np.int32),
    )  # fmt: skip
    return highs


def solve_lp(problem: Linear, search: Search) -> Solved:
    """Its whole-number columns may be fractional."""
    if (reduction := reduced(problem)) is None:
        return Solved(bound=-math.inf)
    small, rows, columns, *_ = reduction
    small = replace(small, is_integer=np.zeros(len(columns), bool))
    prices = np.zeros(len(problem.row_lower))
    if not len(columns):
        return Solved(reduction.fixed, small.offset, small.offset, prices)
    highs = highs_for(small, time_limit=search.time_left(), primal_feasibility_tolerance=1e-9, small_matrix_value=1e-12)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    pivots = max(info.simplex_iteration_count, 0)
    work = (
        Work.lp_call + Work.lp_entry * small.matrix.nnz + pivots * (Work.lp_pivot + Work.lp_pivot_and_row * len(rows))
    )
    if status != highspy.HighsModelStatus.kOptimal:
        is_infeasible = status == highspy.HighsModelStatus.kInfeasible
        return Solved(bound=-math.inf if is_infeasible else math.inf, is_finished=is_infeasible, work=work)
    solution = highs.getSolution()
    values, prices[rows] = reduction.values(solution.col_value), solution.row_dual
    return Solved(values, info.objective_function_value, info.objective_function_value, prices, work=work)

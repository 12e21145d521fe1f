"""Hands a linear problem to HiGHS."""

import math
from collections.abc import Iterator
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from entrepot.program.arrays import Indices
from entrepot.solving.engines.linear import Linear, Solved
from entrepot.solving.engines.presolve import reduced
from entrepot.solving.search import Search
from entrepot.solving.tuning import Linking, Work

LP_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "small_matrix_value": 1e-12}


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
    """Solves the problem as a linear program, so whole-number columns may come out fractional."""
    if (reduction := reduced(problem)) is None:
        return Solved(bound=-math.inf)
    small, rows, columns, *_ = reduction
    small = replace(small, is_integer=np.zeros(len(columns), bool))
    prices = np.zeros(len(problem.row_lower))
    if not len(columns):
        return Solved(reduction.fixed, small.offset, small.offset, prices)
    values, objective, work = np.zeros(len(columns)), small.offset, 0.0
    for own_rows, own_columns, part in _parts(small, search.program.member_count):
        solved = run_lp(highs_for(part, **LP_OPTIONS), search, Work.lp_entry)
        work += solved.work
        if solved.values is None or solved.prices is None:
            return replace(solved, work=work)
        values[own_columns], prices[rows[own_rows]] = solved.values, solved.prices
        objective += solved.objective
    return Solved(reduction.values(values), objective, objective, prices, work=work)


def _parts(problem: Linear, member_count: int) -> Iterator[tuple[Indices, Indices, Linear]]:
    """Splits a problem into independent parts, as a roadmap's years are at a fixed design: each is faster alone."""
    matrix, (height, width) = problem.matrix, problem.matrix.shape
    count = min(member_count, matrix.nnz // Linking.least_lp_entries)
    if count < 2:
        yield np.arange(height), np.arange(width), replace(problem, offset=0.0)
        return
    labels = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)[1]
    sizes = np.bincount(labels)
    part_of = ((np.cumsum(sizes) - sizes / 2) * count / len(labels)).astype(int)[labels]
    for part in np.unique(part_of):
        rows, columns = np.flatnonzero(part_of[:height] == part), np.flatnonzero(part_of[height:] == part)
        yield rows, columns, problem.part(rows, columns)


def run_lp(highs: highspy.Highs, search: Search, work_of_entry: float) -> Solved:
    # HiGHS counts the time of all its solves together.
    highs.setOptionValue("time_limit", highs.getRunTime() + search.time_left())
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    pivots = max(info.simplex_iteration_count, 0)
    pivot = Work.lp_pivot + Work.lp_pivot_and_row * highs.getNumRow()
    work = Work.lp_call + work_of_entry * highs.getNumNz() + pivots * pivot
    if status != highspy.HighsModelStatus.kOptimal:
        is_infeasible = status == highspy.HighsModelStatus.kInfeasible
        return Solved(bound=-math.inf if is_infeasible else math.inf, is_finished=is_infeasible, work=work)
    solution, objective = highs.getSolution(), info.objective_function_value
    return Solved(np.array(solution.col_value), objective, objective, np.array(solution.row_dual), work=work)

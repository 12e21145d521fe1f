"""The chapter's successive MIP: stock is a line through the origin, whose slope follows the last plan."""

import math

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Program
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import average_slopes, with_lines
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.engines.successive_lp import successive_lps
from entrepot.solving.search import Search

_MOST_ROUNDS = 30


def first_slopes(program: Program, from_history: bool = False) -> Floats:
    curves = program.curves
    return average_slopes(program, np.where(from_history & (curves.history > 0), curves.history, curves.equal_share))


def linearised(program: Program, slopes: Floats) -> Linear:
    return with_lines(Linear.of(program, program.lower, program.shut(program.upper)), program, slopes)


def solve_by_slopes(search: Search, from_history: bool) -> None:
    program, curves = search.program, search.program.curves
    lowest = average_slopes(program, program.implied_upper[curves.argument])
    slopes, seen, previous, start = first_slopes(program, from_history), [], math.nan, None
    for _ in range(_MOST_ROUNDS):
        search.step = "slopes"
        seen.append(slopes)
        solved = solve_mip(linearised(program, slopes), search, search.gap / 2, start)
        # Only the lowest slopes lie below the curves, so only they prove anything.
        is_relaxation = np.array_equal(slopes, lowest)
        if is_relaxation:
            search.prove(solved.bound)
        if solved.values is None:
            search.is_halted |= not solved.is_finished
            if is_relaxation or search.best is not None or search.is_halted:
                return
            slopes = lowest
            continue
        start, points = solved.values, solved.values[curves.argument]
        if search.offer("slopes", solved.objective, start) is None:
            successive_lps(search, "repair", start, points)
        value = program.value(program.on_curves(start))
        # A curve that is not used keeps its slope.
        slopes = np.where(points > NOTHING, average_slopes(program, np.maximum(points, NOTHING)), slopes)
        search.is_halted |= not solved.is_finished
        is_still = search.best is not None and abs(value - previous) <= search.gap * abs(previous)
        if is_still or any(np.allclose(slopes, earlier, rtol=1e-9, atol=0) for earlier in seen):
            return
        previous = value

"""Settles the flows of a fixed design, by linear programs on tangents that follow the last plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Mask, Program, RowRole
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import tangent_lines, with_tangents
from entrepot.solving.engines.solved import Solved
from entrepot.solving.search import Search

# Of a row's usual price. Limits may be broken at this price on the way, so that a poor start can still recover.
_PENALTY = 1e3

# From upper bounds, the curves' slopes and the rows' prices to the columns worth having.
Pricing = Callable[[Floats, Floats, Floats], Mask]


@dataclass
class Settled:
    values: Floats | None = None  # of the last round, which may break a limit
    value: float = -math.inf  # of the best round that holds
    work: float = 0.0
    prices: Floats | None = None  # of the last round
    is_refuted: bool = False  # those prices prove that the design has no plan


def elastic(problem: Linear, program: Program, penalty: float = _PENALTY) -> Linear:
    limits = np.flatnonzero(program.row_role == RowRole.LIMIT)
    return problem.with_slack(limits, penalty * program.price_scale[limits])[0]


def successive_lps(
    search: Search,
    step: str,
    whole: Floats,
    points: Floats,
    working: Mask | None = None,
    pricing: Pricing | None = None,
    rounds: int = 8,
    cutoff: float = -math.inf,
    refutes: Callable[[Floats], bool] | None = None,
) -> Settled:
    """`whole` gives the whole-number columns. Flows start on `working`, and `pricing` brings in what is missing."""
    program, settled = search.program, Settled()
    lower = np.where(program.is_integer, whole, program.lower)
    upper = program.shut(np.where(program.is_integer, whole, program.upper))
    previous, penalty = -math.inf, _PENALTY
    for _ in range(rounds):
        solved = _round(search, lower, upper, points, working, penalty)
        settled.work += solved.work
        if solved.values is None or solved.prices is None:
            if working is None:
                break
            working = None
            continue
        values = settled.values = solved.values[: len(whole)]
        is_broken = bool(np.any(solved.values[len(whole) :] > NOTHING))
        settled.prices = solved.prices
        if is_broken and refutes is not None and refutes(solved.prices):
            settled.is_refuted = True
            break
        value = None if is_broken else search.offer(step, solved.objective, values)
        settled.value = max(settled.value, -math.inf if value is None else value)
        gain, previous = solved.objective - previous, solved.objective
        if value is not None and (gain <= 2e-6 * abs(value) or value + 4 * gain < cutoff):
            break
        if is_broken and gain <= 1e-4 * abs(solved.objective):
            if penalty > _PENALTY:
                break
            previous, penalty = -math.inf, 1e3 * penalty
        if working is not None and pricing is not None:
            usable = upper.copy()
            usable[program.curves.argument[points <= NOTHING]] = 0
            working = working | pricing(usable, tangent_lines(program, points)[0], solved.prices)
        elif not is_broken and np.allclose(points, values[program.curves.argument], rtol=1e-9, atol=NOTHING):
            break
        points = values[program.curves.argument]
    return settled


def _round(
    search: Search, lower: Floats, upper: Floats, points: Floats, working: Mask | None, penalty: float
) -> Solved:
    program = search.program
    allowed = upper if working is None else np.where(working | program.is_integer, upper, 0.0)
    problem = Linear.of(program, lower, allowed, without=program.row_role == RowRole.CUT)
    return solve_lp(elastic(with_tangents(problem, program, points), program, penalty), search)


def settle_plan(search: Search, step: str, solved: Solved, rounds: int = 8) -> Settled:
    """Takes a MIP's plan on to the true curves. It is offered as it is first, in case time runs out."""
    assert solved.values is not None
    program = search.program
    values = solved.values[: len(program.role)]
    # SCIP's tolerance lets a trace through a closed site, which must not keep its curve in use.
    values = np.where(program.shut(np.where(program.is_integer, values, 1.0)) > 0, values, 0.0)
    value = search.offer(step, solved.objective, values)
    if value is not None and not len(program.curves):
        return Settled(values, value)
    return successive_lps(search, "tangents", values, values[program.curves.argument], rounds=rounds)

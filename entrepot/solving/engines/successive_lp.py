"""Settles the flows of a fixed design, by linear programs on tangents that follow the last plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Mask, Program, RowRole
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear, Solved
from entrepot.solving.engines.linearisations import with_tangents
from entrepot.solving.search import Search
from entrepot.solving.tuning import SuccessiveLp

# From the curves' points and the rows' prices to the columns worth having.
Pricing = Callable[[Floats, Floats], Mask]


@dataclass
class Settled:
    values: Floats | None = None  # of the last round, which may break a limit
    value: float = -math.inf  # of the best round that holds
    work: float = 0.0
    prices: Floats | None = None  # of the last round
    is_broken: bool = True  # no round has held
    is_refuted: bool = False  # those prices prove that the design has no plan
    strains: Floats | None = None  # if only the details stand in the way: the prices that their fines led to


def limit_penalty(program: Program) -> float:
    """For breaking a limit, as a multiple of its usual price. No sale's margin repays it."""
    is_sale = program.role == ColumnRole.SALE
    margin = (program.objective[is_sale] / program.cost_scale[is_sale]).max(initial=0)
    return float(max(SuccessiveLp.penalty, SuccessiveLp.penalty_over_margin * margin))


def elastic(problem: Linear, program: Program, harshness: float = 1.0) -> Linear:
    """Lets limits be broken, at a penalty, so that a poor start can recover."""
    is_bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    limits = np.flatnonzero((program.row_role == RowRole.LIMIT) & is_bounded)
    return problem.with_slack(limits, harshness * limit_penalty(program) * program.price_scale[limits])


def successive_lps(
    search: Search,
    step: str,
    whole: Floats,
    points: Floats,
    working: Mask | None = None,
    pricing: Pricing | None = None,
    cutoff: float = -math.inf,
    refutes: Callable[[Floats], bool] | None = None,
    splits_zones: bool = False,
) -> Settled:
    """Finds flows for the whole numbers in `whole`, starting on the `working` arcs; `pricing` adds others.

    If it `splits_zones`, single sourcing and switches are relaxed, so that what it finds is only a start for a plan.
    """
    program, settled = search.program, Settled()
    is_fixed = program.is_integer & ~(splits_zones & (program.role >= ColumnRole.ASSIGNMENT))
    lower, upper = np.where(is_fixed, whole, program.lower), program.shut(np.where(is_fixed, whole, program.upper))
    previous, harshness = -math.inf, 1.0
    for _ in range(SuccessiveLp.rounds):
        allowed = upper if working is None else np.where(working | is_fixed, upper, 0.0)
        problem = with_tangents(Linear.of(program, lower, allowed, program.row_role == RowRole.CUT), program, points)
        solved = solve_lp(elastic(problem, program, harshness) if math.isfinite(harshness) else problem, search)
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
        value = (
            None if is_broken else solved.objective if splits_zones else search.offer(step, solved.objective, values)
        )
        settled.value = max(settled.value, -math.inf if value is None else value)
        settled.is_broken &= value is None
        gain, previous = solved.objective - previous, solved.objective
        is_still = len(points) > 0 and gain <= SuccessiveLp.least_gain * abs(solved.objective)
        if value is not None and (is_still or value + SuccessiveLp.gains_to_come * max(gain, 0) < cutoff):
            break
        is_changed = not np.allclose(points, values[program.curves.argument], rtol=1e-9, atol=NOTHING)
        if working is not None and pricing is not None:
            wanted = pricing(points, solved.prices) & (upper > 0) & ~working
            is_changed, working = is_changed or bool(wanted.any()), working | wanted
        if is_broken and (not is_changed or gain <= 1e-4 * abs(solved.objective)):
            # At last the limits are enforced, in case even a harsh penalty is worth paying.
            previous, harshness = -math.inf, SuccessiveLp.harshness if harshness == 1 else math.inf
        elif not is_changed:
            break
        points = values[program.curves.argument]
    return settled


def settle_plan(search: Search, step: str, solved: Solved) -> Settled:
    """Improves a MIP's plan under the true curves. It is offered as it is first, in case time runs out."""
    assert solved.values is not None
    program = search.program
    values = solved.values[: len(program.role)]
    # SCIP's tolerance lets a trace through a closed site, which must not keep its curve in use.
    values = np.where(program.shut(np.where(program.is_integer, values, 1.0)) > 0, values, 0.0)
    value = search.offer(step, solved.objective, values)
    if value is not None and not len(program.curves):
        return Settled(values, value)
    return successive_lps(search, "tangents", values, values[program.curves.argument])

"""Finds the design of a roadmap or a hedge, with a plan for each member and a bound on the whole."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from entrepot.program.arrays import Floats, Program
from entrepot.program.linked import Linked, Stack, stack
from entrepot.program.outcome import Outcome, Progress
from entrepot.settings import Solver
from entrepot.solving.linked.budget import Budget
from entrepot.solving.linked.worst_case import solve_worst_case
from entrepot.solving.methods.auto import is_small
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Linking


def solve_linked(linked: Linked, settings: Solver, start: Floats | None, watch: Callable[[Progress], bool]) -> Outcome:
    """Solve the members together. The outcome's `values` are the whole design, and its `broken` rows the ties'."""
    budget = Budget(settings, watch)
    if linked.is_worst_case:
        outcome = solve_worst_case(linked, budget, start)
        # If there is no plan, there is none under any weights, and their sum can be diagnosed.
        if outcome.stop_reason != "infeasible":
            return outcome
    whole = stack(linked.members, linked.weights, linked.ties)
    program, size = whole.program, linked.ties.whole_count
    bound = math.inf if linked.is_worst_case else float(linked.weights @ linked.bounds_apart)
    plan = None if linked.plans is None else program.on_curves(whole.joined(linked.plans))
    plan = plan if plan is not None and program.holds(plan) else None
    start = plan[:size] if plan is not None else None if start is None else start[:size]
    if linked.agreed is not None and not is_small(program):
        hints, gap = Hints(start, plan, bound), max(settings.gap / 2, Linking.agreed_gap)
        seconds, step = Linking.agreed_share * budget.left, "where the members differ"
        if (
            found := budget.solve(_agreed(program, *linked.agreed, plan), seconds, hints, gap, step).values
        ) is not None:
            start, plan = found[:size], found
    hints = Hints(start, plan, bound, linked.diagnoses)
    outcome = budget.solve(program, 0 if budget.is_interrupted else budget.left, hints)
    is_cut_short = budget.is_interrupted and outcome.stop_reason not in ("gap", "infeasible")
    return replace(
        outcome,
        values=None if outcome.values is None else outcome.values[: len(linked.ties.role)],
        stop_reason="interrupted" if is_cut_short else outcome.stop_reason,
        seconds=budget.spent,
        broken={row: amount for row, amount in outcome.broken.items() if row < len(linked.ties.row_role)},
        nearest=None,
        members=[_part(whole, member, outcome) for member in whole.columns],
    )


def _agreed(program: Program, least: Floats, most: Floats, plan: Floats | None) -> Program:
    """Fix the choices on which the members apart, and the plan, all agree. Those are seldom wrong."""
    lower, upper, size = program.lower.copy(), program.upper.copy(), len(least)
    differs = np.zeros(size, bool) if plan is None else (plan[:size] < least) | (plan[:size] > most)
    fixed = np.flatnonzero(~np.isin(program.groups, program.groups[differs]))
    lower[fixed], upper[fixed] = np.maximum(lower[fixed], least[fixed]), np.minimum(upper[fixed], most[fixed])
    return replace(program, lower=lower, upper=upper)


def _part(whole: Stack, member: int, outcome: Outcome) -> Outcome:
    rows = whole.rows[member]
    values, nearest = (
        None if found is None else whole.part(member, found) for found in (outcome.values, outcome.nearest)
    )
    broken = {int(row): outcome.broken[rows[row]] for row in np.flatnonzero(np.isin(rows, list(outcome.broken)))}
    return Outcome(values, None, None, outcome.stop_reason, 0.0, [], broken, nearest)

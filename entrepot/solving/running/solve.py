"""Runs a method against the clock. This is the function that other processes and machines are given."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from entrepot.program.arrays import Floats, Program
from entrepot.program.outcome import Outcome, Progress, StopReason
from entrepot.settings import Solver
from entrepot.solving.known_optimum import KnownOptimum
from entrepot.solving.methods.auto import is_small, solve_auto
from entrepot.solving.methods.chapter import solve_by_slopes
from entrepot.solving.methods.diagnosis import elastic_tiers, relaxed, without_rules
from entrepot.solving.methods.least_loosening import breaches, least_loosening
from entrepot.solving.search import Search, Stopped

_GRACE = 0.04  # of the time limit, for a solver to notice that it is up
_SECONDS_TO_STOP = 3  # after Ctrl-C
_DIAGNOSIS_GAP = 0.01  # a large study's shortfall need not be exact to name its cause
# The search for the least figures ends at so many times the time that the first ones took, or after so many seconds.
_PROBING, _PROBING_SECONDS = 3, 90


@dataclass(frozen=True)
class Hints:
    """What is known before a solve, and what is wanted of it."""

    design: Floats | None = None  # to try first
    plan: Floats | None = None  # to beat
    bound: float = math.inf  # proven, in money
    diagnoses: bool = True  # whether to find out why there is no plan, if there is none
    prices: Floats | None = None  # by row, from a like program; rows that were added since may be left out
    is_hasty: bool = False  # whether it ends with its first plan


def solve(
    program: Program,
    settings: Solver,
    start: Floats | Hints | None = None,
    watch: Callable[[Progress], bool] = lambda progress: False,
    known: KnownOptimum | None = None,
    peek: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Finds the best plan. `start` is a design to try first, or more. `watch` sees progress, and true stops it.

    `peek` is shown each better plan, on the caller's thread.
    """
    hints = start if isinstance(start, Hints) else Hints(start)
    search = Search(program, settings.time_limit, settings.gap, known)
    search.bound, search.is_hasty = hints.bound / program.money_unit, hints.is_hasty
    if hints.prices is not None:
        search.prices = np.pad(hints.prices, (0, len(program.row_role) - len(hints.prices)))
    if hints.plan is not None:
        search.offer("earlier plan", program.value(hints.plan), hints.plan)
    if search.is_settled:
        return search.outcome("gap")
    if settings.method == "auto":
        outcome = _run(search, lambda: solve_auto(search, hints.design), watch, peek)
    else:
        outcome = _run(search, lambda: solve_by_slopes(search, settings.start == "history"), watch)
    if outcome.stop_reason != "infeasible" or not hints.diagnoses:
        return outcome
    broken, nearest = _diagnose(search, watch)
    rules = np.unique(program.row_rule[list(broken) if program.is_today and len(program.row_rule) else []])
    if len(rules := rules[rules >= 0]):
        left = settings.model_copy(update={"time_limit": max(settings.time_limit - search.seconds, 1e-3)})
        outcome = solve(without_rules(program, rules), left, start, watch)
        return replace(outcome, seconds=search.seconds, spared=(*rules.tolist(), *outcome.spared))
    return replace(outcome, seconds=search.seconds, broken=broken, nearest=nearest)


def _diagnose(search: Search, watch: Callable[[Progress], bool]) -> tuple[dict[int, float], Floats | None]:
    """Finds the rows that an infeasible program must break, by how much, and the plan that breaks them so."""
    program, is_exact = search.program, is_small(search.program)
    tiers, deadline = elastic_tiers(program), search.time_limit

    def diagnosing(progress: Progress) -> bool:
        return watch(Progress("diagnosis", None, None, search.seconds))

    def probe(loosened: Program) -> Floats | None:
        nonlocal deadline
        if search.seconds >= deadline:
            return None
        attempt = Search(loosened, deadline - search.seconds, _DIAGNOSIS_GAP, is_hasty=True)
        found = _run(attempt, partial(solve_auto, attempt, None), diagnosing)
        deadline = 0 if found.stop_reason == "interrupted" else deadline
        return found.values

    for rows in tiers:
        seconds = (search.time_limit - search.seconds) * (1.0 if rows is tiers[-1] else 0.5)
        attempt = Search(relaxed(program, rows, is_exact), seconds, 1e-6 if is_exact else _DIAGNOSIS_GAP)
        found = _run(attempt, partial(solve_auto, attempt, None), diagnosing)
        if found.values is not None:
            plan, deadline = found.values, min(max(_PROBING * search.seconds, _PROBING_SECONDS), search.time_limit)
            # A baseline is only spared its rules, however little they would have to give.
            if not program.is_today and found.stop_reason != "interrupted":
                plan = least_loosening(program, rows, plan, probe)
            return breaches(program, rows, plan), plan
        if found.stop_reason == "interrupted":
            break
    return {}, None


def _run(
    search: Search,
    method: Callable[[], None],
    watch: Callable[[Progress], bool],
    peek: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Runs a method on its own thread until it ends or time is up, since neither solver's clock is reliable."""
    failures: list[BaseException] = []

    def work() -> None:
        try:
            method()
        except Stopped:
            search.is_halted = True
        except BaseException as failure:
            failures.append(failure)

    thread = threading.Thread(target=work, name="solver", daemon=True)
    thread.start()
    deadline, is_interrupted, shown = math.inf, False, None
    while thread.is_alive() and time.monotonic() < deadline and search.seconds < (1 + _GRACE) * search.time_limit:
        if not is_interrupted and watch(search.progress()):
            search.is_halted = is_interrupted = True
            deadline = time.monotonic() + _SECONDS_TO_STOP
        if peek is not None and not search.is_over and search.best is not shown:
            shown = search.best
            peek(search.outcome("interrupted"))
        if search.is_over and (interrupt := search.interrupt):
            interrupt()
        thread.join(min(0.1, _GRACE * search.time_limit))
    if failures:
        raise failures[0]
    reason: StopReason = "time_limit" if search.is_halted or thread.is_alive() else "converged"
    search.is_halted = True
    if search.is_settled:
        reason = "infeasible" if search.best is None else "gap"
    elif is_interrupted:
        reason = "interrupted"
    return search.outcome(reason)

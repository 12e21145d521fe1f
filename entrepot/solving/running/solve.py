"""Runs a method against the clock. This is the function that other processes and machines are given."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from entrepot.program.arrays import Floats, Program
from entrepot.program.outcome import Outcome, Progress, StopReason
from entrepot.settings import Solver
from entrepot.solving.bounds.chords import ChordMip
from entrepot.solving.methods.chapter import solve_by_slopes
from entrepot.solving.methods.diagnosis import elastic_tiers, relaxed
from entrepot.solving.search import Search, Stopped

# With no curves and no more columns than this, SCIP takes the whole program at once.
_MOST_COLUMNS_WHOLE = 25_000
_GRACE = 0.04  # of the time limit, for a solver to notice that it is up
_DIAGNOSIS_GAP = 0.01


def _nothing(progress: Progress) -> bool:
    return False


def solve(
    program: Program, settings: Solver, start: Floats | None = None, watch: Callable[[Progress], bool] = _nothing
) -> Outcome:
    """`start` is a design to try first. `watch` is told the progress, and stops the solve by returning true."""
    if settings.method == "auto" and not _is_one_mip(program):
        _compile(program)
    search = Search(program, settings.time_limit, settings.gap)
    if settings.method == "auto":
        outcome = _run(search, lambda: _auto(search, start), watch)
    else:
        outcome = _run(search, lambda: solve_by_slopes(search, settings.start == "history"), watch)
    if outcome.stop_reason != "infeasible":
        return outcome
    broken = _diagnose(search, watch)
    return replace(outcome, seconds=search.seconds, broken=broken)


def _diagnose(search: Search, watch: Callable[[Progress], bool]) -> dict[int, float]:
    """The rows to relax, and by how much. A kind of limit gives only if those before it are not enough."""
    program, is_exact = search.program, _is_one_mip(search.program)
    tiers = elastic_tiers(program)
    for roles in tiers:
        elastic, rows = relaxed(program, roles, is_exact)
        seconds = (search.time_limit - search.seconds) * (1.0 if roles == tiers[-1] else 0.5)
        attempt = Search(elastic, seconds, 1e-6 if is_exact else _DIAGNOSIS_GAP)
        found = _run(
            attempt,
            partial(_auto, attempt, None),
            lambda progress: watch(Progress("diagnosis", 0, None, None, search.seconds)),
        )
        if found.values is not None:
            amounts = found.values[len(program.role) :]
            is_broken = amounts > 1e-6
            return dict(zip(rows[is_broken].tolist(), amounts[is_broken].tolist(), strict=True))
        if found.stop_reason == "interrupted":
            break
    return {}


def _is_one_mip(program: Program) -> bool:
    return not len(program.curves) and len(program.role) <= _MOST_COLUMNS_WHOLE


def _compile(program: Program) -> None:
    """The first solve after an install compiles the relaxation. That is set-up, and is not on the clock."""
    from entrepot.solving.bounds.lagrangian import warm_up

    warm_up()


def _auto(search: Search, start: Floats | None) -> None:
    program = search.program
    if np.any(program.lower > program.upper):
        search.prove(-math.inf)
        return
    if not _is_one_mip(program):
        from entrepot.solving.methods.auto import Auto

        Auto(search, start).run()
    if search.best is None and search.bound > -math.inf:
        # Also the last resort if the dives found nothing: chords on the whole program settle whether there is a plan.
        pieces, known = ChordMip(search, program.lower, program.shut(program.upper)), None
        if start is not None and not len(program.assignments):
            known = np.zeros(len(program.role))
            known[program.design] = start
        while not (search.is_settled or pieces.is_spent):
            search.prove(pieces.refine(known).bound)
        search.is_halted |= not pieces.is_finished


def _run(search: Search, method: Callable[[], None], watch: Callable[[Progress], bool]) -> Outcome:
    """The method runs on a thread of its own, since neither solver's clock can be relied on."""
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
    deadline, is_interrupted = search.started + (1 + _GRACE) * search.time_limit, False
    while thread.is_alive() and time.monotonic() < deadline:
        if not is_interrupted and watch(search.progress()):
            search.is_halted = is_interrupted = True
            deadline = min(deadline, time.monotonic() + 3)
        if search.is_over and (interrupt := search.interrupt):
            interrupt()
        thread.join(min(0.1, max(deadline - time.monotonic(), 0)))
    if failures:
        raise failures[0]
    reason: StopReason = "time_limit" if search.is_halted or thread.is_alive() else "converged"
    search.is_halted = True
    if search.is_settled:
        reason = "infeasible" if search.best is None else "gap"
    elif is_interrupted:
        reason = "interrupted"
    return search.outcome(reason)

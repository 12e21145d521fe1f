"""Cuts what a diagnosis asks for down to the least figures, as they are printed, that allow a plan.

The elastic twin loosens each row apart, and by quantities. A user changes one figure for many rows, and a share by a
ratio, so the twin's plan is only a start. Each figure is then bisected in turn, with the others as they stand.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import Floats, Indices, Program, RowRole
from entrepot.program.dials import Dials

_LEAST_BREACH = 1e-6  # of a row, in the program's units; less is rounding
_MOST_PROBES = 30  # for one figure; only one that tends to 0 has digits enough to need them


def breaches(program: Program, rows: Indices, plan: Floats) -> dict[int, float]:
    """By how much the plan breaks each of these rows, if it does."""
    activity = (program.matrix @ plan[: len(program.role)])[rows]
    amounts = np.maximum(program.row_lower[rows] - activity, activity - program.row_upper[rows])
    is_broken = amounts > _LEAST_BREACH
    return dict(zip(rows[is_broken].tolist(), amounts[is_broken].tolist(), strict=True))


def least_loosening(program: Program, rows: Indices, plan: Floats, probe: Callable[[Program], Floats | None]) -> Floats:
    """A plan that needs no more loosening than this one, and less if it can. `probe` gives a program's first plan."""
    broken = np.array(list(breaches(program, rows, plan)), np.int64)
    # The solver takes a demand for an equation, which cannot be loosened on one side.
    if program.dials is None or RowRole.DEMAND in program.row_role[broken]:
        return plan
    height, width = program.matrix.shape
    dials = program.dials.moved(np.arange(height), np.arange(width), (height, width))
    if not dials.number[broken].any():
        return plan
    dials = replace(dials, constant=np.where((dials.number == 0) & (dials.constant == 0), 1.0, dials.constant))
    shared = [rows[dials.number[rows] == number] for number in dict.fromkeys(dials.number[broken]) if number]
    figures, amounts = [*shared, *broken[dials.number[broken] == 0][:, None]], np.zeros(height)

    def needed(own: Indices) -> float:
        room = dials.room(plan)
        return max((amount / room[row] for row, amount in breaches(program, own, plan).items()), default=0.0)

    for own in figures:
        amounts[own] = _rounded_up(dials.origin[own[0]] + needed(own)) - dials.origin[own[0]]
    for own in figures:
        origin = dials.origin[own[0]]
        # The figure is known to be too tight at `low`, and enough at `high`. Most often the first `high` is the least.
        low, high = -math.inf, origin + amounts[own[0]]
        for turn in range(_MOST_PROBES):
            high = min(high, _rounded_up(origin + needed(own))) if needed(own) else origin
            below = high - _step(high - 1e-6 * abs(high) if high else origin)
            tried = max(min(_rounded_up((max(low, origin) + high) / 2), below) if turn else below, origin)
            if not low < tried < high:
                break
            amounts[own] = tried - origin
            if (found := probe(_loosened(program, dials, amounts))) is None:
                low = tried
            else:
                plan, high = found, tried
        amounts[own] = high - origin
    return plan


def _step(figure: float) -> float:
    """Its last printed digit, as in the SQL's `figure`: the fourth, or the units."""
    return min(10.0 ** (math.floor(math.log10(abs(figure))) - 3), 1.0) if figure else 1.0


def _rounded_up(figure: float) -> float:
    return math.ceil(figure / _step(figure) - 1e-3) * _step(figure)


def _loosened(program: Program, dials: Dials, amounts: Floats) -> Program:
    is_least = np.isfinite(program.row_lower)
    matrix = program.matrix + sparse.diags_array(np.where(is_least, amounts, -amounts)) @ dials.whole
    room = amounts * dials.constant
    return replace(
        program, matrix=sparse.csc_array(matrix), row_lower=program.row_lower - room, row_upper=program.row_upper + room
    )

"""Three ways to put straight lines in place of the concave curves."""

from dataclasses import replace

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Program
from entrepot.solving.engines.linear import Linear


def with_lines(problem: Linear, program: Program, slopes: Floats, intercepts: Floats | float = 0.0) -> Linear:
    curves, rows = program.curves, np.arange(len(program.curves))
    return problem.with_rows(
        len(rows), intercepts, intercepts, (rows, curves.value, 1.0), (rows, curves.argument, -slopes)
    )


def average_slopes(program: Program, points: Floats) -> Floats:
    """The slopes of the chapter's lines, through the origin and the curve at `points` (9.31). They bound nothing."""
    return program.curves.at(points) / points


def tangent_lines(program: Program, points: Floats) -> tuple[Floats, Floats]:
    """The slopes and intercepts of the tangents at these points. Both are 0 where the point is 0."""
    curves = program.curves
    heights = np.where(points > NOTHING, curves.at(points), 0.0)
    return curves.b * heights / np.maximum(points, NOTHING), (1 - curves.b) * heights


def with_tangents(problem: Linear, program: Program, points: Floats) -> Linear:
    """Replaces each curve by a tangent, which lies above it, so every plan holds. A point of 0 shuts its curve.

    An intercept is paid only if the curve's site runs.
    """
    curves, rows = program.curves, np.arange(len(program.curves))
    slopes, intercepts = tangent_lines(program, points)
    upper, sites = problem.upper.copy(), program.owner[curves.argument]
    upper[curves.argument[points <= NOTHING]] = 0
    intercepts[upper[curves.argument] == 0] = 0
    upper[curves.value[upper[curves.argument] == 0]] = 0
    fixed, owned = np.where(sites >= 0, 0.0, intercepts), np.flatnonzero(sites >= 0)
    terms = (rows, curves.value, 1.0), (rows, curves.argument, -slopes), (owned, sites[owned], -intercepts[owned])
    return replace(problem, upper=upper).with_rows(len(rows), fixed, fixed, *terms)


def with_chords(problem: Linear, program: Program, breaks: list[list[float]]) -> Linear:
    """Replaces each curve by chords between break points. They lie below it, so the optimum is a bound.

    One piece is chosen per curve. Each curve's last break must be the most that its argument can be.
    """
    curves, rows = program.curves, np.arange(len(program.curves))
    if not len(curves):
        return problem
    curve = np.repeat(rows, [len(points) for points in breaks])
    ends = np.concatenate(breaks)
    starts = np.concatenate([[0.0, *points[:-1]] for points in breaks])
    low, high = (curves.a[curve] * points ** curves.b[curve] for points in (starts, ends))
    slopes = (high - low) / (ends - starts)
    is_live = (problem.upper[curves.argument] > 0)[curve]
    problem, amounts = problem.with_columns(len(curve), ends * is_live)
    problem, choices = problem.with_columns(len(curve), is_live.astype(float), is_integer=True)
    pieces = np.arange(len(curve))
    value = (rows, curves.value, 1.0), (curve, amounts, -slopes), (curve, choices, slopes * starts - low)
    return (
        problem.with_rows(len(rows), 0.0, 0.0, (rows, curves.argument, 1.0), (curve, amounts, -1.0))
        .with_rows(len(rows), 0.0, 0.0, *value)
        .with_rows(len(rows), -np.inf, 1.0, (curve, choices, 1.0))
        .with_rows(len(pieces), -np.inf, 0.0, (pieces, amounts, 1.0), (pieces, choices, -ends))
        .with_rows(len(pieces), 0.0, np.inf, (pieces, amounts, 1.0), (pieces, choices, -starts))
    )

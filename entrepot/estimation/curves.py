"""Fits mean stock = a * throughput ^ b to each family's points, as a robust line through their logarithms."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from entrepot.database import Database
from entrepot.program.arrays import Floats, Mask

LEAST_EXPONENT = 0.01
# A family fixes its own exponent if it has this many points, and they pin it to within this much either way.
_FEWEST_POINTS = 6
_WIDEST_MARGIN = 0.3
_HUBER_WIDTH = 1.345  # in standard deviations: 95% as efficient as least squares on clean data
_GROSS_ERROR = 3.5
# Where stock scatters more than this, a far point is more likely real than an error. Both widths then grow, to twice.
_TIGHT_SPREAD = 0.3
_SPLIT_LEVEL = 0.01
_MOST_ITERATIONS = 200  # a fit takes about ten

_SCHEMA = {
    **dict.fromkeys(("product", "site_kind", "basis"), pl.String),
    "points": pl.Int64,
    **dict.fromkeys(("a", "b", "b_low", "b_high", "r_squared", "peak_factor"), pl.Float64),
    **dict.fromkeys(("least_throughput", "most_throughput"), pl.Float64),
}


@dataclass(frozen=True)
class Slope:
    b: float
    margin: float  # half the 95% interval
    basis: str = "own"


def fit_curves(database: Database) -> pl.DataFrame:
    return fit(database.sql("select * from staging.stock_points order by product, site, first_day").pl())


def fit(points: pl.DataFrame) -> pl.DataFrame:
    if points.is_empty():
        return pl.DataFrame(schema=_SCHEMA)
    points = points.with_columns(x=pl.col("throughput").log(), y=pl.col("mean_stock").log())
    families = points.partition_by("product", maintain_order=True)
    slopes = [_own_slope(family) for family in families]
    pooled = _pooled_slope(points) if None in slopes else None
    peak_factor = _peak_factor(points) or 1.0
    rows = []
    for family, slope in zip(families, slopes, strict=True):
        curves = _by_site_kind(family, slope) if slope else [(None, family, pooled)]
        for kind, part, exponent in curves:
            described = _describe(part, exponent or Slope(1.0, np.inf, "proportional"))
            rows.append({**described, "site_kind": kind, "peak_factor": _peak_factor(part) or peak_factor})
    return pl.DataFrame(rows, _SCHEMA)


def _spread(residuals: Floats) -> float:
    """Estimate the standard deviation from the median deviation, which outliers do not inflate."""
    return max(1.4826 * float(np.median(np.abs(residuals - np.median(residuals)))), 1e-6)


def _ordinary(residuals: Floats, leeway: float = 1.0) -> Mask:
    return np.abs(residuals - np.median(residuals)) <= leeway * _GROSS_ERROR * max(_spread(residuals), 1e-3)


def _minimised(loss: Any) -> bool:
    """Minimises a loss, and says if that converged. If not, the family is treated as one with too few points."""
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(loss))
    with suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        problem.solve(solver=cp.CLARABEL, max_iter=_MOST_ITERATIONS)
    return bool(problem.status == cp.OPTIMAL)


def _slope(x: Floats, y: Floats, intercepts: int = 1) -> Slope | None:
    import cvxpy as cp
    from scipy import special

    if len(x) < intercepts + 2 or np.ptp(x) < 1e-6:
        return None
    x, y = x - x.mean(), y - y.mean()
    level, b = cp.Variable(), cp.Variable(bounds=[LEAST_EXPONENT, 1])
    # Least absolute deviations need no scale, and so can find the one that Huber's loss needs.
    if not _minimised(cp.norm1(y - level - b * x)):
        return None
    residuals = y - level.value - b.value * x
    leeway = float(np.clip(_spread(residuals) / _TIGHT_SPREAD, 1, 2))
    kept = _ordinary(residuals, leeway) if len(x) >= 2 * _FEWEST_POINTS else np.ones(len(x), bool)
    x, y, width = x[kept], y[kept], max(leeway * _HUBER_WIDTH * _spread(residuals), 1e-3)
    if len(x) < intercepts + 2 or np.ptp(x) < 1e-6:
        return None
    if not _minimised(cp.sum(cp.huber((y - level - b * x) / width, 1))):
        return None
    residuals, centred, freedom = y - level.value - b.value * x, x - x.mean(), len(x) - intercepts - 1
    # Huber's large-sample variance of an M-estimate.
    variance = (
        (np.clip(residuals, -width, width) ** 2).sum() / freedom / max(np.mean(abs(residuals) <= width), 0.1) ** 2
    )
    margin = special.stdtrit(freedom, 0.975) * np.sqrt(variance / (centred @ centred))
    return Slope(float(np.clip(round(float(b.value), 6), LEAST_EXPONENT, 1)), float(margin))


def _own_slope(family: pl.DataFrame) -> Slope | None:
    slope = _slope(family["x"].to_numpy(), family["y"].to_numpy()) if family.height >= _FEWEST_POINTS else None
    return slope if slope and slope.margin <= _WIDEST_MARGIN else None


def _pooled_slope(points: pl.DataFrame) -> Slope | None:
    """Fits one exponent to all families, each at its own level."""
    centred = points.select(pl.col("x", "y") - pl.col("x", "y").mean().over("product"))
    slope = _slope(centred["x"].to_numpy(), centred["y"].to_numpy(), points["product"].n_unique())
    return Slope(slope.b, slope.margin, "pooled") if slope and slope.margin <= 1 else None


def _residuals(points: pl.DataFrame, slope: Slope) -> Floats:
    levels = (points["y"] - slope.b * points["x"]).to_numpy()
    return levels - np.median(levels)


def _by_site_kind(family: pl.DataFrame, slope: Slope) -> list[tuple[str | None, pl.DataFrame, Slope | None]]:
    """Splits a family into a curve for plants and one for DCs, if both can be fitted and Chow's test parts them."""
    from scipy import special

    kinds = family.partition_by("site_kind", maintain_order=True)
    slopes = [own for part in kinds if len(kinds) == 2 and (own := _own_slope(part))]
    if len(slopes) == 2:
        apart = [_residuals(part, own) for part, own in zip(kinds, slopes, strict=True)]
        kept = np.concatenate([_ordinary(residuals) for residuals in apart])
        separate, shared = np.concatenate(apart)[kept], _residuals(pl.concat(kinds), slope)[kept]
        ratio = (shared.var() - separate.var()) / 2 / max(separate.var(), 1e-8) * (len(shared) - 4)
        if special.fdtrc(2, len(shared) - 4, max(ratio, 0)) < _SPLIT_LEVEL:
            return [(part["site_kind"][0], part, own) for part, own in zip(kinds, slopes, strict=True)]
    return [(None, family, slope)]


def _describe(points: pl.DataFrame, slope: Slope) -> dict[str, object]:
    y = points["y"].to_numpy()
    levels = y - slope.b * points["x"].to_numpy()
    throughput = points["throughput"].to_numpy()
    return {
        "product": points["product"][0],
        "basis": slope.basis,
        "points": points.height,
        # Duan's smearing: the mean of the ratios, where the line itself gives their geometric mean, which is lower.
        "a": float(f"{np.exp(levels[_ordinary(levels)]).mean():.7g}"),
        "b": slope.b,
        "b_low": max(slope.b - slope.margin, 0),
        "b_high": min(slope.b + slope.margin, 1),
        "r_squared": 1 - levels.var() / y.var() if y.var() > 0 else 0.0,
        "least_throughput": throughput.min(),
        "most_throughput": throughput.max(),
    }


def _peak_factor(points: pl.DataFrame) -> float | None:
    """Return the median ratio of peak to mean stock, over the seasons that have more than one snapshot."""
    ratios = points.filter(pl.col("snapshot_count") > 1).select(pl.col("peak_stock") / pl.col("mean_stock"))
    return round(float(np.median(ratios.to_numpy())), 6) if ratios.height else None

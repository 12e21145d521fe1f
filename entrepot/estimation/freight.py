"""Fits freight = weight * (cost_per_weight + cost_per_weight_km * km) to what was paid, by mode.

Errors in freight are proportional to it, so the fit is on the logarithms: first by least absolute deviations, which
wrong cells cannot pull far, and then by least squares on the lines that lie near that fit.
"""

from typing import Any

import numpy as np
import polars as pl

from entrepot.database import Database
from entrepot.places.sphere import Floats
from entrepot.routing.tables import follows_roads, with_road_km

_FIT = {"kind": pl.String, "mode": pl.String, "line_count": pl.Int64, "lines_fitted": pl.Int64,
        **dict.fromkeys(("cost_per_weight", "cost_per_weight_km", "r_squared", "typical_error"), pl.Float64),
        "refusal": pl.String, "lines_without_road": pl.Int64}  # fmt: skip
FEWEST_LINES = 8
_MOST_LINES = 20_000  # more would not move the rates
_CUT_OFF = 3.5  # standard deviations, beyond which a line is taken for a wrong cell
# The least standard deviation. Where most lines fit almost exactly, the rest may be off only by the error of their km.
_ROUNDING, _DISTANCE_ERROR = 1e-3, 0.05
_LEAST_KEPT, _LEAST_R_SQUARED = 0.7, 0.6
_SMALL_ERROR = 0.05  # a fit this close is good, even if all lines are so alike that there is nothing to explain
_MOST_ERROR = 0.6  # and one this loose is not, however much the weights alone explain
_LEAST_SPREAD = 0.1  # of distances, as a share of their mean, to tell the two rates apart


def fit_rates(database: Database) -> pl.DataFrame:
    lines = database.sql("from staging.freight_lines order by all").pl()
    return fit_by_mode(with_road_km(lines) if follows_roads(database) else lines)


def fit_by_mode(lines: pl.DataFrame) -> pl.DataFrame:
    """Lines with no `km` have no road. They did not go by road, so they say nothing of its rates."""
    rows = []
    for (kind, mode), every in lines.group_by("kind", "mode", maintain_order=True):
        own = every.drop_nulls("km")
        sample = own.gather_every(own.height // _MOST_LINES + 1)
        freight, weight, km = (sample[name].to_numpy() for name in ("freight", "weight", "km"))
        if (fit := _fit(freight, weight, km, _ROUNDING))["refusal"]:
            fit = _fit(freight, weight, km, _DISTANCE_ERROR)
        fit["lines_fitted"] = round(fit.get("lines_fitted", 0) * own.height / max(sample.height, 1))
        if own.height < FEWEST_LINES <= every.height:
            fit["refusal"] = (
                f"No road joins the two ends of {every.height - own.height:,} of its {every.height:,} lines."
            )
        counts = {"line_count": every.height, "lines_without_road": every.height - own.height}
        rows.append({"kind": kind, "mode": mode, **counts, **fit})
    return pl.DataFrame(rows, _FIT)


def _fit(freight: Floats, weight: Floats, km: Floats, least_deviation: float) -> dict[str, Any]:
    if len(freight) < FEWEST_LINES:
        return {"refusal": f"It has under {FEWEST_LINES} lines with freight and both ends placed."}
    if km.std() <= _LEAST_SPREAD * km.mean():
        return {"refusal": "Its lines all go about the same distance."}
    logs, relative = np.log(freight / weight), km / km.mean()

    def best(rows: Any, is_robust: bool) -> tuple[float, Floats]:
        """Return the share of the rate that goes by distance, at the mean distance, and every line's residual."""
        low, high = 0.0, 1.0
        for _ in range(5):
            shares = np.linspace(low, high, 21)[:, None]
            residuals = logs - np.log(np.maximum(1 - shares + shares * relative, 1e-9))
            residuals -= (np.median if is_robust else np.mean)(residuals[:, rows], axis=1, keepdims=True)
            at = int((np.abs(residuals[:, rows]) ** (1 if is_robust else 2)).sum(axis=1).argmin())
            low, high = shares[max(at - 1, 0), 0], shares[min(at + 1, 20), 0]
        return float(shares[at, 0]), residuals[at]

    kept = np.ones(len(km), bool)
    for is_robust in (True, False, False):
        share, residuals = best(kept, is_robust)
        # 1.4826 turns a median deviation into a standard one.
        kept = np.abs(residuals) <= _CUT_OFF * max(1.4826 * float(np.median(np.abs(residuals[kept]))), least_deviation)
    shape = np.maximum(1 - share + share * relative, 1e-9)
    # The mean ratio, since the mean of the logarithms would understate it.
    level = float((freight / weight / shape)[kept].mean())
    error = float(residuals[kept].std())
    r_squared = 1 - error**2 / max(float(np.log(freight[kept]).var()), 1e-12)
    is_explained = error < _SMALL_ERROR or (r_squared >= _LEAST_R_SQUARED and error < _MOST_ERROR)
    return {
        "lines_fitted": int(kept.sum()),
        "cost_per_weight": float(f"{level * (1 - share):.6g}"),
        "cost_per_weight_km": float(f"{level * share / km.mean():.6g}"),
        "r_squared": max(r_squared, 0.0),
        "typical_error": error,
        "refusal": None
        if is_explained and kept.mean() >= _LEAST_KEPT
        else f"Distance and weight do not explain its freight: R² is {max(r_squared, 0):.2f}, "
        f"lines are typically {error:.0%} off, and {1 - kept.mean():.0%} are further out.",
    }

"""Reads a solution back into the plan's tables, and a design into the program's columns."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from polars import col

from entrepot.formulation.build import Formulation
from entrepot.formulation.columns import join
from entrepot.formulation.network import ARC, POINT
from entrepot.solving.program import ColumnRole, Floats, Program
from entrepot.solving.search import Outcome

TABLES = {
    "outcome": "One row: how the solve ended, with the solver's own value of its plan.",
    "sites": "One row per open site, with its layout.",
    "options": "One row per installed option.",
    "markets": "One row per served market, with its policy.",
    "flows": "One row per arc that carries goods.",
    "production": "One row per plant, product, technology and season with output.",
    "seasonal_stock": "One row per site, product and season that ends with stock.",
    "technology_shares": "How each product's stock and outflow are split over a site's technologies.",
    "iterations": "One row per linearised problem that gave a plan.",
}


@dataclass(frozen=True)
class Design:
    sites: pl.DataFrame  # site and layout, of those that are open
    options: pl.DataFrame  # site and option, of those installed
    markets: pl.DataFrame | None  # market and policy, of those served; None says nothing of them


def design_values(formulation: Formulation, design: Design) -> Floats:
    """A value for each of the program's design columns. What the study no longer has is left out."""
    columns, values = formulation.columns, np.zeros(len(formulation.scale))
    layouts = join(columns.layout, design.sites, ["site", "layout"], "semi")
    values[layouts["column"]] = values[layouts["open"]] = 1
    values[join(columns.option, design.options, ["site", "option"], "semi")["column"]] = 1
    if design.markets is not None:
        values[join(columns.policy, design.markets, ["market", "policy"], "semi")["column"]] = 1
    return values[formulation.program.design]


def keeping(formulation: Formulation, design: Design) -> Formulation:
    """The same program with the design fixed. A site that the study forces the other way makes it infeasible."""
    program: Program = formulation.program
    values, lower, upper = design_values(formulation, design), program.lower.copy(), program.upper.copy()
    is_kept = (program.role[program.design] != ColumnRole.POLICY) | (design.markets is not None)
    kept = program.design[is_kept]
    lower[kept], upper[kept] = np.maximum(lower[kept], values[is_kept]), np.minimum(upper[kept], values[is_kept])
    return replace(formulation, program=replace(program, lower=lower, upper=upper))


def plan_tables(formulation: Formulation, outcome: Outcome) -> dict[str, pl.DataFrame]:
    columns = formulation.columns
    amounts = formulation.scale * (0 if outcome.values is None else outcome.values)

    def used(block: pl.DataFrame, *keys: str) -> pl.DataFrame:
        chosen = block.select(keys).with_columns(quantity=pl.Series(amounts[block["column"].to_numpy()]))
        # Twelve digits hide what scaling leaves in the last ones, so that 100 is not 99.99999999999999.
        return chosen.filter(col("quantity") > 0).with_columns(col("quantity").round_sig_figs(12))

    def shares(block: pl.DataFrame) -> pl.DataFrame:
        share = col("quantity") / col("quantity").sum().over(POINT)
        return used(block, *POINT, "technology").select(*POINT, "technology", share=share)

    return {
        "outcome": _outcome(outcome),
        "sites": used(columns.layout, "site", "layout").drop("quantity"),
        "options": used(columns.option, "site", "option").drop("quantity"),
        "markets": used(columns.policy, "market", "policy").drop("quantity"),
        "flows": pl.concat([used(columns.receipt, *ARC), used(columns.delivery, *ARC)]),
        "production": used(columns.production, *POINT, "technology"),
        "seasonal_stock": used(columns.seasonal_stock, *POINT),
        "technology_shares": pl.concat([shares(columns.storage), shares(columns.handling)]),
        "iterations": _iterations(outcome),
    }


def _outcome(outcome: Outcome) -> pl.DataFrame:
    row = {
        "has_plan": outcome.values is not None,
        "is_infeasible": outcome.stop_reason == "infeasible",
        "solver_value": outcome.value,
        "solver_bound": outcome.bound,
        "iterations": len(outcome.rounds),
        "solve_seconds": outcome.seconds,
        "stop_reason": outcome.stop_reason,
    }
    return pl.DataFrame([row], schema_overrides=dict.fromkeys(("solver_value", "solver_bound"), pl.Float64))


def _iterations(outcome: Outcome) -> pl.DataFrame:
    figures = dict.fromkeys(("linear_objective", "objective_value", "objective_bound", "seconds"), pl.Float64)
    rounds = pl.DataFrame(outcome.rounds, {"step": pl.String, **figures}, orient="row")
    return rounds.with_columns(iteration=pl.int_range(1, pl.len() + 1, dtype=pl.Int64))

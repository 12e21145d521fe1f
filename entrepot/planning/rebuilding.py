"""Reverses a site by building the scenario's model again, where fixing its column would not say the same.

A site that is closed has no arcs, so a rule's minimum `per` site no longer applies to it, and its goods no longer count
towards the duty that a lane's bands bear. And where new sites are searched for, other places are tried in its stead.
"""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl
from polars import col

from entrepot.formulation.plan import design_values
from entrepot.planning.context import Context
from entrepot.planning.plans import audit_trial, put_plan
from entrepot.planning.single import formulated, put_kept_design
from entrepot.program.arrays import Floats, Program
from entrepot.program.outcome import Outcome
from entrepot.tables.store import Tables


class Rebuilt(NamedTuple):
    outcome: Outcome
    open_sites: set[str]
    lines: dict[str, float]  # the parts of its objective
    held_by: list[str]  # the rules that keep the site in use


def _minimums(tables: Tables) -> pl.DataFrame:
    return tables.frame("model.rule_limits").filter(col("least_value") > 0)


class Rebuilder:
    def __init__(self, context: Context, tables: Tables) -> None:
        self.context, self.tables, self.minimums = context, tables, _minimums(tables)
        self.copies = set(tables.frame("staging.new_sites").filter("is_placed")["site"])
        self.has_mixed_duties = tables.frame("model.shared_duties")["is_mixed"].any()
        terms = tables.frame("model.rule_terms").join(self.minimums, "limit_number", "semi").filter("counts")
        ends = pl.concat(
            terms.with_columns(term_count=pl.len().over("limit_number"))
            .filter(col("kind") != other)
            .select("limit_number", "term_count", site=end)
            for end, other in (("origin", "supply"), ("destination", "delivery"))
        )
        # The limits that only one site's flows can meet.
        alone = ends.filter(pl.len().over("limit_number", "site") == col("term_count")).unique()
        self.bound_to = alone.join(self.minimums, "limit_number")

    def holding(self, site: str) -> list[str]:
        return sorted(set(self.bound_to.filter(site=site, if_used=False)["rule"]))

    def is_needed(self, site: str, is_open: bool, is_infeasible: bool) -> bool:
        """Say whether it takes a new model to have the site so. `is_infeasible` is what fixing its column showed."""
        if is_open:  # a copy has its pattern's minimums only if it is used, until it is forced open
            return site in self.copies and site in self.bound_to["site"]
        # Closing one site may cut another off, whose own minimums then lapse.
        may_lapse = is_infeasible and self.minimums["applies_to"].count() > 0
        is_searched = self.tables["staging.candidates"].row_count
        return bool(is_searched or self.has_mixed_duties or self.holding(site) or may_lapse)

    def reverse(self, site: str, is_open: bool, solve: Callable[[Program, Floats], Outcome]) -> Rebuilt:
        """Plan and audit the scenario with the site so. `solve` takes a program, and a design to start from."""
        held_by = [] if is_open else self.holding(site)
        if (tables := self.context.with_site(self.tables, site, is_open)) is None:
            return Rebuilt(Outcome.without_plan("converged"), set(), {}, held_by)
        put_kept_design(tables)
        lapsed = self.minimums.join(_minimums(tables), ["rule", "applies_to"], "anti", nulls_equal=True)
        held_by = sorted({*held_by, *lapsed.filter(if_used=False)["rule"]})
        formulation, outcome = formulated(tables, self.context.reader)
        start = self.tables.frame("plan.design").filter((col("place") != site) | (col("kind") == "policy"))
        outcome = outcome or solve(formulation.program, design_values(formulation, start))
        if outcome.values is None:
            return Rebuilt(outcome, set(), {}, held_by)
        put_plan(tables, formulation, outcome)
        audit_trial(tables, ("kpi.objective_lines",))
        lines = dict(tables.frame("kpi.objective_lines").rows())
        return Rebuilt(outcome, set(tables.frame("plan.sites")["site"]), lines, held_by)

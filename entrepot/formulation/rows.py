"""A family of constraints: a row for each key, and terms that find their row by that key."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from entrepot.program.arrays import RowRole

Side = pl.Expr | float
UNLIMITED = float("inf")


@dataclass(frozen=True)
class Term:
    frame: pl.DataFrame
    coefficient: Side = 1.0
    column: str = "column"


@dataclass(frozen=True)
class Rows:
    """lower <= the sum of the terms <= upper. With no `over`, there is a row for every key that a term has."""

    role: RowRole
    keys: Sequence[str]
    terms: Sequence[Term]
    over: pl.DataFrame | None = None
    lower: Side = -UNLIMITED
    upper: Side = 0.0
    rule: pl.Expr | None = None  # the name of the study's own rule that a row is of
    per: Term | None = None  # where a row's limit is a ratio: what it is a ratio of

    def index(self) -> pl.DataFrame:
        over = self.over
        if over is None:
            over = pl.concat(term.frame.select(self.keys) for term in self.terms).unique(maintain_order=True)
        rule = pl.lit(None, pl.String) if self.rule is None else self.rule
        sides = over.with_columns(row_lower=self.lower, row_upper=self.upper, of_rule=rule)
        return sides.select(*self.keys, "of_rule", pl.col("row_lower", "row_upper").cast(pl.Float64)).with_row_index(
            "row"
        )

    def entries(self, index: pl.DataFrame) -> pl.DataFrame:
        if index.is_empty():  # as most families are, in most studies
            return pl.DataFrame(schema={"row": pl.Int64, "column": pl.Int64, "coefficient": pl.Float64})
        terms = pl.concat(
            term.frame.with_columns(coefficient=term.coefficient).select(
                *self.keys, pl.col("coefficient").cast(pl.Float64), column=term.column
            )
            for term in self.terms
        )
        found = terms.join(index.select(*self.keys, "row"), on=list(self.keys), nulls_equal=True, maintain_order="left")
        return found.select("row", "column", "coefficient")

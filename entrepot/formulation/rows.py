"""A family of constraints: a row for each key, and terms that find their row by that key."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from entrepot.program.arrays import Floats, Indices, RowRole

Side = pl.Expr | float
UNLIMITED = float("inf")


@dataclass(frozen=True)
class Term:
    frame: pl.DataFrame
    coefficient: Side = 1.0
    column: str = "column"


@dataclass(frozen=True)
class Dial:
    """How the rows follow the limit that was typed, as `program.dials` has it."""

    name: pl.Expr | None = None  # the same for the rows that one typed figure sets
    origin: Side = 0.0
    constant: Side = 1.0
    whole: Sequence[Term] = ()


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
    dial: Dial = field(default_factory=Dial)

    def index(self) -> pl.DataFrame:
        over = self.over
        if over is None:
            over = pl.concat(term.frame.select(self.keys) for term in self.terms).unique(maintain_order=True)
        rule = pl.lit(None, pl.String) if self.rule is None else self.rule
        sides = over.with_columns(row_lower=self.lower, row_upper=self.upper, of_rule=rule)
        return sides.select(*self.keys, "of_rule", pl.col("row_lower", "row_upper").cast(pl.Float64)).with_row_index(
            "row"
        )

    def dials(self, family: str, height: int) -> tuple[Indices, Floats, Floats]:
        """By row: the dial's number, origin and constant."""
        if self.dial.name is None or self.over is None or not height:
            return np.zeros(height, np.int64), np.zeros(height), np.ones(height)
        rows = self.over.with_columns(dial=self.dial.name, origin=self.dial.origin, constant=self.dial.constant)
        name = pl.concat_str(pl.lit(family), "dial", "origin", separator=" ")
        number = name.hash().reinterpret(signed=True) * name.is_not_null()
        rows = rows.select(number, pl.col("origin", "constant").cast(pl.Float64).fill_null(0))
        return rows[:, 0].to_numpy(), rows["origin"].to_numpy(), rows["constant"].to_numpy()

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

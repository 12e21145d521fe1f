"""Tells whether the weight on a sales line is that of one item, or of the whole line."""

from typing import Literal

import polars as pl
from polars import col

from entrepot.problems import Checked, Problem

# Standard errors between the slope found and the midpoint of its two meanings.
_SURE = 2.5


def weight_basis(lines: pl.DataFrame) -> Literal["item", "line"] | None:
    """Within one item, a line's weight grows with its quantity, and an item's does not. None: the data cannot say."""
    usable = lines.filter((col("weight") > 0) & (col("quantity") != 0))
    if (usable["quantity"] == 1).all():
        return "item"
    logs = usable.select("item", x=col("quantity").abs().log(), y=col("weight").log())
    logs = logs.select(col("x", "y") - col("x", "y").mean().over("item")).filter(col("x").abs() > 1e-9)
    if logs.is_empty():
        return None
    x, y = logs["x"].to_numpy(), logs["y"].to_numpy()
    slope = float(x @ y / (x @ x))
    scatter = float(((y - slope * x) ** 2).sum())
    if len(x) <= 2 and min(abs(slope), abs(slope - 1)) > 0.05:
        return None
    error = (scatter / max(len(x) - 2, 1) / float(x @ x)) ** 0.5
    return None if abs(slope - 0.5) <= _SURE * error else "line" if slope > 0.5 else "item"


def settle_weights(sales: pl.DataFrame, header: str, is_stated: bool, has_items: bool) -> Checked[pl.DataFrame]:
    """Decide whether the weights are by item or by line. `is_stated`: the study says that they are by item."""
    basis, problems = weight_basis(sales), []
    remedy = (
        f"In study.yaml, under sources.sales.columns, write `weight: {header}` if it is that of one item, "
        f"`line_weight: {header}` if it is that of the whole line, or `weight: null` to leave it unread."
    )
    file = sales.drop_nulls("weight")["source_file"][0]
    if basis is None and not is_stated:
        message = "Is it the weight per unit or per line? Nothing in the file settles it."
        problems.append(Problem(message, remedy, "sales", file, column=header, value=""))
    if basis == "line":
        message = "It grows with the quantity, so it is read as the weight of the whole line."
        problems.append(
            Problem(message, "Map it as `line_weight` to say so.", "sales", file, column=header, severity="warning")
        )
    if basis == "line" or not has_items:
        whole = col("weight") * (col("quantity").sign() if basis == "line" else col("quantity"))
        sales = sales.with_columns(line_weight=pl.coalesce("line_weight", whole), weight=pl.lit(None, pl.Float64))
    return Checked(sales, problems)

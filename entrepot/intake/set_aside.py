"""Takes cancelled lines, and a few rows that cannot be read, out of an extract, and lists them."""

from dataclasses import replace

import polars as pl

from entrepot.intake.grid import fold
from entrepot.intake.rows import Rows
from entrepot.problems import Problem

_TEXTS = ("table_name", "reason", "source_file", "column_name", "value", "item", "currency")
SET_ASIDE = dict.fromkeys(_TEXTS, pl.String) | {"source_line": pl.Int64, "quantity": pl.Float64, "amount": pl.Float64}
_CANCELLED = r"(?i)cancel|^void|storn|annul|anulad|geannuleerd|取消|作废"
_NOT_CANCELLED = r"(?i)\b(not|non|un|nicht|no)[ -]?(cancel|storn|annul|anulad)|partial|未取消"


def cancelled_lines(cells: pl.DataFrame, statuses: list[str] | None) -> pl.DataFrame:
    """List the cancelled lines as rows of `Rows.unusable`. With no `statuses`, the usual words decide."""
    status = cells["status"].cast(pl.String) if "status" in cells.columns else pl.Series(dtype=pl.String)
    seen = status.drop_nulls().unique()
    if statuses is None:
        chosen = seen.filter(seen.str.contains(_CANCELLED) & ~seen.str.contains(_NOT_CANCELLED)).to_list()
    else:
        chosen = [text for text in seen if fold(text) in map(fold, statuses)]
    found = cells.select("line", value=status).filter(pl.col("value").is_in(chosen)) if chosen else pl.DataFrame()
    return found.with_columns(reason=pl.lit("cancelled"), column_name=pl.lit("status")) if chosen else found


def unreadable_count(rows: Rows) -> int:
    return rows.unusable.filter(pl.col("reason") != "cancelled")["line"].n_unique()


def as_warnings(faults: list[Problem]) -> list[Problem]:
    return [replace(fault, message=f"Set aside: {fault.message}", severity="warning") for fault in faults]


def parted(table: str, frame: pl.DataFrame, rows: Rows) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Part the rows to use from the others, which are listed with what could be read of them."""
    listed = rows.unusable.unique("line", keep="first", maintain_order=True).rename({"line": "source_line"})
    if listed.is_empty():
        return frame, pl.DataFrame(schema=SET_ASIDE)
    read = frame.select("source_line", *({"item", "currency", "quantity", "amount"} & set(frame.columns)))
    listed = listed.join(
        read if "date" in frame.columns or table == "sales" else read.select("source_line"), "source_line", "left"
    )
    listed = listed.with_columns(table_name=pl.lit(table), source_file=pl.lit(rows.label))
    kept = frame.filter(~pl.col("source_line").is_in(listed["source_line"].implode()))
    return kept, pl.concat([pl.DataFrame(schema=SET_ASIDE), listed], how="diagonal")

"""Turns rows from a driver, or a notebook's frame, into the plain types that the intake reads."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import polars as pl
import pyarrow as pa

from entrepot.problems import Problem, Refused

# Starts a true number among text cells, whose point is a decimal point whatever the cells beside it use.
NATIVE = "\x01"


def _numbers(texts: pl.Series) -> pl.Series:
    """Read exact numbers. Whole ones may be keys, which a float would round."""
    for kind in (pl.Int64, pl.Int128):
        if texts.drop_nulls().head(1).cast(kind, strict=False).has_nulls():
            continue
        if (whole := texts.cast(kind, strict=False)).null_count() == texts.null_count():
            return whole
    return texts.cast(pl.Float64)


def _plain(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Decimal):
        return _numbers(cells.cast(pl.String)) if not cells.dtype.scale else cells.cast(pl.Float64)
    return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum) else cells


def of_values(values: Sequence[Any]) -> pl.Series:
    """Type a column by its values. In SQLite and pandas, one may hold both numbers and text."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {Decimal}:
        return _numbers(pl.Series([None if value is None else format(value, "f") for value in values]))
    if len(kinds) <= 1 or kinds == {int, float}:
        try:
            if (cells := pl.Series(values, dtype=pl.Float64 if float in kinds else None)).dtype != pl.Object:
                return cells
        except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
            pass
    return pl.Series([None if value is None else _text(value) for value in values], dtype=pl.String)


def _text(value: object) -> str:
    is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    return NATIVE + str(value).removesuffix(".0") if is_number else str(value)


def of_arrow(cells: pa.Array | pa.ChunkedArray) -> pl.Series:
    kind = cells.type
    if not isinstance(kind, pa.BaseExtensionType):
        return _plain(pl.Series(cells))
    stored, name = pl.Series(cells.cast(kind.storage_type)), getattr(kind, "type_name", kind.extension_name)
    if name == "numeric":  # PostgreSQL's has no limit, so it comes as text
        return _numbers(stored)
    if name in ("uuid", "arrow.uuid"):
        return stored.bin.encode("hex").str.replace(r"^(.{8})(.{4})(.{4})(.{4})", "$1-$2-$3-$4-")
    return stored


def by_position(columns: Sequence[pl.Series]) -> pl.DataFrame:
    """Make a batch. Its columns are numbered, since a query may give two of them one name."""
    return pl.DataFrame([cells.alias(str(position)) for position, cells in enumerate(columns)])


def stacked(batches: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Join batches that were typed each by itself, where a column may be numbers in one and text in the next."""
    texts = {name for batch in batches for name, kind in batch.schema.items() if kind == pl.String}
    marked = (
        batch.with_columns(
            (NATIVE + pl.col(name).cast(pl.String).str.strip_suffix(".0")).alias(name)
            for name in texts
            if batch.schema.get(name, pl.String).is_numeric()
        )
        for batch in batches
    )
    return pl.concat(marked, how="diagonal_relaxed")


def columns_of(frame: Any) -> list[pl.Series]:
    """Return the columns of a Polars, pandas or Arrow frame, each under its own name."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return [_plain(cells) for cells in frame.lazy().collect()]
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        keys = [name for name in frame.index.names if name is not None and name not in frame.columns]
        return [_of_pandas(cells).alias(str(name)) for name, cells in frame.reset_index(keys).items()]
    if not hasattr(frame, "__arrow_c_stream__"):
        raise Refused(Problem(f"It is a {type(frame).__name__}.", "Give a Polars, pandas or Arrow frame."))
    try:
        table = pa.table(frame)
    except (pa.ArrowException, TypeError) as error:
        raise Refused(Problem(f"It is not a table: {error}.", "Give a Polars, pandas or Arrow frame.")) from None
    return [of_arrow(cells).alias(name) for name, cells in zip(table.column_names, table.columns, strict=True)]


def _of_pandas(cells: Any) -> pl.Series:
    try:
        return of_arrow(pa.array(cells))
    except (pa.ArrowException, OverflowError):
        return of_values([None if is_blank else value for value, is_blank in zip(cells, cells.isna(), strict=True)])

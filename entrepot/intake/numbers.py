"""Reads numbers as people and ERPs write them. The decimal mark is decided for a column, never for a cell."""

import polars as pl
import pycountry

from entrepot.intake.grid import NATIVE

_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "US$": "USD", "CA$": "CAD", "C$": "CAD", "MX$": "MXN",
          "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "R$": "BRL", "zł": "PLN"}  # fmt: skip
_MONEY = r"[A-Z]{0,2}\$|[€£₹₩¥]|zł|kr\.?|[A-Z]{3}"


def _pattern(mark: str, group: str) -> str:
    # The two-digit groups are India's.
    grouped = rf"[1-9]\d{{0,2}}([{group} ']\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}" if group == "," else (
        rf"[1-9]\d{{0,2}}([{group} ']\d{{3}})+"
    )  # fmt: skip
    return rf"^((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"


def readings(texts: pl.Series, is_money: bool = False) -> pl.DataFrame:
    """Read each distinct text under both marks (`.` and `,`), with null where that mark cannot read it."""
    body = pl.col("body")
    frame = texts.drop_nulls().unique().alias("text").to_frame()
    frame = frame.with_columns(
        is_native=pl.col("text").str.starts_with(NATIVE),
        body=pl.col("text")
        .str.replace_many(["\u00a0", "\u202f", "\u2009", "\u2212", "\u2013", "\u2019"], [" ", " ", " ", "-", "-", "'"])
        .str.strip_chars_start(NATIVE + "'"),
        sign=pl.lit(None, pl.String),
    )
    if is_money:
        codes = [currency.alpha_3 for currency in pycountry.currencies]
        sign = body.str.extract(rf"({_MONEY})")
        frame = frame.with_columns(sign=pl.when(~sign.str.contains("^[A-Z]{3}$") | sign.is_in(codes)).then(sign))
        # Only at an end: a sign between digits is no number.
        bare = body.str.replace(rf"^([-+( ]*)(?:{_MONEY})|(?:{_MONEY})([-) ]*)$", "$1$2")
        frame = frame.with_columns(body=pl.when(pl.col("sign").is_not_null()).then(bare).otherwise(body))
    frame = frame.with_columns(
        currency=pl.when(pl.col("sign").str.contains("^[A-Z]{3}$"))
        .then("sign")
        .otherwise(pl.col("sign").replace_strict(_SIGNS, default=None, return_dtype=pl.String)),
        is_percent=body.str.ends_with("%"),
        # A lone dash is an accountant's zero.
        body=body.str.strip_suffix("%").str.strip_chars().replace("-", "0"),
    ).with_columns(
        is_negative=body.str.contains(r"^-|-$|^\(.*\)$"),
        body=body.str.replace(r"^[-+](.*)$|^(.*)-$|^\((.*)\)$", "$1$2$3").str.strip_chars(),
    )
    factor = pl.when("is_negative").then(-1.0).otherwise(1.0)
    divisor = pl.when("is_percent").then(100.0).otherwise(1.0)

    def read(mark: str, group: str) -> pl.Expr:
        plain = body.str.replace_all(f"[{group} ']", "").str.replace(",", ".", literal=True)
        value = pl.when(body.str.contains(_pattern(mark, group))).then(plain.cast(pl.Float64, strict=False))
        return pl.when(value.is_finite()).then(value * factor / divisor)

    frame = frame.with_columns(point=read(".", ","), comma=read(",", "."))
    return frame.select(
        "text",
        "currency",
        "is_percent",
        pl.col("point").alias("."),
        pl.when("is_native").then("point").otherwise("comma").alias(","),
    )


def votes(read: pl.DataFrame, largest: float | None = None) -> dict[str, int]:
    """Count the texts that only one mark can read. A latitude of 41,878 can only be 41.878."""
    limit = float("inf") if largest is None else largest
    fits = {mark: (pl.col(mark).abs() <= limit).fill_null(False) for mark in ".,"}
    return {mark: read.filter(fits[mark] & ~fits[other]).height for mark, other in (".,", ",.")}


def ambiguous(read: pl.DataFrame) -> pl.Series:
    return read.filter(pl.col(".") != pl.col(","))["text"]

"""Tells the goods on an arc apart, where customs does. Each sort is a column of its own, with its own duty."""

import polars as pl
from polars import col


def with_refunds(arcs: pl.DataFrame) -> pl.DataFrame:
    """Add a twin that `is_refunded` for each import with a drawback, at a site that can send the product abroad."""
    is_export = (col("kind") != "supply") & (col("country_left") != col("country_entered"))
    arcs = arcs.with_columns(is_export=is_export, is_refunded=False).drop("country_left", "country_entered")
    twins = arcs.filter(col("refund") > 0)
    if twins.is_empty():
        return arcs
    exporters = arcs.filter("is_export").select("product", destination="origin")
    twins = twins.join(exporters, on=["destination", "product"], how="semi", maintain_order="left")
    return pl.concat([arcs, twins.with_columns(col("destination_income") + col("refund"), is_refunded=True)])

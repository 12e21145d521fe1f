"""Tells the goods on an arc apart, where customs does. Each sort is a column of its own, with its own duty.

A site that can have a product from several origins keeps each apart, in a balance of its own. From there, goods go on
as what they are, or are mixed into the site's goods of any origin, which serve every use that does not ask.
"""

import polars as pl
from polars import col

from entrepot.formulation.network import ANY_ORIGIN, ARC, Network


def sorted_arcs(network: Network) -> pl.DataFrame:
    """Return a row for each arc and sort of goods on it: by `made_in`, and by whether its duty `is_refunded`."""
    return _with_refunds(_by_origin(network.arcs, network.origin_arcs))


def _by_origin(arcs: pl.DataFrame, told: pl.DataFrame) -> pl.DataFrame:
    if told.is_empty():
        return arcs.with_columns(made_in=pl.lit(None, pl.String))
    arcs = arcs.join(told, on=ARC, how="left", nulls_equal=True, maintain_order="left_right", suffix="_told")
    money = [name for name in told.columns if name not in (*ARC, "made_in")]
    return arcs.with_columns(pl.coalesce(f"{name}_told", name).alias(name) for name in money).drop("^.*_told$")


def _with_refunds(arcs: pl.DataFrame) -> pl.DataFrame:
    """Add a twin for each import with a drawback, at a site that can send the product abroad."""
    is_export = (col("kind") != "supply") & (col("country_left") != col("country_entered"))
    arcs = arcs.with_columns(is_export=is_export, is_refunded=False).drop("country_left", "country_entered")
    twins = arcs.filter(col("refund") > 0)
    if twins.is_empty():
        return arcs
    exporters = arcs.filter("is_export").select("product", destination="origin")
    twins = twins.join(exporters, on=["destination", "product"], how="semi", maintain_order="left")
    return pl.concat([arcs, twins.with_columns(col("destination_income") + col("refund"), is_refunded=True)])


def kept_apart(network: Network) -> pl.DataFrame:
    """Return the origins of each site and product that has several."""
    return network.origins.filter(pl.len().over("site", "product") > 1).with_columns(held_as="made_in")


def with_held_as(goods: pl.DataFrame, apart: pl.DataFrame) -> pl.DataFrame:
    """Say in which of their site's balances these goods are."""
    if apart.is_empty():
        return goods.with_columns(held_as=pl.lit(ANY_ORIGIN))
    goods = goods.drop("held_as", strict=False)
    found = goods.join(apart, on=["site", "product", "made_in"], how="left", maintain_order="left")
    return found.with_columns(col("held_as").fill_null(ANY_ORIGIN))


def with_own_origin(made: pl.DataFrame, apart: pl.DataFrame) -> pl.DataFrame:
    """What a plant makes is from its `country`, or from the nameless origin if no duty tells that country apart."""
    named = apart.select("site", "product", country="made_in", made_in="made_in")
    made = made.join(named, on=["site", "product", "country"], how="left", maintain_order="left")
    return with_held_as(made.with_columns(col("made_in").fill_null("")), apart)

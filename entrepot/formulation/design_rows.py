"""Constraints on the design alone. The numbers are the chapter's."""

from dataclasses import replace

import polars as pl
from polars import col

from entrepot.formulation.columns import Columns, join
from entrepot.formulation.network import Network
from entrepot.formulation.rows import UNLIMITED, Rows, Term
from entrepot.program.arrays import RowRole


def policy_choice(network: Network, columns: Columns) -> Rows:
    """A market has at most one policy, and one if it must be served (9.2)."""
    return Rows(RowRole.CHOICE, ["market"], [Term(columns.policy)], network.markets, lower=col("must_serve"), upper=1)


def layout_choice(network: Network, columns: Columns) -> Rows:
    """An open site has one layout (9.3).

    sum over layouts of layout[site, layout] = open[site]
    """
    return Rows(RowRole.CHOICE, ["site"], [Term(columns.layout), Term(columns.open, -1)], lower=0)


def _counts(network: Network, columns: Columns, side: str) -> Rows:
    counted = join(network.open_limits, columns.open.select("site", "column"), "site")
    limits = network.open_limits.drop_nulls(side).unique("open_limit", maintain_order=True)
    return Rows(RowRole.COUNT, ["open_limit"], [Term(counted)], limits, rule=pl.when("is_rule").then("open_limit"))


def site_counts(network: Network, columns: Columns) -> Rows:
    """No more sites of a kind or a group, or new sites, are open than allowed (9.4, 9.5)."""
    return replace(_counts(network, columns, "max_open"), upper=col("max_open"))


def least_sites(network: Network, columns: Columns) -> Rows:
    """No fewer sites of a group are open than asked."""
    return replace(_counts(network, columns, "min_open"), lower=col("min_open"), upper=UNLIMITED)


def option_fit(network: Network, columns: Columns) -> Rows:
    """An option needs one of the layouts that it fits (9.6)."""
    fits = join(network.option_fits, columns.layout, ["site", "layout"])
    return Rows(RowRole.CHOICE, ["site", "option"], [Term(columns.option), Term(fits, -1)], columns.option)


def share_fit(network: Network, columns: Columns) -> Rows:
    """So does any share of a divisible option. In an exclusive group, it needs the option to be the one chosen."""
    free = columns.share.filter(col("option_column").is_null())
    fits = join(join(network.option_fits, free, ["site", "option"], "semi"), columns.layout, ["site", "layout"])
    terms = [Term(columns.share), Term(fits, -1), Term(columns.share.drop_nulls("option_column"), -1, "option_column")]
    return Rows(RowRole.LINK, ["site", "option"], terms, columns.share)


def floor_area(network: Network, columns: Columns) -> Rows:
    """The options fit in the layout's area (9.6). A layout with no stated area has room for them all.

    sum over options of area * option[site, option] <= sum over layouts of area * layout[site, layout]
    """
    options = pl.concat(block.select("site", "column", "area") for block in (columns.option, columns.share))
    needed = options.group_by("site", maintain_order=True).agg(needed=col("area").sum())
    layouts = join(columns.layout, needed.filter(col("needed") > 0), "site")
    terms = [Term(options, col("area")), Term(layouts, -pl.min_horizontal("area", "needed"))]
    return Rows(RowRole.CHOICE, ["site"], terms)


def exclusive_options(network: Network, columns: Columns) -> Rows:
    """A site has at most one option of an exclusive group (9.7)."""
    grouped = columns.option.drop_nulls("exclusive_group")
    return Rows(RowRole.CHOICE, ["site", "exclusive_group"], [Term(grouped)], upper=1)


def one_source(network: Network, columns: Columns) -> Rows:
    """A zone of a single-source market is assigned to at most one site."""
    return Rows(RowRole.SOURCING, ["zone"], [Term(columns.assignment)], upper=1)


def open_source(network: Network, columns: Columns) -> Rows:
    """A zone is assigned only to an open site. It tightens the relaxation, and cuts off no plan."""
    terms = [Term(columns.assignment), Term(columns.assignment, -1, "open")]
    return Rows(RowRole.SOURCING, ["site", "zone"], terms)

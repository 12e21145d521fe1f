"""Who books what: each column's income by country (Table 9.2), the tax on it, and the objective."""

from typing import NamedTuple

import numpy as np
import polars as pl
from polars import col

from entrepot.formulation.columns import Columns, join
from entrepot.formulation.limit_rows import emitting
from entrepot.formulation.network import POINT, Network
from entrepot.formulation.rows import UNLIMITED, Rows, Term
from entrepot.program.arrays import Floats, RowRole


class Objective(NamedTuple):
    gains: Floats  # by column
    offset: float


def income(network: Network, columns: Columns) -> pl.DataFrame:
    def booked(block: pl.DataFrame, amount: pl.Expr, country: str | pl.Expr = "country") -> pl.DataFrame:
        return block.select("column", country=country, amount=amount.cast(pl.Float64))

    costs = network.site_products.select(*POINT, "holding_cost", "handling_cost")
    made_goods = columns.to_stock.filter(col("product_kind") != "raw")
    entries = [
        booked(columns.open, col("closing_cost")),
        booked(columns.layout, -col("fixed_cost")),
        booked(columns.option, col("unused_cost") - col("fixed_cost")),
        booked(columns.share, col("unused_cost") - col("fixed_cost")),
        booked(columns.policy, -col("fixed_cost")),
        booked(columns.receipt, col("destination_income"), "destination_country"),
        booked(columns.transfer, col("origin_income"), "origin_country"),
        booked(columns.delivery, col("origin_income")),
        booked(columns.production, -col("unit_cost")),
        booked(columns.disposal, -col("disposal_cost")),
        booked(join(made_goods, costs, POINT), -col("handling_cost")),
        booked(join(columns.seasonal_stock, costs, POINT), -col("holding_cost")),
        booked(columns.cycle_stock, -col("holding_cost")),
        # A transfer's freight is passed on, so the origin books it only on a delivery.
        *(
            booked(block, cost * (-1 - col("duty_rate")), pl.coalesce("destination_country", "origin_country"))
            for block, cost in (
                (columns.lane_freight, pl.lit(1.0)),
                (columns.bands.chosen, col("charge")),
                (columns.bands.weight, col("cost_per_weight")),
                (columns.loads.counts, col("cost_per_load")),
            )
        ),
    ]
    return pl.concat(entries).filter(col("amount") != 0)


def overheads(network: Network, columns: Columns) -> pl.DataFrame:
    """Return what each country pays with every column at 0."""
    costs = [
        network.countries.select("country", overhead="support_cost"),
        columns.open.select("country", overhead="closing_cost"),
        *(block.select("country", overhead="unused_cost") for block in (columns.option, columns.share)),
    ]
    return pl.concat(costs).cast({"overhead": pl.Float64}).group_by("country").agg(col("overhead").sum())


def drawback(network: Network, columns: Columns) -> Rows:
    """Over the horizon, duty is refunded on no more of a product than the site sends abroad."""
    keys, refunded = ["site", "product"], columns.receipt.filter("is_refunded")
    exports = (Term(block.filter("is_export"), -1) for block in (columns.transfer, columns.delivery))
    return Rows(RowRole.LINK, keys, [Term(refunded), *exports], refunded.unique(keys, maintain_order=True))


def income_tax(network: Network, columns: Columns) -> Rows:
    """Each country's income is taxed, and its loss is not (9.27, 9.28).

    taxable[country] >= income[country], and taxable[country] >= 0
    """
    taxed = join(columns.taxable, overheads(network, columns), "country")
    terms = [Term(columns.taxable), Term(income(network, columns), -col("amount"))]
    return Rows(RowRole.TAX, ["country"], terms, taxed, lower=-col("overhead"), upper=UNLIMITED)


def objective(network: Network, columns: Columns) -> Objective:
    """Return income less tax (9.29) and any price on carbon. `cost` leaves the customers' payments out."""
    if network.settings["objective"] == "distance":
        gains = np.zeros(columns.count)
        gains[columns.delivery["column"].to_numpy()] = -columns.delivery["freight"].to_numpy()
        return Objective(gains, 0.0)
    parts = [
        income(network, columns).select("column", "amount"),
        columns.taxable.select("column", amount=-col("tax_rate")),
        emitting(columns).select("column", amount=-network.settings["carbon_price"] * col("co2_per_unit")),
    ]
    if network.settings["objective"] == "cost":
        parts.append(columns.delivery.select("column", amount=-col("price")))
    amounts = pl.concat(parts)
    gains = np.bincount(amounts["column"].to_numpy(), amounts["amount"].to_numpy(), columns.count).astype(float)
    return Objective(gains, -float(overheads(network, columns)["overhead"].sort().sum()))

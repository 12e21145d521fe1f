"""Constraints that make goods add up, and tie them to open sites. The numbers are the chapter's."""

import polars as pl
from polars import col

from entrepot.formulation.columns import Columns
from entrepot.formulation.network import ANY_ORIGIN, NEED, NODE, POINT, SHIPMENT, Network
from entrepot.formulation.rows import UNLIMITED, Rows, Term
from entrepot.program.arrays import RowRole


def demand(network: Network, columns: Columns) -> Rows:
    """A zone gets between the least and the most of its market's policy (9.1).

    sum over sites of delivery + shortfall = max_quantity * policy, with shortfall <= max_quantity - min_quantity
    """
    terms = [
        Term(columns.delivery),
        Term(columns.shortfall),
        Term(columns.demand, -col("max_quantity"), "policy_column"),
    ]
    return Rows(RowRole.DEMAND, NEED, terms, columns.demand, lower=0)


def _mixing(columns: Columns, site_kind: str) -> list[Term]:
    mixing = columns.mixing.filter(site_kind=site_kind)
    return [Term(mixing, -1), Term(mixing.with_columns(held_as=pl.lit(ANY_ORIGIN)))]


def plant_balance(network: Network, columns: Columns) -> Rows:
    """What a plant makes, receives or takes from stock, it uses, sends on, stocks or discards (9.8, 9.13, 9.14)."""
    terms = [
        Term(columns.production.filter(site_kind="plant")),
        Term(columns.receipt.filter(site_kind="plant")),
        Term(columns.from_stock),
        Term(columns.by_product),
        Term(columns.disposal.filter(site_kind="plant"), -1),
        Term(columns.consumption, -col("per_unit")),
        Term(columns.transfer.filter(site_kind="plant"), -1),
        Term(columns.to_stock, -1),
        *_mixing(columns, "plant"),
    ]
    return Rows(RowRole.BALANCE, NODE, terms, lower=0)


def stock_balance(network: Network, columns: Columns) -> Rows:
    """Stock carries over, from the last season to the first too (9.9, 9.15).

    seasonal_stock[season before] + what enters stock = throughput + from_stock + seasonal_stock[season]
    """
    terms = [
        Term(columns.seasonal_stock.with_columns(season="next_season")),
        Term(columns.receipt.filter(site_kind="dc")),
        # Where only deliveries are planned, goods start at DCs too.
        Term(columns.production.filter(site_kind="dc")),
        Term(columns.to_stock),
        Term(columns.leaving, -1),
        Term(columns.disposal.filter(site_kind="dc"), -1),
        Term(columns.from_stock, -1),
        Term(columns.seasonal_stock, -1),
        *_mixing(columns, "dc"),
    ]
    return Rows(RowRole.BALANCE, NODE, terms, lower=0)


def throughput(network: Network, columns: Columns) -> Rows:
    """Throughput is deliveries and, at a DC, transfers out (9.10, 9.16)."""
    terms = [Term(columns.throughput), Term(columns.delivery, -1), Term(columns.transfer.filter(site_kind="dc"), -1)]
    return Rows(RowRole.BALANCE, POINT, terms, columns.throughput, lower=0)


def _by_products(columns: Columns) -> list[Term]:
    return [Term(columns.by_product), Term(columns.yielding, -col("per_unit"))]


def by_product_yield(network: Network, columns: Columns) -> Rows:
    """A plant has no more of a by-product than its recipes yield."""
    return Rows(RowRole.LINK, POINT, _by_products(columns), columns.by_product)


def by_product_outlet(network: Network, columns: Columns) -> Rows:
    """Nor has it less: all must go somewhere. This side is a limit, so that a diagnosis can say what is left over."""
    return Rows(RowRole.LIMIT, POINT, _by_products(columns), columns.by_product, lower=0, upper=UNLIMITED)


def lane_weight(network: Network, columns: Columns) -> Rows:
    """The weight on a lane with a fixed number of shipments is that of all its products (9.23)."""
    return Rows(RowRole.BALANCE, SHIPMENT, [Term(columns.lane_weight), Term(columns.carried, -col("weight"))], lower=0)


def straight_curves(network: Network, columns: Columns) -> Rows:
    """A curve with an exponent of 1 is an ordinary row. The others are left to the solver to linearise."""
    lines = pl.concat(
        block.filter(b=1).select("column", "argument", "a", line="column")
        for block in (columns.cycle_stock, columns.lane_freight)
    )
    return Rows(RowRole.BALANCE, ["line"], [Term(lines), Term(lines, -col("a"), "argument")], lower=0)


def inflow_tie(network: Network, columns: Columns) -> Rows:
    """A closed site receives and makes nothing; an open one at most the horizon's requirement."""
    fields = [*POINT, "column", "open", "requirement"]
    entering = pl.concat([columns.receipt.select(fields), columns.production.select(fields)])
    limits = entering.unique(POINT, maintain_order=True)
    return Rows(RowRole.LINK, POINT, [Term(entering), Term(limits, -col("requirement"), "open")], limits)


def holding_tie(network: Network, columns: Columns) -> Rows:
    """Throughput and seasonal stock are likewise 0 at a closed site, and at most the requirement at an open one."""
    held = pl.concat(
        block.select("column", "open", "most", held=col("column").first().over(POINT))
        for block in (columns.throughput, columns.seasonal_stock)
    )
    limits = held.filter(col("column") == col("held"))
    return Rows(RowRole.LINK, ["held"], [Term(held), Term(limits, -col("most"), "open")], limits)


def output_tie(network: Network, columns: Columns) -> Rows:
    """A plant makes at most the requirement in all seasons together. It cuts off no plan."""
    made = columns.production.filter(network.seasons.height > 1)
    limits = made.unique(["site", "product"], maintain_order=True)
    return Rows(RowRole.LINK, ["site", "product"], [Term(made), Term(limits, -col("requirement"), "open")])


def delivery_tie(network: Network, columns: Columns) -> Rows:
    """A site meets no more of a zone's demands than it is open. It tightens the relaxation, and cuts off no plan.

    sum over demands of delivery / max_quantity <= number of products and seasons * open[site]
    """
    sales = columns.delivery.filter(~col("single_source")).select(
        "column", "open", "max_quantity", "zone", "product", "season"
    )
    pairs = sales.unique(["open", "zone", "product", "season"], maintain_order=True)
    pairs = pairs.group_by("open", "zone", maintain_order=True).len()
    terms = [Term(sales, 1 / col("max_quantity")), Term(pairs, -col("len").cast(pl.Float64), "open")]
    return Rows(RowRole.CUT, ["open", "zone"], terms, pairs)


def single_sourcing(network: Network, columns: Columns) -> Rows:
    """A site delivers only to the zones assigned to it; and everything, where there is no choice in the quantity."""
    sales, keys = columns.delivery.filter("single_source"), ["site", *NEED]
    needs = sales.unique(keys, maintain_order=True)
    is_exact = (col("is_forced") == 1) & (col("min_quantity") == col("max_quantity"))
    terms = [Term(sales), Term(needs, -col("max_quantity"), "assignment_column")]
    return Rows(RowRole.SOURCING, keys, terms, needs, lower=pl.when(is_exact).then(0).otherwise(-UNLIMITED))


def kept_shares(network: Network, columns: Columns) -> Rows:
    """In `as_is`, a site keeps its share of a zone over all modes. With one mode, the column's bound says so."""
    keys = ["site", *NEED]
    sales = columns.delivery.drop_nulls("share").filter(pl.len().over(keys) > 1)
    return Rows(RowRole.LINK, keys, [Term(sales)], sales.unique(keys, maintain_order=True), upper=col("upper"))

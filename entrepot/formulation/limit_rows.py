"""The capacities and other limits on flows. The numbers are the chapter's."""

import polars as pl
from polars import col

from entrepot.formulation.columns import Columns, join
from entrepot.formulation.network import POINT, Network
from entrepot.formulation.rows import UNLIMITED, Dial, Rows, Term
from entrepot.program.arrays import RowRole

_FOR_ALL_SEASONS = Dial(col("site"))


def _capacity(network: Network, columns: Columns, uses: pl.DataFrame) -> Rows:
    keys, options = ["site", "technology", "season"], (columns.option.filter(~col("divisible")), columns.share)
    installed = pl.concat(block.select("site", "option", "column") for block in options)
    terms = [
        Term(uses, col("usage")),
        Term(
            join(network.capacities, columns.layout.select("site", "layout", "column"), ["site", "layout"]),
            -col("capacity"),
        ),
        Term(join(network.capacities, installed, ["site", "option"]), -col("capacity")),
    ]
    return Rows(RowRole.LIMIT, keys, terms, uses.select(keys).unique(maintain_order=True))


def production_capacity(network: Network, columns: Columns) -> Rows:
    """Production is within the capacity that the layout and options bring (9.11).

    sum over products of usage * production <= capacity * layout + capacity * option
    """
    return _capacity(network, columns, join(columns.production, network.technology_products, ["technology", "product"]))


def storage_need(network: Network, columns: Columns) -> Rows:
    """Peak stock is split over the site's storage technologies (9.20).

    sum over technologies of storage >= seasonal_stock + peak_factor * (cycle_stock + cover * receipt)
    """
    terms = [
        Term(columns.storage),
        Term(columns.seasonal_stock, -1),
        Term(columns.cycle_stock, -col("peak_factor")),
        Term(columns.covered, -col("peak_factor") * col("cover")),
    ]
    return Rows(RowRole.BALANCE, POINT, terms, columns.stored, lower=0, upper=UNLIMITED)


def storage_capacity(network: Network, columns: Columns) -> Rows:
    """Storage is within capacity (9.20)."""
    return _capacity(network, columns, columns.storage)


def handling_need(network: Network, columns: Columns) -> Rows:
    """Outflow is split over the site's handling technologies (9.21)."""
    terms = [Term(columns.handling), Term(columns.throughput, -1), Term(columns.transfer.filter(site_kind="plant"), -1)]
    return Rows(RowRole.BALANCE, POINT, terms, columns.handled, lower=0)


def handling_capacity(network: Network, columns: Columns) -> Rows:
    """Handling is within capacity (9.21)."""
    return _capacity(network, columns, columns.handling)


def minimum_production(network: Network, columns: Columns) -> Rows:
    """An open plant makes at least its minimum (9.12)."""
    limits = join(network.production_limits.filter(col("min_quantity") > 0), columns.sites, "site")
    terms = [Term(columns.production), Term(limits, -col("min_quantity"), "open")]
    return Rows(RowRole.LIMIT, POINT, terms, limits, lower=0, upper=UNLIMITED)


def maximum_production(network: Network, columns: Columns) -> Rows:
    """A plant makes at most its maximum (9.12)."""
    limits = join(network.production_limits.drop_nulls("max_quantity"), columns.sites, "site")
    return Rows(RowRole.LIMIT, POINT, [Term(columns.production), Term(limits, -col("max_quantity"), "open")], limits)


def minimum_throughput(network: Network, columns: Columns) -> Rows:
    """An open DC ships its minimum weight in every season (9.17)."""
    limits = columns.open.filter((col("kind") == "dc") & (col("min_throughput") > 0))
    limits = limits.join(network.seasons.select("season"), how="cross", maintain_order="left_right")
    terms = [Term(columns.throughput, col("weight")), Term(limits, -col("min_throughput"))]
    return Rows(RowRole.LIMIT, ["site", "season"], terms, limits, lower=0, upper=UNLIMITED, dial=_FOR_ALL_SEASONS)


def maximum_throughput(network: Network, columns: Columns) -> Rows:
    """A DC ships at most its maximum weight in every season."""
    limits = columns.open.filter(kind="dc").drop_nulls("max_throughput")
    limits = limits.join(network.seasons.select("season"), how="cross", maintain_order="left_right")
    terms = [Term(columns.throughput, col("weight")), Term(limits, -col("max_throughput"))]
    return Rows(RowRole.LIMIT, ["site", "season"], terms, limits, dial=_FOR_ALL_SEASONS)


def vendor_capacity(network: Network, columns: Columns) -> Rows:
    """A vendor ships no more than it has (9.22).

    sum over sites of receipt[vendor, site, product, season] <= capacity[vendor, product, season]
    """
    supplied = columns.receipt.filter(kind="supply").with_columns(vendor="origin")
    limits = network.vendor_supply.drop_nulls("capacity")
    return Rows(RowRole.LIMIT, ["vendor", "product", "season"], [Term(supplied)], limits, upper=col("capacity"))


def emitting(columns: Columns) -> pl.DataFrame:
    blocks = (columns.receipt, columns.delivery, columns.production)
    return pl.concat(block.filter(col("co2_per_unit") > 0).select("column", "co2_per_unit") for block in blocks)


def carbon_cap(network: Network, columns: Columns) -> Rows:
    """Freight and production emit no more than the cap."""
    cap = pl.DataFrame({"gas": ["co2"], "cap": [network.settings["carbon_cap"]]}).drop_nulls()
    terms = [Term(emitting(columns).with_columns(gas=pl.lit("co2")), col("co2_per_unit"))]
    return Rows(RowRole.LIMIT, ["gas"], terms, cap, upper=col("cap"))

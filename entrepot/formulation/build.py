"""Assembles the families into one program, scaled so that the study's units make no difference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from polars import col
from scipy import sparse

from entrepot.formulation import design_rows, flow_rows, limit_rows, money, rule_rows, scaling
from entrepot.formulation.columns import GATES, Columns, join
from entrepot.formulation.network import POINT, Network
from entrepot.formulation.rows import Rows
from entrepot.program.arrays import ColumnRole, Curves, Floats, Indices, Program, RowRole
from entrepot.program.dials import Dials

Family = Callable[[Network, Columns], Rows]

FAMILIES: tuple[Family, ...] = (
    design_rows.policy_choice,
    design_rows.layout_choice,
    design_rows.site_counts,
    design_rows.least_sites,
    design_rows.option_fit,
    design_rows.share_fit,
    design_rows.floor_area,
    design_rows.exclusive_options,
    design_rows.one_source,
    design_rows.open_source,
    flow_rows.demand,
    flow_rows.plant_balance,
    flow_rows.stock_balance,
    flow_rows.throughput,
    flow_rows.by_product_yield,
    flow_rows.by_product_outlet,
    flow_rows.lane_weight,
    flow_rows.straight_curves,
    flow_rows.inflow_tie,
    flow_rows.holding_tie,
    flow_rows.output_tie,
    flow_rows.delivery_tie,
    flow_rows.single_sourcing,
    flow_rows.kept_shares,
    limit_rows.production_capacity,
    limit_rows.storage_need,
    limit_rows.storage_capacity,
    limit_rows.handling_need,
    limit_rows.handling_capacity,
    limit_rows.minimum_production,
    limit_rows.maximum_production,
    limit_rows.minimum_throughput,
    limit_rows.maximum_throughput,
    limit_rows.vendor_capacity,
    limit_rows.carbon_cap,
    rule_rows.least_flow,
    rule_rows.most_flow,
    rule_rows.most_ends,
    rule_rows.switch_tie,
    rule_rows.band_weight,
    rule_rows.one_band,
    rule_rows.band_ceiling,
    rule_rows.band_floor,
    rule_rows.whole_loads,
    money.drawback,
    money.income_tax,
)


class Choice(NamedTuple):
    """A design column, by names that are the same in every scenario."""

    role: ColumnRole
    place: str
    name: str = ""


Choices = dict[Choice, dict[str, Any]]  # each with its row of the columns' frames


@dataclass(frozen=True)
class Formulation:
    program: Program
    columns: Columns
    rows: dict[str, pl.DataFrame]  # each family's keys, with the number of their `row`
    scale: Floats  # the study's units in one of the program's
    row_scale: Floats
    rules: list[str]  # by their numbers in the program
    conflicts: tuple[str, ...] = ()  # the places where a design to keep is not possible

    @cached_property
    def choices(self) -> Choices:
        """The sites, layouts, policies and options, in the order of the program's design columns."""
        blocks = (
            (ColumnRole.SITE, self.columns.open, ["site"]),
            (ColumnRole.LAYOUT, self.columns.layout, ["site", "layout"]),
            (ColumnRole.POLICY, self.columns.policy, ["market", "policy"]),
            (ColumnRole.OPTION, self.columns.option, ["site", "option"]),
        )
        return {
            Choice(role, *(row[key] for key in keys)): row for role, block, keys in blocks for row in block.to_dicts()
        }

    @cached_property
    def shares(self) -> Choices:
        """The divisible options, each with the continuous column of its share."""
        return {Choice(ColumnRole.OPTION, row["site"], row["option"]): row for row in self.columns.share.to_dicts()}

    @cached_property
    def today(self) -> set[Choice]:
        return with_sites({choice for choice, row in self.choices.items() if row.get("is_current")})


def with_sites(choices: set[Choice]) -> set[Choice]:
    """Add the site of each layout."""
    return choices | {Choice(ColumnRole.SITE, one.place) for one in choices if one.role == ColumnRole.LAYOUT}


def formulate(network: Network, families: Sequence[Family] = FAMILIES) -> Formulation:
    columns = Columns(network)
    indexes, entries, wholes, dials, height = {}, [], [], [], 0
    for family in families:
        rows = family(network, columns)
        index = rows.index().with_columns(col("row").cast(pl.Int64) + height, role=pl.lit(int(rows.role)))
        indexes[family.__name__], height = index, height + index.height
        entries.append(rows.entries(index))
        wholes.append(replace(rows, terms=rows.dial.whole).entries(index) if rows.dial.whole else entries[-1].clear())
        dials.append(rows.dials(family.__name__, index.height))
    row, column, coefficient = (part.to_numpy() for part in pl.concat(entries))
    row_lower, row_upper, row_role = _arrays(list(indexes.values()), "row_lower", "row_upper", "role")
    scale, lower, upper, most, cost_scale, role, owner = _arrays(
        columns.blocks, "scale", "lower", "upper", "most", "cost_scale", "role", "owner"
    )
    gains, offset = money.objective(network, columns)
    is_money, is_integer = role == ColumnRole.MONEY, role >= ColumnRole.SITE
    money_unit = scaling.money_unit(np.abs(gains * scale)[~is_money])
    scale[is_money] = money_unit
    matrix = sparse.csc_array((coefficient * scale[column], (row, column)), (height, columns.count))
    is_limit = (row_role == RowRole.LIMIT) & np.isinf(row_lower)
    matrix, row_upper = scaling.without_idle_room(matrix, row_upper, is_limit, most / scale, is_integer)
    matrix.eliminate_zeros()
    row_scale = np.where(row_role == RowRole.TAX, money_unit, scaling.row_sizes(matrix, is_integer))
    matrix.data /= row_scale[matrix.indices]
    cost_scale = cost_scale * scale / money_unit
    turnover = float((columns.demand["max_quantity"] * columns.demand["unit_cost_scale"]).sum())
    cost_scale[is_integer] = turnover / money_unit / max(columns.open.height, 1)
    of_rule = pl.concat(index["of_rule"] for index in indexes.values())
    program = Program(
        matrix=matrix,
        row_lower=row_lower / row_scale,
        row_upper=row_upper / row_scale,
        row_role=row_role,
        objective=gains * scale / money_unit,
        offset=offset / money_unit,
        lower=lower / scale,
        upper=upper / scale,
        implied_upper=most / scale,
        role=role,
        owner=owner,
        product=_arrays(columns.blocks, "product_number")[0],
        gates=_gates(columns),
        site_groups=_site_groups(network, columns),
        capacity_groups=_capacity_groups(indexes, row_scale),
        cost_scale=cost_scale,
        curves=_curves(network, columns, scale),
        money_unit=money_unit,
        row_rule=(of_rule.rank("dense").cast(pl.Int64) - 1).fill_null(-1).to_numpy(),
        measure=_measure(network),
        dials=_dials(dials, pl.concat(wholes), scale, row_scale),
    )
    return Formulation(program, columns, indexes, scale, row_scale, of_rule.drop_nulls().unique().sort().to_list())


def _dials(
    families: Sequence[tuple[Indices, Floats, Floats]], wholes: pl.DataFrame, scale: Floats, row_scale: Floats
) -> Dials:
    number, origin, constant = map(np.concatenate, zip(*families, strict=True))
    row, column, coefficient = (part.to_numpy() for part in wholes)
    entries = coefficient * scale[column] / row_scale[row], (row, column)
    return Dials(number, origin, constant / row_scale, sparse.csr_array(entries, (len(row_scale), len(scale))))


def _measure(network: Network) -> str:
    if network.settings["objective"] == "distance":
        return "mean km"
    return "cost" if network.settings["objective"] == "cost" or not (network.arcs["price"] > 0).any() else "profit"


def _arrays(frames: Sequence[pl.DataFrame], *names: str) -> list[np.ndarray]:
    arrays = [np.concatenate([frame[name].to_numpy() for frame in frames]) for name in names]
    return [array.astype(np.int64 if array.dtype.kind == "i" else np.float64) for array in arrays]


def _gates(columns: Columns) -> sparse.csr_array:
    blocks = [
        *columns.blocks,
        *(one.select("column", "switch") for one in (columns.rules.switched, columns.loads.carried)),
    ]
    pairs = pl.concat(
        block.select("column", gate=gate).drop_nulls() for block in blocks for gate in GATES if gate in block
    )
    entries = pairs["column"].to_numpy(), pairs["gate"].to_numpy()
    return sparse.csr_array((np.ones(pairs.height), entries), (columns.count, columns.count))


def _site_groups(network: Network, columns: Columns) -> sparse.csr_array:
    """Group the sites by kind, and the plants by each production technology that they have."""
    equipped = join(network.capacities.filter(kind="production"), columns.sites, "site")
    groups = [
        sites
        for frame, key in ((columns.sites, "site_kind"), (equipped, "technology"))
        for sites in frame.group_by(key, maintain_order=True).agg(col("open").unique().sort())["open"].to_list()
    ]
    site_groups = sparse.lil_array(
        (len(distinct := sorted({tuple(sites) for sites in groups if len(sites) > 2})), columns.count)
    )
    for row, sites in enumerate(distinct):
        site_groups[row, list(sites)] = 1
    return site_groups.tocsr()


def _capacity_groups(indexes: dict[str, pl.DataFrame], row_scale: Floats) -> sparse.csr_array:
    """Group the capacity rows of all sites and seasons by technology, and by kind of technology."""
    groups = []
    for index in (index for index in indexes.values() if {"site", "technology"} <= set(index.columns) and index.height):
        parts = index.partition_by("technology", maintain_order=True)
        groups += [part["row"].to_numpy() for part in ([*parts, index] if len(parts) > 1 else parts)]
    rows, starts = np.concatenate([np.zeros(0, int), *groups]), np.cumsum([0, *map(len, groups)])
    return sparse.csr_array((row_scale[rows], rows, starts), (len(groups), len(row_scale)))


def _curves(network: Network, columns: Columns, scale: Floats) -> Curves:
    # Under each policy the least may differ; the chapter has one. Where it is 0, the most stands in (9.32).
    needs = columns.demand.group_by("zone", "product", "season", maintain_order=True).agg(
        col("min_quantity", "max_quantity").max()
    )
    least, most = col("min_quantity").sum(), col("max_quantity").sum()
    shares = needs.group_by("product", "season").agg(
        equal_share=pl.when(least > 0).then(least).otherwise(most) / network.sites.height
    )
    stock = join(
        join(columns.cycle_stock, shares, ["product", "season"], "left"), network.usual_throughput, POINT, "left"
    )
    fields = ["argument", "column", "b"]
    curves = pl.concat(
        [
            stock.select(*fields, col("equal_share").fill_null(col("largest") / network.sites.height), "throughput"),
            columns.lane_freight.select(*fields, equal_share=col("largest") / 2, throughput=pl.lit(0.0)),
        ]
    )
    argument, value, b, equal_share, history = _arrays([curves.filter(col("b") < 1).fill_null(0)], *curves.columns)
    # Each value is scaled by its curve's height at one unit of its argument.
    return Curves(argument, value, np.ones(len(b)), b, equal_share / scale[argument], history / scale[argument])

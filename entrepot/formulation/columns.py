"""The decisions: a frame per family, with its keys and the number of its `column`."""

import polars as pl
from polars import col

from entrepot.formulation.customs import kept_apart, sorted_arcs, with_held_as, with_own_origin
from entrepot.formulation.network import ANY_ORIGIN, LANE, NEED, NODE, POINT, RECIPE, SHIPMENT, Network
from entrepot.formulation.switches import band_columns, load_columns, rule_columns
from entrepot.program.arrays import ColumnRole

# A product's unit is this share of its requirement, which keeps flows and small demands near 1 alike.
_UNIT_SHARE = 1e-3
# Where that would leave the smallest demand under this many units, the unit shrinks, but no further than this share.
_SMALLEST_NEED, _LEAST_UNIT_SHARE = 1e-3, 1e-7
# Freight is usually its median, but at most this many times that of the cheapest ways in: the rest may stand for bans.
_MOST_DETOUR = 30
_FIELDS = {
    "lower": 0.0,
    "upper": float("inf"),
    "most": float("inf"),
    "scale": 1.0,
    "cost_scale": 0.0,
    "owner": -1,
    "product_number": -1,
}
_CARRIED = ("product", "column", "weight", "most", "cost_scale", "origin_country", "destination_country")
GATES = ("open", "origin_open", "policy_column", "option_column", "assignment_column", "switch")


def join(left: pl.DataFrame, right: pl.DataFrame, on: str | list[str], how: str = "inner") -> pl.DataFrame:
    return left.join(right, on=on, how=how, maintain_order="left")  # type: ignore[arg-type]


def points(*frames: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(frame.select(POINT) for frame in frames).unique(maintain_order=True)


def nodes(*frames: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(frame.select(NODE) for frame in frames).unique(maintain_order=True)


class Columns:
    """`upper` is a bound of the model and `most` one that the rows imply. The `GATES` name whole-number columns."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.blocks: list[pl.DataFrame] = []
        self.count = 0
        self._design()
        self._arcs()
        self._recipes()
        self._stock()
        self._technologies()
        self._shipments()
        self._switches()
        is_taxed = (col("tax_rate") > 0) & (network.settings["objective"] == "profit")
        self.taxable = self._add(network.countries.filter(is_taxed), ColumnRole.MONEY)

    def _add(self, frame: pl.DataFrame, role: ColumnRole = ColumnRole.FLOW, **fields: pl.Expr | float) -> pl.DataFrame:
        defaults = _FIELDS | ({"upper": 1.0, "most": 1.0} if role >= ColumnRole.SITE else {})
        frame = frame.with_columns(column=pl.int_range(self.count, self.count + pl.len(), dtype=pl.Int64))
        frame = frame.with_columns(**(defaults | fields), role=pl.lit(int(role)))
        frame = frame.cast({name: pl.Int64 if name in ("owner", "product_number") else pl.Float64 for name in _FIELDS})
        self.count += frame.height
        self.blocks.append(frame)
        return frame

    def _goods(self, frame: pl.DataFrame, is_flow: bool = True, **fields: pl.Expr | float) -> pl.DataFrame:
        """Add columns in units of a product, at a site: the goods themselves, or the room and stock that they need."""
        frame = join(join(frame, self.units, "product"), self.sites, "site")
        usual = {
            "scale": col("unit"),
            "most": col("requirement"),
            "cost_scale": col("unit_cost_scale"),
            "owner": col("open"),
            "product_number": col("number") if is_flow else -1,
        }
        return self._add(frame, ColumnRole.FLOW, **(usual | fields))

    def _design(self) -> None:
        network, status = self.network, col("status")
        self.open = self._add(
            network.sites, ColumnRole.SITE, lower=status == "open", upper=status != "closed", owner=col("column")
        )
        self.sites = self.open.select("site", "country", site_kind="kind", open="column")
        self.layout = self._add(join(network.layouts, self.sites, "site"), ColumnRole.LAYOUT, owner=col("open"))
        is_forced = col("must_serve") & (pl.len().over("market") == 1)
        policies = join(network.policies, network.markets, "market")
        self.policy = self._add(policies, ColumnRole.POLICY, lower=is_forced, owner=col("column").min().over("market"))
        options = join(network.capacity_options, self.sites, "site")
        # A divisible option needs a yes or no only to keep the others of its group out. Its share bears all else.
        borne = col("capacity", "area", "fixed_cost", "unused_cost", "entry_cost", "exit_cost", "outlay", "to_recover")
        chosen = options.filter(~col("divisible") | col("exclusive_group").is_not_null())
        self.option = self._add(chosen.with_columns(borne * ~col("divisible")), ColumnRole.OPTION, owner=col("open"))
        self.share = self._shares(options.filter("divisible"))

    def _shares(self, options: pl.DataFrame) -> pl.DataFrame:
        network, keys = self.network, ["site", "option"]
        uses = join(network.technology_products, network.requirements, "product")
        uses = uses.group_by("technology").agg(use=(col("usage") * col("quantity")).sum())
        offered = network.capacities.group_by(keys).agg(largest=col("capacity").max())
        options = join(join(options, uses, "technology", "left"), offered, keys, "left")
        options = join(options, self.option.select(*keys, option_column="column"), keys, "left")
        # A vast capacity may stand for a price per unit. Its unit is then the share that could be of use.
        unit = pl.when(col("use") > 0, col("largest") > col("use")).then(col("use") / col("largest")).otherwise(1.0)
        return self._add(options, upper=1.0, most=1.0, scale=unit, cost_scale=col("fixed_cost"), owner=col("open"))

    def _units(self) -> pl.DataFrame:
        network = self.network
        cheapest = network.arcs.group_by("product", "destination", maintain_order=True).agg(col("freight").min())
        cheapest = cheapest.filter(col("freight") > 0).group_by("product").agg(cheapest=col("freight").median())
        freight = join(network.arcs.group_by("product").agg(col("freight").median()), cheapest, "product", "left")
        holding = network.site_products.group_by("product").agg(col("holding_cost").median())
        units = join(join(network.requirements, freight, "product", "left"), holding, "product", "left")
        cost_scale = pl.min_horizontal("freight", _MOST_DETOUR * col("cheapest")).fill_null(0)
        cost_scale += 0.1 * col("holding_cost").fill_null(0)
        # Where moving and holding are free, only fixed costs can tell designs apart.
        fixed = (network.layouts["fixed_cost"].sum() or 1.0) / col("quantity").sum()
        usual = _UNIT_SHARE * col("quantity")
        unit = (col("smallest_need").fill_null(0) / _SMALLEST_NEED).clip(_LEAST_UNIT_SHARE * col("quantity"), usual)
        # A place to throw goods away brings arcs even for a product of which none can be needed.
        return join(units.filter(col("quantity") > 0), network.products, "product").select(
            "product",
            "weight",
            number=pl.int_range(pl.len()),
            product_kind="kind",
            requirement="quantity",
            unit=unit,
            # A sale counts as a share of its demand, unless a small part of that demand may matter.
            largest_sale_unit=pl.when(unit < usual).then(unit).otherwise("quantity"),
            unit_cost_scale=pl.when(cost_scale > 0).then(cost_scale).otherwise(0.1 * fixed),
        )

    def _arcs(self) -> None:
        network, self.units = self.network, self._units()
        policies = self.policy.select("market", "policy", "single_source", policy_column="column", is_forced="lower")
        demand = join(network.demand_limits.filter(col("max_quantity") > 0), network.zones, "zone")
        self.demand = join(join(demand, policies, ["market", "policy"]), self.units, "product")
        arcs, self.apart = sorted_arcs(network), kept_apart(network)
        inbound = arcs.filter(col("kind") != "delivery").with_columns(site="destination")
        senders = self.sites.select(kind=pl.lit("transfer"), origin="site", origin_open="open")
        self.receipt = self._goods(with_held_as(join(inbound, senders, ["kind", "origin"], "left"), self.apart))
        sent = self.receipt.filter(kind="transfer").drop("site_kind").with_columns(site="origin")
        self.transfer = with_held_as(join(sent, self.sites.select("site", "site_kind"), "site"), self.apart)
        self.production = with_own_origin(self._goods(network.recipes), self.apart)
        self.mixing = self._goods(
            self.apart.join(network.seasons.select("season"), how="cross", maintain_order="left_right")
        )

        sales = arcs.filter(kind="delivery").with_columns(site="origin", zone="destination")
        sales = with_held_as(join(join(sales, self.demand, NEED), self.sites, "site"), self.apart)
        pairs = sales.filter("single_source").select("site", "zone", "open").unique(maintain_order=True)
        self.assignment = self._add(pairs, ColumnRole.ASSIGNMENT)
        sales = join(
            sales, self.assignment.select("site", "zone", assignment_column="column"), ["site", "zone"], "left"
        )
        sales = join(sales, network.kept_shares, ["zone", *POINT], "left")
        most, limited = col("max_quantity"), col("typed_quantity") * col("share")
        unit = pl.min_horizontal(most, "largest_sale_unit")
        self.delivery = self._add(
            sales, ColumnRole.SALE, scale=unit, upper=limited.fill_null(float("inf")),
            most=pl.min_horizontal(limited, most), cost_scale=col("unit_cost_scale"), owner=col("open"),
        )  # fmt: skip
        # Rounding in the difference must not eat into a minimum that is tiny beside the maximum.
        is_tiny = (col("min_quantity") > 0) & (col("min_quantity") < 1e-6 * most)
        optional = most - col("min_quantity") - 1e-15 * most * is_tiny
        self.shortfall = self._add(
            self.demand.filter(optional > 0), scale=unit, upper=optional, most=optional,
            cost_scale=col("unit_cost_scale"), owner=col("policy_column"),
        )  # fmt: skip

    def _recipes(self) -> None:
        network, anywhere = self.network, pl.lit(ANY_ORIGIN)

        def lines(table: pl.DataFrame) -> pl.DataFrame:
            table = table.rename({"quantity": "per_unit"})
            return self.production.join(table, on=RECIPE, nulls_equal=True, maintain_order="left_right")

        self.consumption = lines(network.components).with_columns(product="component", held_as=anywhere)
        self.yielding = lines(network.yields).with_columns(product="by_product")
        # A column of its own, since the solver's shortest paths need each column to add to one balance only.
        self.by_product = with_own_origin(self._goods(points(self.yielding)), self.apart)
        self.disposal = self._goods(network.disposals.with_columns(held_as=anywhere))

    def _stock(self) -> None:
        network = self.network
        by_zone = self.delivery.group_by(*POINT, "zone", maintain_order=True).agg(col("max_quantity").max())
        reach = by_zone.group_by(POINT, maintain_order=True).agg(reach=col("max_quantity").sum())
        hubs = points(self.transfer.filter(site_kind="dc"))
        moving = join(points(reach, hubs), join(reach, hubs, POINT, "anti"), POINT, "left")
        self.throughput = self._goods(moving, most=pl.min_horizontal("reach", "requirement"))
        # Throughput is one figure for all origins. Where they leave a stock apart, it only counts what leaves.
        leaving = [block.select(*NODE, "column") for block in (self.delivery, self.transfer.filter(site_kind="dc"))]
        sorting = points(*(block.filter(col("held_as") != ANY_ORIGIN) for block in leaving))
        whole = join(self.throughput, sorting, POINT, "anti").select(
            *POINT, held_as=pl.lit(ANY_ORIGIN), column="column"
        )
        self.leaving = pl.concat([whole, *(join(block, sorting, POINT, "semi") for block in leaving)])

        storable = self.units.filter((col("product_kind") != "raw") & (network.seasons.height > 1))
        passing = self.open.filter("passes_stock_on", kind="plant")
        outlets = join(nodes(self.transfer, self.consumption, self.disposal), passing, "site", "semi")
        self.from_stock = self._goods(join(outlets, storable, "product", "semi"))

        keeps = join(
            nodes(self.leaving, self.from_stock, self.disposal.filter(site_kind="dc")), storable, "product", "semi"
        )
        seasons = network.seasons.sort("position").select(
            "season", next_season=col("season").shift(-1).fill_null(col("season").first())
        )
        keeps = keeps.select("site", "product", "held_as").unique(maintain_order=True)
        self.seasonal_stock = self._goods(keeps.join(seasons, how="cross", maintain_order="left_right"))
        plants = self.sites.filter(site_kind="plant")
        self.to_stock = self._goods(join(nodes(self.leaving, self.seasonal_stock), plants, "site", "semi"))

        curves = self.throughput.select(*POINT, argument="column", largest="most")
        curves = join(curves, network.stock_curves.filter(col("a") > 0), ["site", "product"])
        curves = join(curves, network.site_products.select(*POINT, "holding_cost"), POINT)
        # Stock that costs nothing and takes no space cannot change the plan.
        stores = network.capacities.filter(kind="storage")["site"].implode()
        self.cycle_stock = self._goods(
            curves.filter((col("holding_cost") > 0) | col("site").is_in(stores)),
            is_flow=False,
            scale=col("a") * col("unit") ** col("b"),
            most=col("a") * col("largest") ** col("b"),
        )
        peaks = network.stock_curves.select("site", "product", "peak_factor")
        self.covered = join(self.receipt.filter(col("cover") > 0), peaks, ["site", "product"])

    def _technologies(self) -> None:
        def uses(kind: str, needs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
            offered = self.network.capacities.filter(kind=kind).select("site", "technology").unique(maintain_order=True)
            limited = join(needs, offered, "site", "semi")
            served = limited.join(offered, on="site", maintain_order="left_right")
            return limited, join(served, self.network.technology_products, ["technology", "product"])

        self.stored, storage = uses("storage", points(self.cycle_stock, self.seasonal_stock, self.covered))
        peaks = pl.concat(
            block.group_by(POINT).agg(peak=(col("peak_factor") * col("most") * stock).max())
            for block, stock in ((self.cycle_stock, 1.0), (self.covered, col("cover")))
        )
        peaks = peaks.group_by(POINT).agg(col("peak").sum())
        self.storage = self._goods(
            join(storage, peaks, POINT, "left"), is_flow=False, most=col("requirement") + col("peak").fill_null(0)
        )
        self.handled, handling = uses("handling", points(self.throughput, self.transfer))
        # A plant can deliver from stock as much again as it sends from its floor.
        self.handling = self._goods(handling, is_flow=False, most=2 * col("requirement"))

    def _switches(self) -> None:
        fields = [*LANE, *_CARRIED, "km", "open"]
        flows = pl.concat(
            [
                self.receipt.select(*fields, "origin_open", ceiling="most"),
                self.delivery.select(*fields, origin_open=pl.lit(None, pl.Int64), ceiling="max_quantity"),
            ]
        )
        self.rules = rule_columns(self.network, flows, self._add)
        self.bands = band_columns(self.network, flows, self._add)
        self.loads = load_columns(self.network, flows, self._add)

    def _shipments(self) -> None:
        carried = pl.concat(arcs.select(*SHIPMENT, *_CARRIED, "duty_rate") for arcs in (self.receipt, self.delivery))
        self.carried = carried.filter((col("shipment_cost") > 0) & (col("weight") > 0))
        by_product = self.carried.group_by(*SHIPMENT, "product", maintain_order=True).agg(
            col("origin_country", "destination_country", "duty_rate").first(),
            largest=(col("weight") * col("most")).max(),
        )
        lanes = by_product.group_by(SHIPMENT, maintain_order=True).agg(
            col("origin_country", "destination_country", "duty_rate").first(), col("largest").sum()
        )
        exponent = col("shipment_exponent")
        lanes = lanes.with_columns(a=col("shipment_cost") * col("shipments") ** (1 - exponent), b=exponent)
        unit = 0.01 * col("largest")
        self.lane_weight = self._add(lanes, scale=unit, most=col("largest"))
        self.lane_freight = self._add(
            lanes.with_columns(argument=self.lane_weight["column"]),
            scale=col("a") * unit ** col("b"),
            most=col("a") * col("largest") ** col("b"),
        )

"""The published tables. Each also has a `scenario` column, and its money is in the base currency."""

from entrepot.kinds import KINDS
from entrepot.schema import INPUTS
from entrepot.schema.across import ACROSS
from entrepot.schema.result_parts import Result, result

FORMAT_VERSION = 1


COST_CATEGORIES = {
    "purchases": "Vendors' prices.",
    "supply_freight": "Freight from vendors.",
    "production": "Making it and its components.",
    "transfer_freight": "Freight between sites.",
    "duty": "Import duty, less drawback.",
    "handling": "Receiving, shipping and moving into stock.",
    "inventory": "Holding cycle, safety, seasonal and in-transit stock.",
    "delivery_freight": "Freight to the zone.",
    "facilities": "Each site's fixed costs, spread over its outflow by weight.",
    "overhead": "A market's policy cost and a country's support cost, spread over deliveries there by weight.",
    "disposal": "Throwing away what was made with it.",
}
_ARC_KIND = "kind: `supply` (vendor to site), `transfer` (site to site) or `delivery` (site to zone)."
_ARC = (_ARC_KIND, "origin", "destination", "product", "season", "mode")
_FLOW_KEYS = ("origin", "destination", "product", "mode", "season")
_ARC_POLICY = "policy: The marketing policy; null unless a delivery."


def _planning(name: str, description: str) -> Result:
    columns = {column.name: column.description for column in INPUTS[name].columns}
    return Result(f"model.{name}", description, columns, needs_plan=False)


# fmt: off
_TABLES = (
    result(
        "kpi.summary", "One row per scenario: its outcome and headline figures.",
        "status: `optimal` (within the gap setting), `feasible`, `infeasible` or `no_plan`.",
        "last_run_status: The status of the latest run, which differs if that run found no plan; or `refused`, if "
        "that run refused the scenario's input and went on with the others.",
        "currency: The base currency.",
        "objective: What was maximised: `profit` or `profit_before_tax`; or, with its sign turned, `cost` or "
        "`distance` (mean_km). Under `distance`, money is null here, and the tables of money have no rows.",
        "objective_value: The plan's value on that objective, less carbon_charge.",
        "objective_bound: A proven upper bound on it in the non-linear model; null if none, or if withdrawn.",
        "gap: (objective_bound - objective_value) / max(|objective_value|, 1).",
        "profit_after_tax: revenue - total_cost - tax, under the true stock curves.",
        "unserved_quantity: Units of maximum demand not delivered.",
        "revenue: Sales to customers.",
        "total_cost: Every cost before tax; transfers between sites cancel out.",
        "tax: Income tax over all countries.",
        "iterations: Rows in kpi.iterations.",
        "solve_seconds: Wall time of the optimisation.",
        "is_stale: True if the inputs have changed since this plan was made.",
        "emissions: Of freight and production; 0 where no factors are given.",
        "carbon_charge: Emissions at the internal price. It is in objective_value, and not in total_cost.",
        "method: `auto` or `chapter`.",
        "stop_reason: `gap`, `converged`, `time_limit`, `interrupted` or `infeasible`.",
        "saving_against_today: For `base`: its profit after tax less that of `status_quo`. Under the objective `cost`, "
        "it is the total_cost that is saved, before tax. It leaves the carbon charge out.",
        "input_fingerprint: A hash of the tables, settings and changes that the plan was made from.",
        "data_fingerprint: The same without the scenario's own settings and changes.",
        "format_version: The version of this file's format.",
        "mean_km: The mean distance of deliveries to zones, by units; null if any is unknown.",
        "candidate_count: Positions tried for new sites. The gap is proven among these.",
        needs_plan=False,
    ),
    result(
        "kpi.sites", "One row per site: whether it runs, and in which layout.",
        "site", "is_open: Whether the plan uses it.", "layout: Its layout; null if closed.", "kind: `plant` or `dc`.",
        "country", "latitude", "longitude", "current_layout: Today's layout; null if it does not run today.",
        "change: `kept`, `changed`, `opened`, `closed` or `unused`; null if the study marks no current layout.",
        "copy_of: For a greenfield candidate, the site that it copies.",
    ),
    result(
        "kpi.options", "One row per capacity option.",
        "site", "option: The option.", "is_installed: Whether the plan has it.", "technology",
        "is_current: Whether it is installed today.",
        "share: How much of it the plan has: 0 or 1, unless it is `divisible`.",
    ),
    result("kpi.markets", "One row per market.", "market", "policy: Its policy; null if it is left.", "country"),
    result(
        "kpi.flows", "One row per arc that carries goods.",
        *_ARC, _ARC_POLICY, "quantity", "weight: Their weight.", "freight_cost: Their freight.",
        "days: Days on the way.", "km: Distance, with any land legs; null if unknown.", "emissions: Of their freight.",
        "origin_latitude: Degrees north.", "origin_longitude: Degrees east.",
        "destination_latitude: Degrees north.", "destination_longitude: Degrees east.",
        "band_cost: The part of freight_cost that is their share of the lane's freight band.",
        "load_cost: The part that is their share of the lane's vehicles.",
    ),
    result(
        "kpi.loads", "One row per pair, mode and season that carries goods in whole vehicles.",
        _ARC_KIND, "origin", "destination", "mode", "season", "weight: Of all its products.",
        "load_weight: What one vehicle carries.", "loads: The vehicles that run.",
        "fill: How full they are, on average.", "cost: Of the vehicles; it is part of freight_cost in kpi.flows.",
    ),
    result(
        "kpi.voyages", "One row per pair of places and sea mode that carries goods: its ports, legs and course.",
        _ARC_KIND, "origin", "destination", "mode", "origin_port: Where the goods are loaded.",
        "destination_port: Where they are landed.", "origin_km: By road to the first port.",
        "sea_km: Between the ports.", "destination_km: By road from the second port.",
        "course: From port to port, as a line of longitudes and latitudes in well-known text (WKT).",
    ),
    result(
        "kpi.flow_money", "One row per flow: the money that goes with it.",
        *_ARC, "quantity", "goods_value: The goods at the vendor's, transfer or selling price.",
        "freight_cost: Freight.", "duty: Import duty, less drawback; on a delivery, what the sender pays.",
        "shipping_cost: The sending site's cost.",
        "in_transit_cost: Holding cost on the way.", "receiving_cost: The receiving site's cost.",
        "drawback: The duty that is refunded.",
    ),
    result(
        "kpi.crossings", "One row per flow between countries, and origin of its goods that a duty tells apart.",
        *_ARC, "origin_country: The country that it leaves.", "destination_country: The country that it enters.",
        "made_in: Where they were made or bought; null if no duty here or further on tells that country apart.",
        "quantity", "rate: The duty that the company pays on it.",
        "refunded_quantity: The units that earn a drawback.",
    ),
    result(
        "kpi.production", "One row per plant, product, technology and season with output.",
        "site", "product", "technology: The technology; null if none.", "season", "quantity",
        "cost: Production cost, without the components.", "emissions: Of making them.",
    ),
    result(
        "kpi.balances", "One row per site, product and season with any goods: units in and out.",
        "site", "product", "season", "opening_stock: Seasonal stock at the start.",
        "received: From vendors and other sites.", "made: Produced.", "consumed: Built into other products.",
        "transferred: Sent to other sites.", "delivered: Sent to zones.", "closing_stock: Seasonal stock at the end.",
        "yielded: Produced as a by-product.", "disposed: Thrown away.", "disposal_cost: What that costs.",
    ),
    result(
        "kpi.inventory", "One row per site, product and season with throughput or stock.",
        "site", "product", "season", "throughput: Deliveries and, at a DC, transfers out.",
        "cycle_safety_stock: Mean stock on the true curve, plus lead_time_stock.",
        "seasonal_stock: Stock carried into the next season.",
        "peak_stock: Seasonal stock plus peak cycle and safety stock: what needs space.",
        "lead_time_stock: The safety stock that `lead_time_cover` asks for.",
    ),
    result(
        "kpi.capacity_use", "One row per site, technology and season with capacity.",
        "site", "technology", "kind: `production`, `storage` or `handling`.", "season",
        "capacity: From the chosen layout and options.", "used: In the same units.", "utilisation: used / capacity.",
    ),
    result(
        "kpi.demand_served", "One row per zone, product and season. A market that is left shows its first policy's.",
        "zone", "market", "product", "season", "policy: The market's policy; null if it is left.",
        "min_quantity: Least that had to be delivered.", "max_quantity: Most that could be sold.",
        "quantity: Units delivered.", "unserved_quantity: max_quantity - quantity.", "revenue: Sales.",
    ),
    result(
        "kpi.site_income", "Twelve rows per site: its income statement, costs negative.",
        "site",
        "line: `transfer_purchases`, `vendor_purchases`, `receiving`, `production`, `facilities`, "
        "`cycle_safety_stock`, `seasonal_stock`, `handling`, `transfer_shipping`, `delivery`, `transfer_sales` or "
        "`customer_sales`. Duty is in the purchases, and in `delivery`. Holding in transit is where the freight is, "
        "and disposal is in `production`.",
        "amount_local: In the site's currency.", "amount: In the base currency.", "line_number: The line's order.",
        "local_currency: The site's currency.",
    ),
    result(
        "kpi.country_income", "One row per country: its taxed income.",
        "country", "site_income: The sum of its sites' statements.", "policy_cost: Its markets' fixed costs.",
        "support_cost: Its overhead.", "operating_income: site_income - policy_cost - support_cost.",
        "tax: Tax on operating income, if that is positive.",
    ),
    result(
        "kpi.iterations", "One row per linearised problem that gave a plan.",
        "iteration: Its number.", "linear_objective: The plan's value in that problem.",
        "profit_after_tax: objective_value, where the objective is profit after tax alone; else null.",
        "seconds: Wall time since the optimisation began.", "step: The part of the method that found it.",
        "objective_value: Its value under the true curves; null if it breaks a limit under them.",
        "objective_bound: The bound proven by then.",
    ),
    result(
        "kpi.reconciliation", "What became of the extracts: `read` is `used` plus `set aside`.",
        "table_name: The extract.", "outcome: `read`, `used` or `set aside`.", "reason: Why it was set aside.",
        "row_count: Rows.", "units: Net family units; items, where the item is unknown.", "amount: Net money.",
        "first_file: The file of the first such row.", "first_line: Its line.",
        "weight: Net weight of the sales, where it is known.",
        needs_plan=False,
    ),
    result(
        "kpi.set_aside", "One row per line of an extract that is cancelled or cannot be read.",
        "table_name: The extract.", "reason: `cancelled`, `ragged row` or `unreadable cell`.",
        "source_file: Its file.", "source_line: Its line.", "column_name: The column at fault.", "value: The cell.",
        needs_plan=False,
    ),
    result(
        "kpi.customers", "One row per ship-to, the unplaced too: a customer at one address.",
        "customer: Its number, if the sales give one.", "country", "region: As given.", "city: As given.",
        "postal_code: As given.", "latitude", "longitude", "located_by: As in kpi.geocoding.",
        "doubt: Where the parts of its address disagree, or fit several towns.",
        "units: Net family units in the history.", "zone: Its zone; null if it has none.",
        "reason: Why it has no zone.", "site: The site that delivers most to its zone.",
        "km: Distance from that site to the ship-to itself; null if unknown, or if no road leads there.",
        needs_plan=False,
    ),
    result(
        "kpi.service", "One row per step of distance and of days, up to the longest delivery.",
        "measure: `km` or `days`. One that the study does not know has no rows.", "up_to: The step.",
        "quantity: Units delivered within it.", "share: As a share of all units delivered.",
    ),
    result(
        "kpi.geocoding", "How precisely the ship-tos in the history were located.",
        "located_by: `coordinates`, `postal code`, `city`, `region`, `country` or `not located`.",
        "ship_to_count: Ship-tos.",
        "units: Their net family units.", "share_of_units: As a share of all.",
        needs_plan=False,
    ),
    result(
        "kpi.zoning_error", "One row per zone of ship-tos: the delivery freight that grouping them misstates.",
        "zone", "zone_freight: Freight as planned, to the zone's centre.",
        "ship_to_freight: The same goods from the same sites, to each ship-to by its share of the weight.",
        "freight_error: zone_freight - ship_to_freight.",
    ),
    result(
        "kpi.cost_to_serve", "One row per zone and product sold, and one with neither for costs that serve no sale.",
        "zone", "product", "quantity: Units delivered over the horizon.", "revenue: Their sales.",
        "cost: Their landed cost before tax: the sum of the categories below.", "margin: revenue - cost.",
        *(f"{name}: {comment}" for name, comment in COST_CATEGORIES.items()),
    ),
    result(
        "kpi.diagnosis", "Why the latest run found no plan or, if it found one, the limits that bind it.",
        "kind: `obstacle` (no relaxation helps), `relaxation` (the least that gives a plan), `total` (of one limit's "
        "relaxations) or `binding`.",
        "limit_name: The kind of limit or obstacle.", "place: The site, vendor, zone, market, setting or rule.",
        "product", "technology", "season",
        "amount: What is lacking or, if binding, the limit; in the limit's own units.",
        "message: The finding in words.", "remedy: What to change.",
        needs_plan=False,
    ),
    result(
        "kpi.rules", "One row per limit of flow_limits and site_counts: a rule, or one of its `per`.",
        "rule: Its name.",
        "applies_to: The values of its `per`, and the new site that has it from its pattern; null if there are none.",
        *(f"{name}: Null unless it is in `applies_to`." for name in ("kind", *_FLOW_KEYS)),
        "measure: As in flow_limits, or `open_sites`.", "min: The least.", "max: The most.",
        "value: In the plan; null for a share or a mean of no flow.",
        "slack: From the value to the nearer limit; negative if it is broken.",
        "is_met: False only in a baseline, which is not bound by a rule that today's network cannot keep.",
        "is_binding: Whether the value is at a limit.",
    ),
    result(
        "kpi.calibration", "For `as_is`: one row per site and measure, the model beside the extracts.",
        "site: The site; null for sales that name none.",
        "measure: `volume` (units delivered), `revenue` or `stock` (mean units).",
        "actual: From the extracts, for one horizon.", "modelled: From the plan.", "deviation: modelled / actual - 1.",
    ),
    _planning("zones", "The zones, given or derived."),
    _planning("demand", "Demand, given or derived, with a row per season and policy."),
    _planning("inventory_parameters", "The inventory curves, given or fitted. A null site or product means all."),
    _planning("products", "The product families, given or derived."),
    _planning("bill_of_materials", "The families' bill of materials, given or derived."),
    _planning("vendor_supply", "Vendors' offers, given or derived, with a row per season."),
    result(
        "model.seasons", "The seasons.", "season", "position: Its place in the cycle.", "days: Its length.",
        "first_month: Its first month.", "last_month: Its last month.",
        needs_plan=False,
    ),
    result(
        "model.sites", "The sites.", "site", "kind: `plant` or `dc`.", "country", "latitude", "longitude",
        "status: `choose`, `open` or `closed`.", "closing_cost: Paid when it is not used, parts included.",
        needs_plan=False,
    ),
    result(
        "model.layouts", "The layouts.", "site", "layout: The layout.",
        "fixed_cost: Its charge for the horizon, parts included; after a roadmap's first year, without one-off costs.",
        "is_current: Whether it is in use today.",
        needs_plan=False,
    ),
    result(
        "model.settings", "One row per scenario: what it is.",
        f"scenario_kind: One of `{'`, `'.join(KINDS)}`.", "description: In words.",
        "keeps_design_of: The scenario whose design it keeps.",
        "varies: The scenario whose data it has, if Entrepot adds it with another design.",
        "max_delivery_days: That setting.", "settings: The settings that differ from the defaults, as JSON.",
        needs_plan=False,
    ),
    result(
        "model.arcs", "One row per arc in the model.",
        *_ARC, _ARC_POLICY, "freight: Freight per unit.", "days: Days on the way.",
        "km: Road distance; null if unknown.",
        needs_plan=False,
    ),
    result(
        "model.stock_points", "The points that the curves were fitted to: one per site, product and past season.",
        "site", "site_kind: `plant` or `dc`.", "product", "season", "first_day: When that season began.",
        "throughput: Units shipped.", "mean_stock: Mean of the snapshots.", "peak_stock: The largest snapshot.",
        "snapshot_count: Snapshots of the site in the season.",
        needs_plan=False,
    ),
    result(
        "model.curve_fits", "One row per fitted inventory curve.",
        "product", "site_kind: `plant` or `dc` where they have separate curves; null for both.",
        "a: The coefficient, corrected for the log transform.", "b: The exponent.",
        "peak_factor: Median of peak over mean stock.",
        "basis: `own`, `pooled` (b is borrowed from all families) or `proportional` (too few points in all).",
        "points: Points fitted.", "r_squared: Share of the variance of log stock explained.",
        "b_low: Lower end of the 95% interval for b.", "b_high: Upper end.",
        "least_throughput: The smallest seen.", "most_throughput: The largest seen.",
        needs_plan=False,
    ),
    result(
        "model.freight_fits", "Where freight rates are fitted: one row per kind of arc and mode.",
        "kind: `delivery`, from `sales`; or `transfer`, from `transfers`.", "mode",
        "line_count: Lines with freight and both ends placed.", "lines_fitted: Those left once outliers are out.",
        "cost_per_weight: As in freight_rates.", "cost_per_weight_km: As in freight_rates.",
        "r_squared: Share of the variance of log freight explained.",
        "typical_error: Standard deviation of log freight about the fit.",
        "refusal: Why the fit is not used; null if it is.",
        needs_plan=False,
    ),
    result(
        "model.history", "One row per scenario: the days whose sales make demand. Null if there are no dated sales.",
        "first_day: The first.", "last_day: The last.", "first_sale: The first date in the sales, strays apart.",
        "last_sale: The last.",
        needs_plan=False,
    ),
    result(
        "kpi.warnings", "What the checks warned of.",
        "check_name: The check.", "table_name: The input table concerned.", "source_file: Its file.",
        "source_line: The line.", "column_name: The column.", "value: The value.", "message: What was found.",
        "remedy: What to do about it.",
        needs_plan=False,
    ),
)
# fmt: on
MONEY_TABLES = ("kpi.flow_money", "kpi.site_income", "kpi.country_income", "kpi.cost_to_serve", "kpi.zoning_error")
RESULTS = {table.name: table for table in (*_TABLES, *ACROSS)}

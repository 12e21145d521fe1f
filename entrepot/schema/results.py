"""The published tables. Each also has a `scenario` column, and its money is in the base currency."""

from dataclasses import dataclass

from entrepot.kinds import KINDS
from entrepot.schema import INPUTS

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Result:
    name: str
    description: str
    columns: dict[str, str]  # each with its comment
    needs_plan: bool = True

    @property
    def comments(self) -> dict[str, str]:
        return {"scenario": COMMON["scenario"], **self.columns}


# Columns that mean the same wherever they stand.
COMMON = {
    "scenario": "The scenario; `base` is the study as given.",
    "site": "The site.",
    "product": "The product family.",
    "season": "The season.",
    "zone": "The demand zone.",
    "market": "The market.",
    "country": "The country.",
    "technology": "The technology.",
    "origin": "The vendor or site that sends.",
    "destination": "The site or zone that receives.",
    "mode": "The mode of transport.",
    "quantity": "Units in the season.",
    "latitude": "Degrees north.",
    "longitude": "Degrees east.",
}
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
_CONFORMED = "It is as `base` has it, or else the first scenario that does; join on the name alone."
_ARC_KIND = "kind: `supply` (vendor to site), `transfer` (site to site) or `delivery` (site to zone)."
_ARC = (_ARC_KIND, "origin", "destination", "product", "season", "mode")
_FLOW_KEYS = ("origin", "destination", "product", "mode", "season")
_ARC_POLICY = "policy: The marketing policy; null unless a delivery."


def _result(name: str, description: str, *columns: str, needs_plan: bool = True) -> Result:
    """Describe a table. Each column is `name: comment`, or a name in COMMON."""
    pairs = (column.partition(": ") for column in columns)
    return Result(name, description, {column: comment or COMMON[column] for column, _, comment in pairs}, needs_plan)


def _planning(name: str, description: str) -> Result:
    columns = {column.name: column.description for column in INPUTS[name].columns}
    return Result(f"model.{name}", description, columns, needs_plan=False)


def _of_link(name: str, description: str, first: str, gain: str, *columns: str) -> Result:
    shared = (
        "status: As in kpi.summary, for the whole.", "last_run_status: As in kpi.summary.",
        "currency: The base currency.", "objective: As in kpi.summary.",
        "objective_value: Of the whole, from its members' own.",
        "objective_bound: A proven upper bound on it, under the links; null if none.", "gap: As in kpi.summary.", gain,
        "stop_reason: As in kpi.summary.", "solve_seconds: Of the joint solve and the members' own, added up.",
        "is_stale: As in kpi.summary.", "at_fault: If the latest run found no plan: the members that are the cause.",
    )  # fmt: skip
    return _result(name, f"{description} Its `scenario` is its first member.", first, *shared, *columns)


# fmt: off
_TABLES = (
    _result(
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
    _result(
        "kpi.sites", "One row per site: whether it runs, and in which layout.",
        "site", "is_open: Whether the plan uses it.", "layout: Its layout; null if closed.", "kind: `plant` or `dc`.",
        "country", "latitude", "longitude", "current_layout: Today's layout; null if it does not run today.",
        "change: `kept`, `changed`, `opened`, `closed` or `unused`; null if the study marks no current layout.",
        "copy_of: For a greenfield candidate, the site that it copies.",
    ),
    _result(
        "kpi.options", "One row per capacity option.",
        "site", "option: The option.", "is_installed: Whether the plan has it.", "technology",
        "is_current: Whether it is installed today.",
        "share: How much of it the plan has: 0 or 1, unless it is `divisible`.",
    ),
    _result("kpi.markets", "One row per market.", "market", "policy: Its policy; null if it is left.", "country"),
    _result(
        "kpi.flows", "One row per arc that carries goods.",
        *_ARC, _ARC_POLICY, "quantity", "weight: Their weight.", "freight_cost: Their freight.",
        "days: Days on the way.", "km: Distance, with any land legs; null if unknown.", "emissions: Of their freight.",
        "origin_latitude: Degrees north.", "origin_longitude: Degrees east.",
        "destination_latitude: Degrees north.", "destination_longitude: Degrees east.",
        "band_cost: The part of freight_cost that is their share of the lane's freight band.",
        "load_cost: The part that is their share of the lane's vehicles.",
    ),
    _result(
        "kpi.loads", "One row per pair, mode and season that carries goods in whole vehicles.",
        _ARC_KIND, "origin", "destination", "mode", "season", "weight: Of all its products.",
        "load_weight: What one vehicle carries.", "loads: The vehicles that run.",
        "fill: How full they are, on average.", "cost: Of the vehicles; it is part of freight_cost in kpi.flows.",
    ),
    _result(
        "kpi.voyages", "One row per pair of places and sea mode that carries goods: its ports, legs and course.",
        _ARC_KIND, "origin", "destination", "mode", "origin_port: Where the goods are loaded.",
        "destination_port: Where they are landed.", "origin_km: By road to the first port.",
        "sea_km: Between the ports.", "destination_km: By road from the second port.",
        "course: From port to port, as a line of longitudes and latitudes in well-known text (WKT).",
    ),
    _result(
        "kpi.flow_money", "One row per flow: the money that goes with it.",
        *_ARC, "quantity", "goods_value: The goods at the vendor's, transfer or selling price.",
        "freight_cost: Freight.", "duty: Import duty, less drawback; on a delivery, what the sender pays.",
        "shipping_cost: The sending site's cost.",
        "in_transit_cost: Holding cost on the way.", "receiving_cost: The receiving site's cost.",
        "drawback: The duty that is refunded.",
    ),
    _result(
        "kpi.crossings", "One row per flow between countries, and origin of its goods that a duty tells apart.",
        *_ARC, "origin_country: The country that it leaves.", "destination_country: The country that it enters.",
        "made_in: Where they were made or bought; null if no duty here or further on tells that country apart.",
        "quantity", "rate: The duty that the company pays on it.",
        "refunded_quantity: The units that earn a drawback.",
    ),
    _result(
        "kpi.production", "One row per plant, product, technology and season with output.",
        "site", "product", "technology: The technology; null if none.", "season", "quantity",
        "cost: Production cost, without the components.", "emissions: Of making them.",
    ),
    _result(
        "kpi.balances", "One row per site, product and season with any goods: units in and out.",
        "site", "product", "season", "opening_stock: Seasonal stock at the start.",
        "received: From vendors and other sites.", "made: Produced.", "consumed: Built into other products.",
        "transferred: Sent to other sites.", "delivered: Sent to zones.", "closing_stock: Seasonal stock at the end.",
        "yielded: Produced as a by-product.", "disposed: Thrown away.", "disposal_cost: What that costs.",
    ),
    _result(
        "kpi.inventory", "One row per site, product and season with throughput or stock.",
        "site", "product", "season", "throughput: Deliveries and, at a DC, transfers out.",
        "cycle_safety_stock: Mean stock on the true curve, plus lead_time_stock.",
        "seasonal_stock: Stock carried into the next season.",
        "peak_stock: Seasonal stock plus peak cycle and safety stock: what needs space.",
        "lead_time_stock: The safety stock that `lead_time_cover` asks for.",
    ),
    _result(
        "kpi.capacity_use", "One row per site, technology and season with capacity.",
        "site", "technology", "kind: `production`, `storage` or `handling`.", "season",
        "capacity: From the chosen layout and options.", "used: In the same units.", "utilisation: used / capacity.",
    ),
    _result(
        "kpi.demand_served", "One row per zone, product and season. A market that is left shows its first policy's.",
        "zone", "market", "product", "season", "policy: The market's policy; null if it is left.",
        "min_quantity: Least that had to be delivered.", "max_quantity: Most that could be sold.",
        "quantity: Units delivered.", "unserved_quantity: max_quantity - quantity.", "revenue: Sales.",
    ),
    _result(
        "kpi.site_income", "Twelve rows per site: its income statement, costs negative.",
        "site",
        "line: `transfer_purchases`, `vendor_purchases`, `receiving`, `production`, `facilities`, "
        "`cycle_safety_stock`, `seasonal_stock`, `handling`, `transfer_shipping`, `delivery`, `transfer_sales` or "
        "`customer_sales`. Duty is in the purchases, and in `delivery`. Holding in transit is where the freight is, "
        "and disposal is in `production`.",
        "amount_local: In the site's currency.", "amount: In the base currency.", "line_number: The line's order.",
        "local_currency: The site's currency.",
    ),
    _result(
        "kpi.country_income", "One row per country: its taxed income.",
        "country", "site_income: The sum of its sites' statements.", "policy_cost: Its markets' fixed costs.",
        "support_cost: Its overhead.", "operating_income: site_income - policy_cost - support_cost.",
        "tax: Tax on operating income, if that is positive.",
    ),
    _result(
        "kpi.iterations", "One row per linearised problem that gave a plan.",
        "iteration: Its number.", "linear_objective: The plan's value in that problem.",
        "profit_after_tax: objective_value, where the objective is profit after tax alone; else null.",
        "seconds: Wall time since the optimisation began.", "step: The part of the method that found it.",
        "objective_value: Its value under the true curves; null if it breaks a limit under them.",
        "objective_bound: The bound proven by then.",
    ),
    _result(
        "kpi.reconciliation", "What became of the extracts: `read` is `used` plus `set aside`.",
        "table_name: The extract.", "outcome: `read`, `used` or `set aside`.", "reason: Why it was set aside.",
        "row_count: Rows.", "units: Net family units; items, where the item is unknown.", "amount: Net money.",
        "first_file: The file of the first such row.", "first_line: Its line.",
        "weight: Net weight of the sales, where it is known.",
        needs_plan=False,
    ),
    _result(
        "kpi.set_aside", "One row per line of an extract that is cancelled or cannot be read.",
        "table_name: The extract.", "reason: `cancelled`, `ragged row` or `unreadable cell`.",
        "source_file: Its file.", "source_line: Its line.", "column_name: The column at fault.", "value: The cell.",
        needs_plan=False,
    ),
    _result(
        "kpi.customers", "One row per ship-to, the unplaced too: a customer at one address.",
        "customer: Its number, if the sales give one.", "country", "region: As given.", "city: As given.",
        "postal_code: As given.", "latitude", "longitude", "located_by: As in kpi.geocoding.",
        "doubt: Where the parts of its address disagree, or fit several towns.",
        "units: Net family units in the history.", "zone: Its zone; null if it has none.",
        "reason: Why it has no zone.", "site: The site that delivers most to its zone.",
        "km: Distance from that site to the ship-to itself; null if unknown, or if no road leads there.",
        needs_plan=False,
    ),
    _result(
        "kpi.service", "One row per step of distance and of days, up to the longest delivery.",
        "measure: `km` or `days`. One that the study does not know has no rows.", "up_to: The step.",
        "quantity: Units delivered within it.", "share: As a share of all units delivered.",
    ),
    _result(
        "kpi.geocoding", "How precisely the ship-tos in the history were located.",
        "located_by: `coordinates`, `postal code`, `city`, `region`, `country` or `not located`.",
        "ship_to_count: Ship-tos.",
        "units: Their net family units.", "share_of_units: As a share of all.",
        needs_plan=False,
    ),
    _result(
        "kpi.zoning_error", "One row per zone of ship-tos: the delivery freight that grouping them misstates.",
        "zone", "zone_freight: Freight as planned, to the zone's centre.",
        "ship_to_freight: The same goods from the same sites, to each ship-to by its share of the weight.",
        "freight_error: zone_freight - ship_to_freight.",
    ),
    _result(
        "kpi.cost_to_serve", "One row per zone and product sold, and one with neither for costs that serve no sale.",
        "zone", "product", "quantity: Units delivered over the horizon.", "revenue: Their sales.",
        "cost: Their landed cost before tax: the sum of the categories below.", "margin: revenue - cost.",
        *(f"{name}: {comment}" for name, comment in COST_CATEGORIES.items()),
    ),
    _result(
        "kpi.diagnosis", "Why the latest run found no plan or, if it found one, the limits that bind it.",
        "kind: `obstacle` (no relaxation helps), `relaxation` (the least that gives a plan), `total` (of one limit's "
        "relaxations) or `binding`.",
        "limit_name: The kind of limit or obstacle.", "place: The site, vendor, zone, market, setting or rule.",
        "product", "technology", "season",
        "amount: What is lacking or, if binding, the limit; in the limit's own units.",
        "message: The finding in words.", "remedy: What to change.",
        needs_plan=False,
    ),
    _result(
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
    _result(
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
    _result(
        "model.seasons", "The seasons.", "season", "position: Its place in the cycle.", "days: Its length.",
        "first_month: Its first month.", "last_month: Its last month.",
        needs_plan=False,
    ),
    _result(
        "model.sites", "The sites.", "site", "kind: `plant` or `dc`.", "country", "latitude", "longitude",
        "status: `choose`, `open` or `closed`.", "closing_cost: Paid when it is not used, parts included.",
        needs_plan=False,
    ),
    _result(
        "model.layouts", "The layouts.", "site", "layout: The layout.",
        "fixed_cost: Its charge for the horizon, parts included; after a roadmap's first year, without one-off costs.",
        "is_current: Whether it is in use today.",
        needs_plan=False,
    ),
    _result(
        "model.settings", "One row per scenario: what it is.",
        f"scenario_kind: One of `{'`, `'.join(KINDS)}`.", "description: In words.",
        "keeps_design_of: The scenario whose design it keeps.",
        "varies: The scenario whose data it has, if Entrepot adds it with another design.",
        "max_delivery_days: That setting.", "settings: The settings that differ from the defaults, as JSON.",
        needs_plan=False,
    ),
    _result(
        "model.arcs", "One row per arc in the model.",
        *_ARC, _ARC_POLICY, "freight: Freight per unit.", "days: Days on the way.",
        "km: Road distance; null if unknown.",
        needs_plan=False,
    ),
    _result(
        "model.stock_points", "The points that the curves were fitted to: one per site, product and past season.",
        "site", "site_kind: `plant` or `dc`.", "product", "season", "first_day: When that season began.",
        "throughput: Units shipped.", "mean_stock: Mean of the snapshots.", "peak_stock: The largest snapshot.",
        "snapshot_count: Snapshots of the site in the season.",
        needs_plan=False,
    ),
    _result(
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
    _result(
        "model.freight_fits", "Where freight rates are fitted: one row per kind of arc and mode.",
        "kind: `delivery`, from `sales`; or `transfer`, from `transfers`.", "mode",
        "line_count: Lines with freight and both ends placed.", "lines_fitted: Those left once outliers are out.",
        "cost_per_weight: As in freight_rates.", "cost_per_weight_km: As in freight_rates.",
        "r_squared: Share of the variance of log freight explained.",
        "typical_error: Standard deviation of log freight about the fit.",
        "refusal: Why the fit is not used; null if it is.",
        needs_plan=False,
    ),
    _result(
        "model.history", "One row per scenario: the days whose sales make demand. Null if there are no dated sales.",
        "first_day: The first.", "last_day: The last.", "first_sale: The first date in the sales, strays apart.",
        "last_sale: The last.",
        needs_plan=False,
    ),
    _result(
        "kpi.warnings", "What the checks warned of.",
        "check_name: The check.", "table_name: The input table concerned.", "source_file: Its file.",
        "source_line: The line.", "column_name: The column.", "value: The value.", "message: What was found.",
        "remedy: What to do about it.",
        needs_plan=False,
    ),
    _result(
        "kpi.comparison", "One row per scenario and line of the group's income statement, against `base`.",
        "line: Those of kpi.site_income, with transfers netted to `transfer_duty`; then `policy_cost`, `support_cost`, "
        "`tax`, and their sum, `profit_after_tax`.",
        "line_number: The line's order.", "amount: Costs are negative.",
        "base_amount: The same line in `base`; null if only one of the two plans is stale, or their data differ.",
        "difference: amount - base_amount.",
    ),
    _result(
        "kpi.site_changes", "One row per scenario and site that differs from `base`.",
        "site", "base_layout: Its layout in `base`; null if closed.", "layout: Its layout here; null if closed.",
        "change: `opened`, `closed` or `changed`.",
    ),
    _result(
        "kpi.frontier", "One row per delivery time of the frontier.",
        "max_delivery_days: The longest delivery allowed.", "status: As in kpi.summary, of the latest run.",
        "total_cost: The least found for delivering all demand in that time; null if its plan is stale.",
        "longest_days: The plan's longest delivery.",
        "mean_days: Its mean, by units.", "open_sites: Sites that it runs.",
        "is_dominated: True if a shorter time costs no more, with the carbon charge.",
        "carbon_charge: As in kpi.summary. The sum of it and total_cost is what is minimised.",
    ),
    _result(
        "kpi.regret", "One row per scenario and design tried in it.",
        "design: The scenario whose design is kept.", "objective_value: Its value here; null if it has no plan.",
        "regret: How much more the best of the designs earns here.",
        "worst_regret: The design's largest; null if it fails anywhere.",
        "is_least_worst: True for the design whose worst regret is least.",
    ),
    _result(
        "kpi.decision_values", "For a scenario that is explained: one row per site that is free to choose.",
        "site", "is_open: Whether the plan uses it. The reversal does the opposite.", "change: As in kpi.sites.",
        "status: Of the reversal: `optimal` (the two losses meet), `feasible`, `infeasible` or `no_plan`.",
        "loss_at_least: The plan's objective_value less the reversal's proven bound, or 0; null if it is infeasible.",
        "loss_at_most: The same less the best plan found with the reversal; null if none was.",
        "verdict: `close` if it loses at most a tenth of the money that moves (or 1% of the mean distance); `clear` "
        "if it is proven to lose more, or is infeasible; else `unproven`.",
        "sites_opened: The other sites that this best plan opens.", "sites_closed: Those that it does without.",
        "cost_lines: Its rows of kpi.decision_lines, in words.",
        "opened_count: How many sites_opened has.", "closed_count: How many sites_closed has.",
        "held_by: The rules whose minimum keeps the site in use. Closing the site lifts those that are `per` site, so "
        "the loss may then be negative.",
    ),
    _result(
        "kpi.decision_lines", "One row per row of kpi.decision_values, and part of the objective that it moves.",
        "site", "line: A category of kpi.cost_to_serve, `revenue`, `tax` or `carbon_charge`.",
        "amount: In the plan; costs are negative.", "reversed_amount: In the best plan with the reversal.",
        "difference: reversed_amount - amount. A site's add up to minus its loss_at_most.",
    ),
    _of_link(
        "kpi.roadmaps", "One row per roadmap.", "roadmap: Its name.", "gain: objective_value - one_design_value.",
        "year_count: Its years.", "discount_rate: That setting.",
        "one_design_value: The best found with one design for all the years; null if none was.",
        "one_design_bound: A proven upper bound on that.", "days: The length of all its years together.",
    ),
    _of_link(
        "kpi.hedges", "One row per hedge.", "hedge: Its name.", "gain: objective_value - base_design_value.",
        "future_count: Its futures.", "criterion: `expected` or `worst_case`.",
        "base_design_value: The design of `base`, by the same criterion; null if it has no plan in some future.",
    ),
    _result(
        "kpi.linked_plans", "One row per year of a roadmap and future of a hedge.",
        "kind: `roadmap` or `hedge`.", "name: The roadmap or hedge.", "position: The year or future, from 1.",
        "member_count: How many there are.", "data_of: The scenario whose data it has.",
        "weight: The future's chance, or the year's discount factor. Under `distance`, the factors are scaled to sum "
        "to 1.",
        "base_design_in: For a future: the scenario that has the design of `base` in it.",
        "criterion: As in kpi.hedges.", "discount_rate: As in kpi.roadmaps.",
        *(f"linked_{name}: The {name} of the whole." for name in ("status", "value", "bound", "gap")),
        *(f"{name}: As in kpi.roadmaps." for name in ("one_design_value", "one_design_bound", "stop_reason",
                                                      "solve_seconds")),
        "days: The member's length.",
        needs_plan=False,
    ),
    _result(
        "kpi.roadmap_moves", "One row per roadmap, year, and site or option that differs from the year before.",
        "roadmap: The roadmap.", "year: From 1, which is set against today.", "site",
        "move: A site is `opened`, `closed` or `changed`; an option `installed` or `removed`.",
        "option: The option; null for the site itself.", "from_layout: The site's layout before.",
        "to_layout: Its layout after.", "one_off_cost: What the move costs once, undiscounted.",
        "investment: What counts towards `max_investment`.",
        "write_off: The part of one_off_cost that is investment given up before it is recovered.",
        "share: How much of the option moves; null for the site itself.",
    ),
    _result(
        "kpi.runs", "One row per run and scenario; a run that published nothing has one with no scenario.",
        "run_number: Counts up from 1.", "run_id: As in Dagster's UI.", "started_at: In UTC.",
        "outcome: The scenario's status; or `refused`, `failed` or `stopped`.",
        "was_solved: False if the last plan was reused.", "input_fingerprint: As in kpi.summary.",
        "table_fingerprints: A hash of each input table, as JSON.", "settings: As in model.settings.",
        "versions: Of Entrepot and its main libraries, as JSON.", "format_version: Of the file that it wrote.",
        *(f"{name}: As in kpi.summary." for name in ("profit_after_tax", "revenue", "total_cost", "tax", "gap")),
        "solve_seconds: Wall time of this run's optimisation.", "open_sites: Sites that the plan runs.",
        "design_changes: Since the plan published before; empty if none, null if either run had no plan.",
    ),
    _result(
        "dim.scenario", "One row per scenario.", "kind: As scenario_kind in model.settings.", "description: In words.",
        "status: As in kpi.summary.", "is_stale: As in kpi.summary.",
    ),
    _result("dim.site", f"One row per site. {_CONFORMED}", "site", "kind: `plant` or `dc`.", "country",
            "latitude", "longitude"),
    _result("dim.product", f"One row per product. {_CONFORMED}", "product", "kind: Its kind.", "weight: Of one unit."),
    _result("dim.zone", f"One row per zone. {_CONFORMED}", "zone", "market", "latitude", "longitude", "country"),
    _result(
        "dim.season", f"One row per season. {_CONFORMED}", "season", "position: Its place in the cycle.",
        "days: Its length.", "first_month: Its first month.", "last_month: Its last month.",
    ),
)
# fmt: on
MONEY_TABLES = ("kpi.flow_money", "kpi.site_income", "kpi.country_income", "kpi.cost_to_serve", "kpi.zoning_error")
RESULTS = {table.name: table for table in _TABLES}

"""The published tables that set scenarios, plans or runs beside each other, and the dimensions that they share."""

from entrepot.schema.result_parts import Result, result

_CONFORMED = "It is as `base` has it, or else the first scenario that does; join on the name alone."


def _of_link(name: str, description: str, first: str, gain: str, *columns: str) -> Result:
    shared = (
        "status: As in kpi.summary, for the whole.", "last_run_status: As in kpi.summary.",
        "currency: The base currency.", "objective: As in kpi.summary.",
        "objective_value: Of the whole, from its members' own.",
        "objective_bound: A proven upper bound on it, under the links; null if none.", "gap: As in kpi.summary.", gain,
        "stop_reason: As in kpi.summary.", "solve_seconds: Of the joint solve and the members' own, added up.",
        "is_stale: As in kpi.summary.", "at_fault: If the latest run found no plan: the members that are the cause.",
    )  # fmt: skip
    return result(name, f"{description} Its `scenario` is its first member.", first, *shared, *columns)


# fmt: off
ACROSS = (
    result(
        "kpi.comparison", "One row per scenario and line of the group's income statement, against `base`.",
        "line: Those of kpi.site_income, with transfers netted to `transfer_duty`; then `policy_cost`, `support_cost`, "
        "`tax`, and their sum, `profit_after_tax`.",
        "line_number: The line's order.", "amount: Costs are negative.",
        "base_amount: The same line in `base`; null if only one of the two plans is stale, or their data differ.",
        "difference: amount - base_amount.",
    ),
    result(
        "kpi.site_changes", "One row per scenario and site that differs from `base`.",
        "site", "base_layout: Its layout in `base`; null if closed.", "layout: Its layout here; null if closed.",
        "change: `opened`, `closed` or `changed`.",
    ),
    result(
        "kpi.frontier", "One row per delivery time of the frontier.",
        "max_delivery_days: The longest delivery allowed.", "status: As in kpi.summary, of the latest run.",
        "total_cost: The least found for delivering all demand in that time; null if its plan is stale.",
        "longest_days: The plan's longest delivery.",
        "mean_days: Its mean, by units.", "open_sites: Sites that it runs.",
        "is_dominated: True if a shorter time costs no more, with the carbon charge.",
        "carbon_charge: As in kpi.summary. The sum of it and total_cost is what is minimised.",
    ),
    result(
        "kpi.regret", "One row per scenario and design tried in it.",
        "design: The scenario whose design is kept.", "objective_value: Its value here; null if it has no plan.",
        "regret: How much more the best of the designs earns here.",
        "worst_regret: The design's largest; null if it fails anywhere.",
        "is_least_worst: True for the design whose worst regret is least.",
    ),
    result(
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
    result(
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
    result(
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
    result(
        "kpi.roadmap_moves", "One row per roadmap, year, and site or option that differs from the year before.",
        "roadmap: The roadmap.", "year: From 1, which is set against today.", "site",
        "move: A site is `opened`, `closed` or `changed`; an option `installed` or `removed`.",
        "option: The option; null for the site itself.", "from_layout: The site's layout before.",
        "to_layout: Its layout after.", "one_off_cost: What the move costs once, undiscounted.",
        "investment: What counts towards `max_investment`.",
        "write_off: The part of one_off_cost that is investment given up before it is recovered.",
        "share: How much of the option moves; null for the site itself.",
    ),
    result(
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
    result(
        "dim.scenario", "One row per scenario.", "kind: As scenario_kind in model.settings.", "description: In words.",
        "status: As in kpi.summary.", "is_stale: As in kpi.summary.",
    ),
    result("dim.site", f"One row per site. {_CONFORMED}", "site", "kind: `plant` or `dc`.", "country",
           "latitude", "longitude"),
    result("dim.product", f"One row per product. {_CONFORMED}", "product", "kind: Its kind.", "weight: Of one unit."),
    result("dim.zone", f"One row per zone. {_CONFORMED}", "zone", "market", "latitude", "longitude", "country"),
    result(
        "dim.season", f"One row per season. {_CONFORMED}", "season", "position: Its place in the cycle.",
        "days: Its length.", "first_month: Its first month.", "last_month: Its last month.",
    ),
)
# fmt: on

"""Every table and check after the ingest, in the stages and the order that they run in."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

from entrepot import bundled
from entrepot.estimation import clusters, cost_to_serve, curves, freight, locations, surpluses
from entrepot.greenfield import candidates
from entrepot.schema import INPUTS, PLANNING
from entrepot.schema.results import RESULTS
from entrepot.tables import routed
from entrepot.tables.key_checks import key_check
from entrepot.tables.parts import GIVEN, Check, Step, check_from, step_from
from entrepot.tables.resolution import conflict_check, resolution_step

SETTINGS_STEP = Step("staging.settings", "One row: the scenario's settings.", ("raw.files",))
_COMPUTED = (
    Step(
        "staging.locations",
        "One row per ship-to: where it is, how that is known, and any doubt about it.",
        ("raw.postal_codes", "staging.ship_tos"),
        compute=locations.locate_ship_tos,
    ),
    Step(
        "staging.site_locations",
        "One row per site and vendor: where it is, by its coordinates, postal code or town.",
        ("raw.postal_codes", "staging.site_addresses"),
        compute=locations.locate_sites,
    ),
    Step(
        "staging.freight_fits",
        "One row per kind of arc and mode: its rates, by robust regression on the logarithms.",
        ("staging.freight_lines", "staging.settings"),
        settings=("routing",),
        compute=freight.fit_rates,
    ),
    Step(
        candidates.TABLE,
        "One row per candidate for a new site, with the site that it copies.",
        candidates.INPUTS,
        compute=candidates.propose,
        settings=candidates.SETTINGS,
    ),
    Step(
        "staging.clusters",
        "One row per located ship-to: its zone by weighted k-means, if that is the method.",
        ("staging.given", "staging.buyers", "staging.settings"),
        settings=("zone_method", "zone_count", "routing"),
        compute=clusters.cluster_ship_tos,
    ),
    Step(
        "staging.curve_fits",
        "One row per inventory curve, by robust regression on the logarithms.",
        ("staging.stock_points",),
        compute=curves.fit_curves,
    ),
)
# These say how things are today, which no scenario changes.
BEFORE_EDITS = ("staging.running_sites",)
# Built only from input that has passed its checks.
_NETWORK = ("candidate_arcs", "supplied", "feasible_production", "wanted", "arcs", "recipes", "ingredients",
            "supply_limits", "demand_limits", "requirements", "option_fits", "capacities", "kept_shares",
            "usual_throughput", "obstacles", "open_limits", "rule_matches", "rule_limits", "rule_terms", "tariffs",
            "bands", "crossings", "rule_demands", "rule_wholes", "pairs", "activities", "used_site_rows",
            "used_network_rows", "used_routing_rows", "idle_rows", "idle_values", "shared_duties", "loads",
            "shipment_mixes", "shipment_costs", "shipment_tariffs", "origin_duties", "origins", "origin_arcs",
            "dutied_arcs", "disposals", "discardable", "surplus_causes")  # fmt: skip
# These audit checks test tables about a plan, and not the plan.
_OF_THE_REPORTS = ("cost_to_serve", "explanation")


@dataclass(frozen=True)
class Stage:
    steps: tuple[Step, ...]
    checks: tuple[Check, ...]

    def only(self, tables: Iterable[str], checks: Iterable[Check]) -> "Stage":
        """Keep these checks, and the steps that they and these tables need."""
        checks = tuple(checks)
        needed = {*tables, *(table for check in checks for table in check.inputs)}
        for step in reversed(self.steps):
            needed |= set(step.inputs) if step.table in needed else set()
        return Stage(tuple(step for step in self.steps if step.table in needed), checks)

    @property
    def inputs(self) -> set[str]:
        """All that its steps and checks read."""
        return {table for parts in (self.steps, self.checks) for part in parts for table in part.inputs}

    @property
    def refusing(self) -> tuple[Check, ...]:
        """The checks that can find an error."""
        return tuple(check for check in self.checks if check.severity == "error")


def _in_order(steps: Iterable[Step]) -> tuple[Step, ...]:
    by_table = {step.table: step for step in steps}
    order = TopologicalSorter({table: step.inputs for table, step in by_table.items()}).static_order()
    return tuple(by_table[table] for table in order if table in by_table)


def _steps(folder: str) -> list[Step]:
    return [step_from(path) for path in sorted((bundled.SQL / folder).glob("*.sql"))]


def _checks(folder: str) -> tuple[Check, ...]:
    return tuple(check_from(path) for path in sorted((bundled.SQL / "checks" / folder).glob("*.sql")))


def _is_network(step: Step) -> bool:
    return step.table.removeprefix("model.") in _NETWORK


@cache
def prepare() -> Stage:
    written = [*_steps("staging"), *(step for step in _steps("model") if not _is_network(step))]
    generated = [check for table in INPUTS.values() for check in (key_check(table), conflict_check(table)) if check]
    steps = _in_order([*_COMPUTED, *routed.BEFORE_THE_PLAN, *written, *map(resolution_step, PLANNING)])
    steps = tuple(sorted(steps, key=lambda step: step.table != GIVEN))
    return Stage(steps, (*generated, *_checks("input")))


@cache
def network() -> Stage:
    description = "One row per product: how much more than demand needs can flow, with by-products or disposal."
    surplus = Step("model.surpluses", description, surpluses.INPUTS, compute=surpluses.bound)
    return Stage(_in_order([*filter(_is_network, _steps("model")), surplus]), _checks("network"))


def sources(tables: Iterable[str], given: frozenset[str] = frozenset()) -> set[str]:
    """Name the input tables that these are built from, at any depth. One that is `given` is not derived."""
    return {name for table in tables for name in _sources(table, given)}


@cache
def _sources(table: str, given: frozenset[str]) -> frozenset[str]:
    if own := frozenset(name for name in given if name in INPUTS and INPUTS[name].staged == table):
        return own
    steps = [step for step in prepare().steps if step.table == table]
    return frozenset(sources(steps[0].inputs, given) if steps else [table.removeprefix("raw.")])


@cache
def results() -> Stage:
    traced = Step(
        "kpi.cost_to_serve", RESULTS["kpi.cost_to_serve"].description, cost_to_serve.INPUTS, compute=cost_to_serve.trace
    )
    return Stage(_in_order([*_steps("kpi"), traced, *routed.AFTER_THE_PLAN]), _checks("audit"))


@cache
def trial(also: tuple[str, ...] = ()) -> Stage:
    """Return the checks of a plan's constraints and value, with the results that they need and those in `also`."""
    return results().only(also, (check for check in results().refusing if check.name not in _OF_THE_REPORTS))


@cache
def across() -> Stage:
    """Return the tables that span scenarios, which are built in the published file."""
    return Stage(_in_order([*_steps("across/kpi"), *_steps("across/dim")]), ())


@cache
def plan_step(name: str) -> Step:
    return step_from(bundled.SQL / "plan" / f"{name}.sql")


@cache
def script(name: str) -> str:
    return (bundled.SQL / "publish" / f"{name}.sql").read_text(encoding="utf-8")

"""The study's own rules on flows, its freight bands, and its whole vehicles."""

import polars as pl
from polars import col

from entrepot.formulation.columns import Columns, join
from entrepot.formulation.network import LANE, Network
from entrepot.formulation.rows import UNLIMITED, Dial, Rows, Term
from entrepot.program.arrays import RowRole

_KEYS = ["limit_number", "rule", "applies_to"]
_IS_COUNT = col("measure").is_in(["origins", "destinations", "loads"])
_IS_SHARE = col("measure").is_in(["share", "share_of_demand"])
_IS_OF_FLOWS = col("measure").is_in(["share", "mean_km"])  # a ratio whose whole is what flows


def _side(network: Network, columns: Columns, side: str) -> tuple[pl.DataFrame, list[Term], list[Term]]:
    """The limits that have this side, the terms of their rows, and the terms of their wholes.

    A row is: what is measured - limit * whole, against 0. The whole is 1 or, for a ratio, what it is a ratio of. Its
    `constant` part goes to the row's side. Demand depends on the policy, so a share of it has a term for each.
    """
    demands = network.rule_wholes.group_by("limit_number", "market", maintain_order=True).agg(
        col("quantity_if_left").first(), col("quantity").max()
    )
    demands = demands.group_by("limit_number", maintain_order=True).agg(
        demand=col("quantity_if_left").sum(), most_demand=col("quantity").sum()
    )
    limits = join(network.rule_limits.filter(~_IS_COUNT).drop_nulls(side), demands, "limit_number", "left")
    constant = pl.when(_IS_SHARE | _IS_OF_FLOWS).then(col("demand").fill_null(0)).otherwise(1.0)
    flows = join(columns.rules.terms, limits.select("limit_number"), "limit_number", "semi")
    part = (
        pl.when(measure="weight")
        .then("weight")
        .when(measure="share")
        .then(col("counts").cast(pl.Float64) - col(side))
        .when(measure="mean_km")
        .then(col("km") - col(side))
        .otherwise(1.0)
    )
    policies = join(network.rule_wholes, columns.policy.select("market", "policy", "column"), ["market", "policy"])
    policies, more = join(policies, limits, "limit_number"), col("quantity") - col("quantity_if_left")
    terms = [Term(flows, part), Term(policies, -col(side) * more)]
    return limits.with_columns(constant=constant), terms, [Term(flows.filter(_IS_OF_FLOWS)), Term(policies, more)]


def least_flow(network: Network, columns: Columns) -> Rows:
    """What a limit measures is at least its minimum; or, `if_used`, nothing flows."""
    limits, terms, whole = _side(network, columns, "least_value")
    least, used = col("least_value"), columns.rules.used.select("limit_number", "column", "most_whole")
    # With no flow, a limit falls short by its minimum of the largest whole that it can have.
    largest = pl.when(measure="share").then("most_whole").otherwise(col("most_demand").fill_null(1))
    limits = join(limits.filter(least > 0), used, "limit_number", "left")
    limits = limits.with_columns(asked=least * largest * col("column").is_not_null())
    # One that is `if_used` and has no switch can have no flow, or is a mean.
    limits = limits.filter(~col("if_used") | col("column").is_not_null() | (col("measure") == "mean_km"))
    terms.append(Term(limits.drop_nulls("column"), -col("asked")))
    lower, dial = least * col("constant") - col("asked").fill_null(0), Dial(col("rule"), -least, col("constant"), whole)
    return Rows(RowRole.LIMIT, _KEYS, terms, limits, lower, UNLIMITED, rule=col("rule"), dial=dial)


def most_flow(network: Network, columns: Columns) -> Rows:
    """What a limit measures is at most its maximum."""
    limits, terms, whole = _side(network, columns, "most_value")
    upper, dial = col("most_value") * col("constant"), Dial(col("rule"), col("most_value"), col("constant"), whole)
    return Rows(RowRole.LIMIT, _KEYS, terms, limits, upper=upper, rule=col("rule"), dial=dial)


def most_ends(network: Network, columns: Columns) -> Rows:
    """No more origins, or destinations, have any flow than allowed; and no more vehicles run."""
    limits, most = network.rule_limits.filter(_IS_COUNT), col("most_value").floor()
    terms = [Term(columns.rules.ends), Term(columns.loads.ruled)]
    return Rows(RowRole.LIMIT, _KEYS, terms, limits, upper=most, rule=col("rule"), dial=Dial(col("rule"), most))


def switch_tie(network: Network, columns: Columns) -> Rows:
    """Flows need their switch. Tied by destination, product and season, where the most that can flow is known."""
    keys, flows = ["switch", "kind", "destination", "product", "season"], columns.rules.switched
    ties = flows.group_by(keys, maintain_order=True).agg(col("ceiling").max())
    return Rows(RowRole.LINK, keys, [Term(flows), Term(ties, -col("ceiling"), "switch")], ties)


def band_weight(network: Network, columns: Columns) -> Rows:
    """A lane's weight is in its bands."""
    bands = columns.bands
    return Rows(RowRole.BALANCE, LANE, [Term(bands.weight), Term(bands.carried, -col("weight"))], lower=0)


def one_band(network: Network, columns: Columns) -> Rows:
    """A lane is in at most one band."""
    return Rows(RowRole.SOURCING, LANE, [Term(columns.bands.chosen.filter(pl.len().over(LANE) > 1))], upper=1)


def band_ceiling(network: Network, columns: Columns) -> Rows:
    """Only the chosen band has weight, and no more than reaches to the next."""
    weights = columns.bands.weight
    return Rows(RowRole.LINK, ["switch"], [Term(weights), Term(weights, -col("most"), "switch")], weights)


def band_floor(network: Network, columns: Columns) -> Rows:
    """The chosen band has at least the weight that it starts from."""
    weights = columns.bands.weight.filter(col("bottom") > 0)
    return Rows(RowRole.LINK, ["switch"], [Term(weights, -1), Term(weights, col("bottom"), "switch")], weights)


def whole_loads(network: Network, columns: Columns) -> Rows:
    """A lane's weight fits in its vehicles.

    sum over products of weight * flow <= load_weight * loads
    """
    loads = columns.loads
    return Rows(
        RowRole.LINK, LANE, [Term(loads.carried, col("weight")), Term(loads.counts, -col("room"))], loads.counts
    )

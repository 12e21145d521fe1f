"""The study's own rules on flows, and its freight bands."""

import polars as pl
from polars import col

from entrepot.formulation.columns import Columns, join
from entrepot.formulation.network import LANE, Network
from entrepot.formulation.rows import UNLIMITED, Rows, Term
from entrepot.program.arrays import RowRole

_KEYS = ["limit_number", "rule", "applies_to"]
_IS_COUNT = col("measure").is_in(["origins", "destinations"])
_IS_RATIO = col("measure").is_in(["share", "mean_km"])


def _side(network: Network, columns: Columns, side: str) -> tuple[pl.DataFrame, Term, Term]:
    """The limits that have this side; each flow's part in them; and the quantity that a ratio is of.

    A ratio's row is: sum of (the flow's own ratio - the limit) * flow, against 0.
    """
    limits = network.rule_limits.filter(~_IS_COUNT).drop_nulls(side)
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
    return limits, Term(flows, part), Term(flows.filter(_IS_RATIO))


def least_flow(network: Network, columns: Columns) -> Rows:
    """What a limit measures is at least its minimum; or, `if_used`, nothing flows."""
    limits, flows, whole = _side(network, columns, "least_value")
    used = columns.rules.used
    # An unused share is 0, which falls short by its minimum of all that could flow.
    asked = col("least_value") * pl.when(measure="share").then("most_whole").otherwise(1.0)
    limits = join(
        limits.filter(col("least_value") > 0), used.select("limit_number", asked=asked), "limit_number", "left"
    )
    lower = (
        pl.when(measure="share").then(-col("asked").fill_null(0))
        .when(_IS_RATIO | col("asked").is_not_null()).then(0.0)
        .otherwise(pl.when("if_used").then(0.0).otherwise("least_value"))
    )  # fmt: skip
    return Rows(
        RowRole.LIMIT, _KEYS, [flows, Term(used, -asked)], limits, lower, UNLIMITED, rule=col("rule"), per=whole
    )


def most_flow(network: Network, columns: Columns) -> Rows:
    """What a limit measures is at most its maximum."""
    limits, flows, whole = _side(network, columns, "most_value")
    upper = pl.when(_IS_RATIO).then(0.0).otherwise("most_value")
    return Rows(RowRole.LIMIT, _KEYS, [flows], limits, upper=upper, rule=col("rule"), per=whole)


def most_ends(network: Network, columns: Columns) -> Rows:
    """No more origins, or destinations, have any flow than allowed."""
    limits = network.rule_limits.filter(_IS_COUNT)
    return Rows(
        RowRole.LIMIT, _KEYS, [Term(columns.rules.ends)], limits, upper=col("most_value").floor(), rule=col("rule")
    )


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
    weights = columns.bands.weight.filter(col("from_weight") > 0)
    return Rows(RowRole.LINK, ["switch"], [Term(weights, -1), Term(weights, col("from_weight"), "switch")], weights)

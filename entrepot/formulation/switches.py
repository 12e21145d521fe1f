"""The whole-number columns of rules and freight: whether something flows, in which band, and in how many vehicles."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl
from polars import col

from entrepot.formulation.network import LANE, Network
from entrepot.program.arrays import ColumnRole

Add = Callable[..., pl.DataFrame]
_FLOW = [*LANE, "product"]
_OF_AMOUNTS = ["quantity", "weight", "share", "share_of_demand"]  # the measures that no flow falls short of
# A weight at a band's start is in that band, so the band below ends short of it. Where the cost steps up, that must be
# past the solvers' tolerances; where it steps down, nothing is gained by staying below, and a hair is enough.
_SHORT_OF_DEARER, _SHORT_OF_CHEAPER = 9e-7, 1e-8


@dataclass(frozen=True)
class RuleColumns:
    terms: pl.DataFrame  # each limit's flows
    used: pl.DataFrame  # a switch for each `if_used` minimum
    ends: pl.DataFrame  # one for each origin or destination that a limit counts
    switched: pl.DataFrame  # each flow that needs a `switch`


@dataclass(frozen=True)
class BandColumns:
    carried: pl.DataFrame  # the flows on lanes that have bands
    chosen: pl.DataFrame  # a switch for each lane and band
    weight: pl.DataFrame  # the lane's weight, if it is in that band


@dataclass(frozen=True)
class LoadColumns:
    carried: pl.DataFrame  # the flows that go in counted vehicles, each with the `switch` that counts them
    counts: pl.DataFrame  # the vehicles of each lane, with the `room` in one
    ruled: pl.DataFrame  # each limit's counts


def _joined(left: pl.DataFrame, right: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return left.join(right, on=on, maintain_order="left_right")


def _lanes(carried: pl.DataFrame) -> pl.DataFrame:
    """Return each lane of these flows, with its `largest` weight and the cost scale of `moving` a unit of weight."""
    shared = col("origin_country", "destination_country", "open", "origin_open").first()
    products = carried.group_by(_FLOW, maintain_order=True).agg(
        shared, largest=(col("weight") * col("most")).max(), moving=(col("cost_scale") / col("weight")).mean()
    )
    return products.group_by(LANE, maintain_order=True).agg(shared, col("largest").sum(), col("moving").mean())


def rule_columns(network: Network, flows: pl.DataFrame, add: Add) -> RuleColumns:
    """Add the rules' switches. A flow's `ceiling` is the most that its destination can take of it, by all arcs."""
    limits = network.rule_limits
    terms = _joined(_joined(network.rule_terms, limits, ["limit_number"]), flows, _FLOW)
    asked = terms.filter("if_used", col("least_value") > 0, col("measure").is_in(_OF_AMOUNTS))
    places = asked.group_by("limit_number", "kind", "destination", "product", "season", maintain_order=True)
    wholes = (
        places.agg(col("ceiling").max())
        .group_by("limit_number", maintain_order=True)
        .agg(most_whole=col("ceiling").sum())
    )
    used = add(_joined(limits, wholes, ["limit_number"]), ColumnRole.SWITCH)
    counted = terms.filter(col("measure").is_in(["origins", "destinations"])).with_columns(
        end=pl.when(measure="origins").then("origin").otherwise("destination")
    )
    ends = add(counted.select(*limits.columns, "end").unique(maintain_order=True), ColumnRole.SWITCH)
    switched = [
        _joined(asked.filter("counts"), used.select("limit_number", switch="column"), ["limit_number"]),
        _joined(counted, ends.select("limit_number", "end", switch="column"), ["limit_number", "end"]).drop("end"),
    ]
    return RuleColumns(terms, used, ends, pl.concat(switched))


def band_columns(network: Network, flows: pl.DataFrame, add: Add) -> BandColumns:
    """Add a switch and a weight for each band. In a band, a lane costs `charge + cost_per_weight * weight`."""
    pair = LANE[:-1]
    carried = flows.filter(col("weight") > 0).join(network.bands, on=pair, how="semi", maintain_order="left")
    start, end, rate = col("from_weight"), col("to_weight"), col("cost_per_weight")
    below = (rate * (end - start)).cum_sum().shift(fill_value=0).over(pair)
    bands = network.bands.sort(*pair, start).with_columns(
        charge=col("fixed_cost") + pl.when("incremental").then(below - rate * start).otherwise(0.0)
    )
    at_end, at_next = col("charge") + rate * end, (col("charge") + rate * start).shift(-1).over(pair)
    step, noise = at_next - at_end, 1e-9 * at_end.abs()
    short = pl.when(step > noise).then(_SHORT_OF_DEARER).when(step < -noise).then(_SHORT_OF_CHEAPER).otherwise(0.0)
    bands = bands.with_columns(top=end * (1 - short), is_before_dearer=step > noise)
    # A dearer band starts where the one below ends, so that no weight is left between them.
    bottom = pl.when(col("is_before_dearer").shift()).then(col("top").shift()).otherwise(start).over(pair)
    bands = _joined(_lanes(carried), bands.with_columns(bottom=bottom), pair)
    bands = bands.filter(col("bottom") <= col("largest") * (1 + 1e-9))
    chosen = add(bands, ColumnRole.SWITCH)
    most = pl.max_horizontal(pl.min_horizontal("top", "largest"), "bottom")
    weight = add(bands.with_columns(switch=chosen["column"]), scale=0.01 * most, most=most, cost_scale=col("moving"))
    return BandColumns(carried, chosen, weight)


def load_columns(network: Network, flows: pl.DataFrame, add: Add) -> LoadColumns:
    """Add a count of vehicles for each lane on which they cost something, or are limited."""
    fleets = _joined(network.rule_terms, network.rule_limits.filter(measure="loads"), ["limit_number"])
    fleets = fleets.select("limit_number", "rule", "applies_to", *LANE).unique(maintain_order=True)
    limited = network.loads.join(fleets, on=LANE, how="semi", maintain_order="left")
    loads = pl.concat([network.loads.filter(col("cost_per_load") > 0), limited]).unique(maintain_order=True)
    carried = flows.filter(col("weight") > 0).join(loads, on=LANE, how="semi", maintain_order="left")
    # A vehicle far larger than all that can flow would let goods through within a solver's tolerance of 0.
    lanes = _joined(_lanes(carried), loads, LANE).with_columns(room=pl.min_horizontal("load_weight", "largest"))
    most = (col("largest") / col("room")).ceil()
    counts = add(lanes.filter(col("room") > 0), ColumnRole.SWITCH, upper=most, most=most)
    return LoadColumns(
        _joined(carried, counts.select(*LANE, switch="column"), LANE),
        counts,
        _joined(fleets, counts.select(*LANE, "column"), LANE),
    )

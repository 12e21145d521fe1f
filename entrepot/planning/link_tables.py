"""Weighs the members of a link, and gives each the tables about the link."""

from itertools import accumulate

import numpy as np
import polars as pl

from entrepot.formulation.plan import DESIGN, LINK, SLICES
from entrepot.formulation.ties import TiesBuilder
from entrepot.kinds import KINDS
from entrepot.program.outcome import Outcome, beats_bound
from entrepot.scenarios.scenario import Link
from entrepot.tables.store import Tables


def starts_of(members: list[Tables]) -> list[float]:
    """Return the real years that pass before each member, if they follow each other."""
    days = (float(own.frame("model.seasons")["days"].sum()) for own in members[:-1])
    return [round(passed / 365, 9) for passed in accumulate(days, initial=0.0)]


def weighed(link: Link, starts: list[float], objective: str) -> Link:
    """Discount a roadmap's members by when they start. Mean distances are averaged, since a sum would mean nothing."""
    if not KINDS[link.kind].is_by_year:
        return link
    weights = [(1 + (link.discount_rate or 0)) ** -start for start in starts]
    whole = sum(weights) if objective == "distance" else 1.0
    return link.model_copy(update={"weights": [weight / whole for weight in weights]})


def put_link_tables(link: Link, members: list[Tables], outcome: Outcome, yardstick: Outcome | None, gap: float) -> None:
    """Make the tables from the members' stored plans, so that the audit tests what is published."""
    designs = [members[0].frame("model.current_design"), *(own.frame("plan.design") for own in members)]
    starts = [None, *starts_of(members)]
    numbered = pl.concat(
        one.with_columns(position=pl.lit(number, pl.Int64), years_before=pl.lit(starts[number], pl.Float64))
        for number, one in enumerate(designs)
    )
    ends = pl.concat(own.frame("plan.outcome") for own in members)
    value, bound, withdrawn = None, outcome.bound, outcome.withdrawn_bound
    if ends["has_plan"].all():
        values = ends["solver_value"].to_numpy()
        value = float(values.min() if link.criterion == "worst_case" else values @ link.weights)
        if bound is not None and beats_bound(value, bound, float(np.abs(values) @ link.weights)):
            bound, withdrawn = None, bound
    rival_value, rival_bound = (yardstick.value, yardstick.bound) if yardstick else (None, None)
    if KINDS[link.kind].is_by_year and value is not None and len({frozenset(one.rows()) for one in designs[1:]}) == 1:
        # It has one design itself, with flows that have had more time.
        rival_value, rival_bound = value, bound if rival_bound is None else max(rival_bound, value)
    shared = {
        "kind": link.kind, "name": link.name, "member_count": len(members), "criterion": link.criterion,
        "discount_rate": link.discount_rate, "min_years": link.min_years, "solver_value": value,
        "solver_bound": bound, "withdrawn_bound": withdrawn, "one_design_value": rival_value,
        "one_design_bound": rival_bound, "gap": gap,
        "stop_reason": "interrupted" if "interrupted" in ends["stop_reason"] else outcome.stop_reason,
        "solve_seconds": outcome.seconds + float(ends["solve_seconds"].sum()),
    }  # fmt: skip
    for member, own in enumerate(members):
        row = shared | {"position": member + 1, "weight": link.weights[member], "years_before": starts[member + 1]}
        row["max_investment"] = link.max_investment[member] if link.max_investment else None
        row["rival"] = link.rivals[member] if link.rivals else None
        own.put("plan.link", pl.DataFrame([row], LINK))
        own.put("plan.linked_designs", numbered.select(list(DESIGN)))


def put_slices(members: list[Tables], builder: TiesBuilder, outcome: Outcome) -> None:
    """Give each year the slices of divisible options. Years count from 1, and what is owned today has no age."""
    starts, rows = starts_of(members), []
    for column, (choice, years) in builder.slices.items():
        if outcome.values is not None and (share := outcome.values[column] * builder.units[column]) > 0:
            age = starts[years.stop] - starts[years.start] if years.start >= 0 and years.stop < len(starts) else None
            rows.append((choice.place, choice.name, years.start + 1, years.stop, age, float(f"{share:.12g}")))
    for own in members:
        own.put("plan.slices", pl.DataFrame(rows, SLICES, orient="row"))

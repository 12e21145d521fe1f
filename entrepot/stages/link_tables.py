"""Gives each member of a roadmap or a hedge the tables about the whole."""

import numpy as np
import polars as pl

from entrepot.formulation.plan import DESIGN, LINK
from entrepot.stages.linking import Joint
from entrepot.stages.workspace import SCENARIO
from entrepot.tables.store import Store, Tables

# By how much a whole may pass its bound through rounding, as a share of its members' values.
_ROUNDING = 1e-6
_TODAY = """select 'site' as kind, site as place, layout as choice from model.layouts where is_current
    union all select 'option', site, option from model.capacity_options where is_current"""


def put_link_tables(joint: Joint, store: Store) -> None:
    """From the members' saved plans, so that the audit tests what is published."""
    link, outcome = joint.link, joint.outcome
    assert outcome is not None
    tables = [Tables(store, SCENARIO + name) for name in link.members]
    designs = [tables[0].database.sql(_TODAY).pl(), *(own.frame("plan.design") for own in tables)]
    numbered = [design.with_columns(position=pl.lit(number, pl.Int64)) for number, design in enumerate(designs)]
    ends = pl.concat(own.frame("plan.outcome") for own in tables)
    value, bound, withdrawn = None, outcome.bound, outcome.withdrawn_bound
    if ends["has_plan"].all():
        values = ends["solver_value"].to_numpy()
        value = float(values.min() if joint.linked.is_worst_case else values @ joint.linked.weights)
        if bound is not None and value > bound + _ROUNDING * float(np.abs(values) @ joint.linked.weights + 1e-6):
            bound, withdrawn = None, bound
    rival_value, rival_bound = (joint.one_design.value, joint.one_design.bound) if joint.one_design else (None, None)
    if (
        link.kind == "roadmap"
        and value is not None
        and all(designs[1].sort(pl.all()).equals(one.sort(pl.all())) for one in designs[2:])
    ):
        # It is such a design itself, with flows that have had more time.
        rival_value, rival_bound = value, bound if rival_bound is None else max(rival_bound, value)
    shared = {
        "kind": link.kind, "name": link.name, "member_count": len(tables), "criterion": link.criterion,
        "discount_rate": link.discount_rate, "min_years": link.min_years, "solver_value": value,
        "solver_bound": bound, "withdrawn_bound": withdrawn, "one_design_value": rival_value,
        "one_design_bound": rival_bound, "gap": joint.gap,
        "stop_reason": "interrupted" if "interrupted" in ends["stop_reason"] else outcome.stop_reason,
        "solve_seconds": outcome.seconds + float(ends["solve_seconds"].sum()),
    }  # fmt: skip
    for member, own in enumerate(tables):
        row = shared | {"position": member + 1, "weight": link.weights[member]}
        row["max_investment"] = link.max_investment[member] if link.max_investment else None
        row["rival"] = link.rivals[member] if link.rivals else None
        own.put("plan.link", pl.DataFrame([row], LINK))
        own.put("plan.linked_designs", pl.concat(numbered).select(list(DESIGN)))

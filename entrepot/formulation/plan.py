"""Reads a solution back into the plan's tables, and a design into the program's columns."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl
from polars import col

from entrepot.formulation.build import Choice, Formulation, with_sites
from entrepot.formulation.network import ARC, LANE, POINT
from entrepot.formulation.ties import Fault
from entrepot.program.arrays import ColumnRole, Floats
from entrepot.program.outcome import Outcome, Round

TABLES = {
    "outcome": "One row: how the solve ended, with the solver's own value of its plan.",
    "sites": "One row per open site, with its layout.",
    "options": "One row per installed option, with the share that is installed.",
    "markets": "One row per served market, with its policy.",
    "flows": "One row per arc that carries goods.",
    "customs": "The flows by origin, where that is told apart, and the parts on which duty is refunded.",
    "swaps": "What enters a plant's stock in a season in which as much of another origin leaves it.",
    "bands": "One row per pair, mode and season that pays a freight band: which one.",
    "loads": "One row per pair, mode and season whose vehicles cost something or are limited: how many run.",
    "production": "One row per plant, product, technology and season with output.",
    "disposals": "One row per site, product and season in which goods are thrown away.",
    "seasonal_stock": "One row per site, product and season that ends with stock.",
    "technology_shares": "How each product's stock and outflow are split over a site's technologies.",
    "iterations": "One row per linearised problem that gave a plan.",
    "broken_limits": "If there is no feasible plan: the least by which limits would have to give.",
    "spared_rules": "For a baseline: the rules that today's network cannot keep, and is not bound by.",
    "link": "For a year of a roadmap or a future of a hedge: one row on how they were solved together.",
    "linked_designs": "For the same: the designs of all the years or futures, by position, with today's at 0.",
    "slices": "For a roadmap: each share of a divisible option that comes or goes after the first year, and when.",
    "solution": "The plan and the prices as the solver has them, from which a later solve can start.",
    "reversals": "If the plan is explained: for each free site, the best plan and bound with it reversed.",
    "reversal_lines": "The parts of the objective in each of those plans, beside this one's.",
    "better_designs": "For a runner-up: the open sites and the values of the plans that rank above it.",
}
_ROLES = {"site": ColumnRole.LAYOUT, "option": ColumnRole.OPTION, "policy": ColumnRole.POLICY}  # by a design's kinds
_LAST_DIGITS = 1e-9  # of a share
_TEXT, _NUMBER, _NAMES = pl.String(), pl.Float64(), pl.List(pl.String)
REVERSALS = pl.Schema(
    {"site": _TEXT, "is_open": pl.Boolean(), "is_infeasible": pl.Boolean(), "value": _NUMBER, "bound": _NUMBER,
     "opens": _NAMES, "closes": _NAMES, "is_rebuilt": pl.Boolean(), "held_by": _NAMES}
)  # fmt: skip
REVERSAL_LINES = pl.Schema({"site": _TEXT, "line": _TEXT, "amount": _NUMBER, "reversed_amount": _NUMBER})
BETTER_DESIGNS = pl.Schema({"position": pl.Int64(), "value": _NUMBER, "sites": _NAMES})
DESIGN = pl.Schema(
    {"position": pl.Int64, "years_before": pl.Float64, "share": pl.Float64}
    | dict.fromkeys(("kind", "place", "choice"), pl.String)
)
SLICES = pl.Schema(
    {
        "site": _TEXT,
        "option": _TEXT,
        "first_year": pl.Int64(),
        "last_year": pl.Int64(),
        "age": _NUMBER,
        "share": _NUMBER,
    }
)
LINK = pl.Schema(
    dict.fromkeys(("kind", "name", "criterion", "rival", "stop_reason"), pl.String)
    | dict.fromkeys(("position", "member_count", "min_years"), pl.Int64)
    | dict.fromkeys(("weight", "discount_rate", "max_investment", "gap", "solver_value", "solver_bound"), pl.Float64)
    | dict.fromkeys(("withdrawn_bound", "one_design_value", "one_design_bound", "solve_seconds"), pl.Float64)
    | {"years_before": pl.Float64}
)


def _chosen(design: pl.DataFrame) -> set[Choice]:
    rows = design.select("kind", "place", "choice").rows()
    return {Choice(_ROLES[kind], place, name) for kind, place, name in rows if kind in _ROLES}


def design_values(formulation: Formulation, design: pl.DataFrame) -> Floats:
    """Return a value for each of the program's design columns. What the study does not have is left out."""
    chosen = with_sites(_chosen(design) & formulation.choices.keys())
    return np.array([choice in chosen for choice in formulation.choices], float)


def keeping(formulation: Formulation, design: pl.DataFrame, is_today: bool) -> Formulation:
    """Return the same program with the design fixed. Today's design leaves the policies free."""
    program, choices = formulation.program, formulation.choices
    values, lower, upper = design_values(formulation, design), program.lower.copy(), program.upper.copy()
    is_kept = (program.role[program.design] != ColumnRole.POLICY) | (not is_today)
    kept = program.design[is_kept]
    lower[kept], upper[kept] = np.maximum(lower[kept], values[is_kept]), np.minimum(upper[kept], values[is_kept])
    options = design.filter(kind="option").select("place", "choice", "share").rows()
    shares = {Choice(ColumnRole.OPTION, place, name): share for place, name, share in options}
    for choice, row in formulation.shares.items():
        lower[row["column"]] = upper[row["column"]] = shares.get(choice, 0.0) / row["scale"]
    whole = {choice for choice in choices if shares.get(choice, 1.0) > 1 - _LAST_DIGITS}
    impossible = _chosen(design) - whole - formulation.shares.keys()
    impossible |= set(compress(choices, (lower > upper)[program.design]))
    conflicts = () if "none" in design["kind"] else tuple(sorted({choice.place for choice in impossible}))
    return replace(
        formulation, program=replace(program, lower=lower, upper=upper, is_today=is_today), conflicts=conflicts
    )


def plan_tables(formulation: Formulation, outcome: Outcome, faults: Sequence[Fault] = ()) -> dict[str, pl.DataFrame]:
    columns = formulation.columns
    amounts = formulation.scale * (0 if outcome.values is None else outcome.values)

    def used(block: pl.DataFrame, *keys: str) -> pl.DataFrame:
        chosen = block.select(keys).with_columns(quantity=pl.Series(amounts[block["column"].to_numpy()]))
        chosen = chosen.filter(col("quantity") > 0).group_by(keys, maintain_order=True).agg(col("quantity").sum())
        # Twelve digits hide what scaling leaves in the last ones, so that 100 is not 99.99999999999999.
        return chosen.with_columns(col("quantity").round_sig_figs(12))

    def shares(block: pl.DataFrame) -> pl.DataFrame:
        share = col("quantity") / col("quantity").sum().over(POINT)
        return used(block, *POINT, "technology").select(*POINT, "technology", share=share)

    swaps = used(columns.to_stock, *POINT).join(used(columns.from_stock, *POINT), on=POINT, maintain_order="left")
    return {
        "outcome": _outcome(outcome, formulation.program.measure),
        "sites": used(columns.layout, "site", "layout").drop("quantity"),
        "options": pl.concat(
            used(block, "site", "option").rename({"quantity": "share"})
            for block in (columns.option.filter(~col("divisible")), columns.share)
        ),
        "markets": used(columns.policy, "market", "policy").drop("quantity"),
        "flows": pl.concat([used(columns.receipt, *ARC), used(columns.delivery, *ARC)]),
        "customs": pl.concat(
            used(block.filter(col("is_refunded") | col("made_in").is_not_null()), *ARC, "made_in", "is_refunded")
            for block in (columns.receipt, columns.delivery)
        ),
        "swaps": swaps.select(*POINT, quantity=pl.min_horizontal("quantity", "quantity_right")),
        "bands": used(columns.bands.chosen, *LANE, "from_weight").drop("quantity"),
        "loads": used(columns.loads.counts, *LANE),
        "production": used(columns.production, *POINT, "technology"),
        "disposals": used(columns.disposal, *POINT),
        "seasonal_stock": used(columns.seasonal_stock, *POINT),
        "technology_shares": pl.concat([shares(columns.storage), shares(columns.handling)]),
        "iterations": _iterations(outcome),
        "broken_limits": _broken_limits(formulation, outcome, faults),
        "link": LINK.to_frame(),
        "linked_designs": DESIGN.to_frame(),
        "slices": SLICES.to_frame(),
        "solution": _solution(outcome),
        "reversals": REVERSALS.to_frame(),
        "reversal_lines": REVERSAL_LINES.to_frame(),
        "better_designs": BETTER_DESIGNS.to_frame(),
        "spared_rules": pl.DataFrame(
            {"rule": [formulation.rules[rule] for rule in outcome.spared]}, {"rule": pl.String}
        ),
    }


def _solution(outcome: Outcome) -> pl.DataFrame:
    parts = []
    for is_price, found in enumerate((outcome.values, outcome.prices)):
        amounts = np.zeros(0) if found is None else found
        used = np.flatnonzero(amounts)
        parts.append(
            pl.DataFrame({"is_price": np.full(len(used), bool(is_price)), "number": used, "amount": amounts[used]})
        )
    return pl.concat(parts)


def _saved(solution: pl.DataFrame, is_price: bool, size: int) -> Floats:
    found, part = np.zeros(size), solution.filter(is_price=is_price)
    found[part["number"].to_numpy()] = part["amount"].to_numpy()
    return found


def saved_values(formulation: Formulation, frame: Callable[[str], pl.DataFrame]) -> Floats | None:
    """Read the solver's values back from the tables of a plan that has this program's columns."""
    has_plan = frame("plan.outcome")["has_plan"][0]
    return _saved(frame("plan.solution"), False, len(formulation.scale)) if has_plan else None


def saved_outcome(formulation: Formulation, frame: Callable[[str], pl.DataFrame]) -> Outcome:
    """Read the outcome back from the tables of a plan that was made of this very program."""
    row, rounds = frame("plan.outcome").row(0, named=True), frame("plan.iterations").sort("iteration").drop("iteration")
    prices = _saved(frame("plan.solution"), True, len(formulation.row_scale))
    return Outcome(
        saved_values(formulation, frame), row["solver_value"], row["solver_bound"], row["stop_reason"],
        row["solve_seconds"], [Round(*one) for one in rounds.rows()],
        withdrawn_bound=row["withdrawn_bound"], prices=prices if prices.any() else None,
    )  # fmt: skip


def carried_prices(earlier: Formulation, prices: Floats, later: Formulation) -> Floats:
    """Carry prices from one program's rows to the rows of another that have the same names."""
    in_money, carried = prices * earlier.program.money_unit / earlier.row_scale, np.zeros(len(later.row_scale))
    for family, index in later.rows.items():
        keys = [name for name in index.columns if name not in ("row", "row_lower", "row_upper", "role", "of_rule")]
        # Keys that are numbers of columns mean other things in another program.
        if index.height and keys and all(index.schema[key] == pl.String for key in keys):
            pairs = index.join(earlier.rows[family].select(*keys, before="row"), on=keys, nulls_equal=True)
            carried[pairs["row"].to_numpy()] = in_money[pairs["before"].to_numpy()]
    return carried * later.row_scale / later.program.money_unit


def _outcome(outcome: Outcome, measure: str) -> pl.DataFrame:
    row = {
        "has_plan": outcome.values is not None,
        "is_infeasible": outcome.stop_reason == "infeasible",
        "solver_value": outcome.value,
        "solver_bound": outcome.bound,
        "withdrawn_bound": outcome.withdrawn_bound,
        "measure": measure,
        "iterations": len(outcome.rounds),
        "solve_seconds": outcome.seconds,
        "stop_reason": outcome.stop_reason,
        "was_solved": True,
    }
    return pl.DataFrame(
        [row], schema_overrides=dict.fromkeys(("solver_value", "solver_bound", "withdrawn_bound"), pl.Float64)
    )


def _iterations(outcome: Outcome) -> pl.DataFrame:
    figures = dict.fromkeys(("linear_objective", "objective_value", "objective_bound", "seconds"), pl.Float64)
    rounds = pl.DataFrame(outcome.rounds, {"step": pl.String, **figures}, orient="row")
    return rounds.with_columns(iteration=pl.int_range(1, pl.len() + 1, dtype=pl.Int64))


def _broken_limits(formulation: Formulation, outcome: Outcome, faults: Sequence[Fault]) -> pl.DataFrame:
    texts = dict.fromkeys(("limit_name", "place", "product", "technology", "season", "rule", "applies_to"), pl.String)
    rows: list[dict[str, object]] = [{"limit_name": "kept_design", "place": place} for place in formulation.conflicts]
    rows += [fault._asdict() for fault in dict.fromkeys(faults)]
    dials = formulation.program.dials
    room = 1 / formulation.row_scale if dials is None or outcome.nearest is None else dials.room(outcome.nearest)
    for family, index in formulation.rows.items():
        for keys in index.filter(col("row").is_in(list(outcome.broken))).iter_rows(named=True):
            place = next((keys[name] for name in ("site", "vendor", "zone", "open_limit") if name in keys), None)
            amount = outcome.broken[keys["row"]] / room[keys["row"]]
            named = {"rule": keys["of_rule"], "limit_name": family, "place": place}
            rows.append(keys | named | {"amount": float(f"{amount:.11g}")})
    return pl.DataFrame(rows, {**texts, "amount": pl.Float64})

"""The laws on what the user is told: diagnoses, warnings and figures."""

import math
import re
from itertools import pairwise

import numpy as np
from entrepot.pipelines import terminal
from scipy import sparse

from entrepot.formulation.build import formulate
from entrepot.problems import Refused, errors
from entrepot.report.contents import contents
from entrepot.results import reading
from entrepot.schema import INPUTS
from tests.helpers import checked, network_in, query
from tests.laws.bench import tolerance

_ASKED = re.compile(r"Rule (.+?) must give.*: its (min|max) of [\d.,%]+ would have to be ([\d.,]*\d)(%?)\.")
_TOO_TIGHT = (
    {"measure": "share", "per": "origin", "max": 0.1},
    {"measure": "share", "within_km": 300, "min": 0.99},
    {"measure": "share_of_demand", "within_km": 700, "min": 0.99},
    {"measure": "mean_km", "max": 10},
    {"measure": "weight", "per": "origin season", "max": 1},
    {"measure": "quantity", "per": "destination", "min": 5000},
)


def diagnoses(bench):
    """5. What a diagnosis asks for is enough, as printed, and is the least that is."""
    draft = bench.draft()
    draft.settings["baseline"] = False
    draft.add("flow_limits", rule="tight", kind="delivery", **bench.chance.choice(_TOO_TIGHT))
    try:
        causes = [row for row in bench.run(draft).rows("diagnosis") if row["kind"] != "binding"]
    except Refused as refusal:
        # No delivery at all may be as near as the rule asks.
        assert [(one.value, one.message) for one in errors(refusal.problems)] == [("tight", "It matches no flow.")]
        return
    if not causes or not all(asked := [_ASKED.fullmatch(row["message"]) for row in causes]):
        return

    def change(found, steps):
        figure = float(found[3].replace(",", ""))
        last_digit = min(10.0 ** (math.floor(math.log10(figure)) - 3), 1) if figure else 0.01
        figure = (figure - steps * last_digit * (1 if found[2] == "max" else -1)) / (100 if found[4] else 1)
        if found[1].startswith("open "):
            return {"table": "site_counts", "set": {f"{found[2]}_open": round(figure) - steps}}
        return {"table": "flow_limits", "where": {"rule": found[1]}, "set": {found[2]: figure}}

    enough = [change(found, 0) for found in asked]
    draft.scenarios = {
        "enough": {"changes": enough},
        "less": {"changes": [*enough, change(bench.chance.choice(asked), 1)]},
    }
    after = bench.run(draft, names=["enough", "less"]).summary
    assert after["enough"]["objective_value"] is not None and after["less"]["status"] == "infeasible", causes


def _meaning(workspace, scenario):
    """The scenario's program in the study's own units, and the incomes that cancel out in it."""
    with workspace.tables(scenario) as tables:
        network = network_in(tables)
    made = formulate(network)
    program, per_unit = made.program, sparse.diags_array(1 / made.scale)
    matrix = sparse.diags_array(made.row_scale) @ program.matrix @ per_unit
    parts = [
        matrix.toarray().ravel(), program.objective @ per_unit * program.money_unit,
        [program.offset * program.money_unit],
        program.row_lower * made.row_scale, program.row_upper * made.row_scale, program.upper * made.scale,
        program.curves.a, network.arcs["origin_income"].to_numpy(),
    ]  # fmt: skip
    return np.concatenate(parts)


def effects(bench):
    """6. Every filled cost of a planning table can affect some plan, or is named in a warning under its table."""
    draft = bench.draft()
    shut = draft.names("sites", "site", status="closed")
    cells = [
        (table, line, row, column.name)
        for table, rows in draft.tables.items() if not INPUTS[table].is_extract
        for line, row in enumerate(rows, 2) if not {row.get("site"), row.get("origin")} & set(shut)
        for column in INPUTS[table].columns if column.type in ("money", "rate") and row.get(column.name)
    ]  # fmt: skip
    # One cell of each column, since the layouts' would otherwise crowd the others out.
    bench.chance.shuffle(cells)
    cells = list({(table, column): (table, line, row, column) for table, line, row, column in cells}.values())[:6]
    for number, (table, _, row, column) in enumerate(cells):
        where = {key.name: row.get(key.name) for key in INPUTS[table].keys}
        # A minimum counts if to lower it changes anything, and a rate that it hides counts once it is high enough.
        factor = 0.5 if column == "min_charge" else 1000 if row.get("min_charge") else 1.5
        change = {"table": table, "where": where, "multiply": {column: factor}}
        draft.scenarios[f"cell {number}"] = {"changes": [change]}
    workspace, _, problems = checked(bench.write(draft), ["base", *draft.scenarios])
    assert not errors(problems), errors(problems)
    idle = query(
        workspace,
        "select table_name, source_line, null from model.idle_rows "
        "union all select table_name, source_line, column_name from model.idle_values",
    )
    warned = {
        problem.table
        for problem in problems
        if problem.severity == "warning" and not problem.message.startswith("In scenario")
    }
    base = _meaning(workspace, "base")
    for number, (table, line, _, column) in enumerate(cells):
        other = _meaning(workspace, f"cell {number}")
        has_effect = base.shape != other.shape or not np.allclose(base, other, rtol=1e-9, atol=1e-12)
        is_named = bool({(table, line, None), (table, line, column)} & set(idle))
        if table == "duties" and not has_effect:  # where the customer pays, the rate is only told of
            is_named = is_named or table in warned or draft.rows(table)[line - 2].get("on_deliveries") == "none"
        elif is_named:
            assert table in warned
        assert has_effect != is_named or (is_named and draft.settings.get("objective") == "distance"), (
            table,
            line,
            column,
        )


def _number(text):
    return float(text.replace(",", ""))


def _is_printed(figure, values):
    """Sentences give whole units or three digits, and some round outwards."""
    return any(
        abs(figure - abs(value)) <= max(0.011 * figure if float(f"{figure:.3g}") == figure else 0, 0.51)
        for value in values
    )


def figures(bench):
    """7. Every figure in a sentence is in a result table, with the same unit, tax and carbon."""
    draft = bench.draft()
    if "carbon" in bench.features:
        draft.settings["frontier"] = {"max_delivery_days": [2, 9]}
    read = bench.run(draft)
    with terminal.console.capture() as printed:
        terminal.show_results(read.results.path, list(read.summary))
    with reading(read.results.path) as database:
        shown = {one["scenario"]: one for one in contents(database, "")["scenarios"]}
    blocks = dict(re.findall(r"^(\w+): (.*(?:\n  .*)*)", printed.get(), re.MULTILINE))
    headlines = {}
    for name, row in ((name, row) for name, row in read.summary.items() if row["objective_value"] is not None):
        columns = {
            "profit after tax": row["profit_after_tax"],
            "cost with tax": row["total_cost"] and row["total_cost"] + row["tax"],
            "cost": row["total_cost"], "mean distance": row["mean_km"],
        }  # fmt: skip
        what, figure, unit = re.match(r"([a-z ]+) (-?[\d.,]*\d) (\w+)", blocks[name]).groups()
        assert unit == ("km" if what == "mean distance" else "USD") and _is_printed(
            abs(_number(figure)), [columns[what]]
        )
        charges = [_number(text) for text in re.findall(r"carbon charge of ([\d.,]*\d)", blocks[name])]
        assert len(charges) == bool(row["carbon_charge"]) and all(
            _is_printed(one, [row["carbon_charge"]]) for one in charges
        )
        headlines[name] = what, columns[what]
        known = [value for value in row.values() if isinstance(value, float)] + [
            columns[what],
            row["objective_bound"] - row["objective_value"],
        ]
        sentences = " ".join(
            filter(
                None,
                [
                    blocks[name].partition("warning:")[0],
                    *(shown[name][part] for part in ("headline", "proof", "saving")),
                ],
            )
        )
        assert all(_is_printed(_number(text), known) for text in re.findall(r"(\d[\d.,e-]*) (?:USD|km)", sentences))
    if (saving := re.search(r"That is ([\d.,]*\d) USD", blocks["base"])) and headlines["base"][0] == headlines[
        "status_quo"
    ][0]:
        assert _is_printed(_number(saving[1]), [headlines["base"][1] - headlines["status_quo"][1]])
    points = [
        row["total_cost"] + row["carbon_charge"] for row in read.rows("frontier") if row["total_cost"] is not None
    ]
    assert all(faster >= slower - tolerance(slower) for faster, slower in pairwise(points))

"""Solves roadmaps and hedges of the synthetic studies.

python -m benchmarks.linked [CASE ...]
"""

import random
import sys
import tempfile
from pathlib import Path

import yaml

import entrepot
from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from benchmarks.solvers import study_at

# Each with its study, its number of members, the minutes for the whole run, and the gap to reach.
CASES = {
    "medium-years": ("medium-1", 5, 10, 0.02),
    "medium-futures": ("medium-1", 10, 10, 0.02),
    "medium-worst": ("medium-1", 10, 10, 0.02),
    "mill-futures": ("mill-1", 3, 15, 0.03),
}
# The time limit is for each member, and must leave time for `base`, for its design in each future, and for the SQL.
SHARE_FOR_MEMBERS = 0.6


def future(chance, zones):
    """Demand and freight are up or down, and a third of the zones fare differently from the rest."""

    def demand(factor, **where):
        return {"table": "demand", "multiply": {"min_quantity": factor, "max_quantity": factor}, **where}

    return {
        "changes": [
            demand(round(chance.uniform(0.75, 1.2), 2)),
            demand(round(chance.uniform(0.6, 1.4), 2), where={"zone": chance.sample(zones, len(zones) // 3)}),
            {"table": "freight_rates", "multiply": {"cost_per_weight_km": round(chance.uniform(0.7, 1.6), 2)}},
        ]
    }


def make(case, folder):
    name, count, *_ = CASES[case]
    study, chance = study_at(name, folder), random.Random(1)
    if case.endswith("years"):
        link = {"roadmaps": {"linked": {"years": count, "growth": "8%", "discount_rate": "8%"}}}
    else:
        zones = [line.split(",")[0] for line in (study / "zones.csv").read_text().splitlines()[1:]]
        futures = {f"future_{number}": future(chance, zones) for number in range(1, count + 1)}
        (study / "scenarios.yaml").write_text(yaml.safe_dump(futures))
        criterion = "worst_case" if case.endswith("worst") else "expected"
        link = {"hedges": {"linked": {"futures": list(futures), "criterion": criterion}}}
    with (study / "study.yaml").open("a") as settings:
        settings.write(yaml.safe_dump(link))
    return study


def main():
    show_header("Case", "Limit for each, s", "Objective", "Proven gap", "Gain", "Whole run, s", "Peak GB")
    for case in sys.argv[1:] or CASES:
        _, count, minutes, gap = CASES[case]
        with tempfile.TemporaryDirectory() as name:
            study, out, limit = make(case, Path(name)), Path(name) / "out", SHARE_FOR_MEMBERS * 60 * minutes / count
            run = measure(
                *ENTREPOT, "run", study, "--out", out, "--scenario", "linked", "--time-limit", limit, "--gap", gap
            )
            sys.stderr.write(run.output)
            row = entrepot.open_results(out)["roadmaps" if case.endswith("years") else "hedges"].row(0, named=True)
        figures = limit, row["objective_value"], row["gap"], row["gain"], run.seconds, run.gigabytes
        show_row(case, *map(figure, figures, (".0f", ",.0f", ".2%", ",.0f", ".0f", ".1f")))


if __name__ == "__main__":
    main()

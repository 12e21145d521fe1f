"""Runs `auto` beside the textbook MIP on HiGHS.

python -m benchmarks.solvers [STUDY:SECONDS ...] [--only-auto] [--chapter] [--jobs N]

A study is a folder, or a synthetic one named by its kind and seed, such as mill-1. `make_mixed` writes those
named like mixed-medium-3, with the features that the seed draws, or like mixed-medium-2+lane_costs+service.
"""

import argparse
import json
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import entrepot
from benchmarks import make_distributor, make_location, make_mixed, make_ruled, make_study
from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row

STUDIES = (
    "single-source-1:60", "capacitated-1:60", "two-stage-1:60", "regional-1:60", "national-1:120", "medium-1:120",
    *(f"mill-{seed}:300" for seed in range(1, 7)), "mill-rules-1:300", "mill-bands-1:300",
    "mill-origins-1:300", "mill-loads-1:300", "medium-costs-1:60",
)  # fmt: skip
MIXED = (
    "mixed-medium-3+one_source:60", "mixed-medium-2+lane_costs+service:60",
    *(f"mixed-medium-{seed}:60" for seed in range(1, 9)), *(f"mixed-regional-{seed}:60" for seed in range(1, 5)),
    *(f"mixed-national-{seed}:120" for seed in (1, 2)), *(f"mixed-mill-{seed}:300" for seed in (1, 2, 3)),
    "mill-seasons-1:600",
)  # fmt: skip
STAGES = ("Reading", "Checking", "Optimising", "Auditing", "Publishing")
MAKERS = {
    **dict.fromkeys(make_distributor.SIZES, make_distributor.make),
    **dict.fromkeys(make_location.KINDS, make_location.make),
    **dict.fromkeys(make_study.SIZES, make_study.make),
    **dict.fromkeys(make_ruled.KINDS, make_ruled.make),
}


class Result(NamedTuple):
    first: float | None
    value: float | None
    bound: float | None
    seconds: float
    gigabytes: float
    stages: tuple = ()

    def cells(self):
        gap = None if None in (self.value, self.bound) else max(self.bound - self.value, 0) / max(abs(self.value), 1)
        return map(
            figure, (self.value, gap, self.first, self.seconds, self.gigabytes), (",.0f", ".2%", ".1f", ".1f", ".1f")
        )


def pipeline(study, out, seconds, method):
    run = measure(
        *ENTREPOT, "run", study, "--out", out, "--method", method, "--time-limit", seconds, "--scenario", "base"
    )
    results = entrepot.open_results(out)
    summary = results["summary"].row(0, named=True)
    first = results["iterations"].drop_nulls("objective_value")["seconds"].min()
    marks = [float(re.search(rf"([\d.]+) s  {stage}", run.output)[1]) for stage in STAGES]
    spans = [later - earlier for earlier, later in pairwise(marks)]
    spans[2] -= summary["solve_seconds"]
    rest = run.seconds - summary["solve_seconds"]
    figures = summary["objective_value"], summary["objective_bound"], summary["solve_seconds"]
    return Result(first, *figures, run.gigabytes, (*spans, rest - sum(spans), rest))


def solve(study, out, seconds, method):
    if method != "textbook":
        return pipeline(study, out, seconds, method)
    run = measure(sys.executable, "-m", "benchmarks.textbook", study, out, seconds)
    return Result(*json.loads(run.output), run.gigabytes)


def study_at(name, folder):
    if Path(name).is_dir():
        return Path(name)
    stem, *features = name.split("+")
    kind, seed = stem.rsplit("-", 1)
    if kind.startswith("mixed-"):
        make_mixed.make(kind.removeprefix("mixed-"), int(seed), folder / name, features)
    else:
        MAKERS[kind](kind, int(seed), folder / name)
    return folder / name


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES + MIXED)
    parser.add_argument("--only-auto", action="store_true")
    parser.add_argument("--chapter", action="store_true", help="also run the method `chapter`")
    parser.add_argument("--jobs", type=int, default=1, help="runs of `auto` at once, each of which would use two cores")
    options = parser.parse_args()
    others = ["textbook"] * (not options.only_auto) + ["chapter"] * options.chapter
    with tempfile.TemporaryDirectory() as name:
        entries, folder, results = [entry.rsplit(":", 1) for entry in options.studies], Path(name), {}
        runs = [(study_at(study, folder), seconds) for study, seconds in entries]

        def run(job):
            (study, seconds), method = job
            results[study, method] = found = solve(study, folder / f"{study.name}-{method}", seconds, method)
            sys.stderr.write(" ".join([study.name, method, *found.cells()]) + "\n")

        # The others use one core each, so two run at once.
        for methods, at_once in ((["auto"], options.jobs), (others, 2)):
            with ThreadPoolExecutor(at_once) as threads:
                list(threads.map(run, [(entry, method) for entry in runs for method in methods]))
    show_header(
        "Study", "Limit, s", "Method", "Profit", "Proven gap", "First plan, s", "Solve, s", "Peak GB", "Against `auto`"
    )
    for study, seconds in runs:
        own = results[study, "auto"].value
        for method in ("auto", *others):
            found = results[study, method]
            lead = None if method == "auto" or None in (own, found.value) else (found.value - own) / max(abs(own), 1)
            show_row(study.name, seconds, method, *found.cells(), figure(lead, "+.3%"))
    show_header("Seconds", "Ingest", "SQL", "Building", "Audit", "Start-up and publishing", "All but the solve")
    for study, _ in runs:
        show_row(study.name, *(f"{span:.1f}" for span in results[study, "auto"].stages))


if __name__ == "__main__":
    main()

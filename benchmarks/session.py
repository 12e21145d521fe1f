"""Times what-ifs on the example in a warm session, and compares each first plan with the proven one.

python -m benchmarks.session [--quick]
"""

import os
import statistics
import sys
import time

import entrepot
from benchmarks.measuring import figure, show_header, show_row
from entrepot.bundled import EXAMPLE


def changes(sites):
    """Each site reversed, and demand, freight and duty moved."""
    for site, is_open in sites.select("site", "is_open").rows():
        yield {"table": "sites", "where": {"site": site}, "set": {"status": "closed" if is_open else "open"}}
    yield {"table": "demand", "multiply": {"min_quantity": 1.1, "max_quantity": 1.1}}
    yield {"table": "freight_rates", "multiply": {"cost_per_weight": 1.3, "cost_per_weight_km": 1.3}}
    yield {"table": "duties", "multiply": {"rate": 2}}


def timed(session, change, prove):
    wall, cpu = time.monotonic(), time.process_time()
    summary = session.what_if([change], prove=prove).summary
    return time.monotonic() - wall, time.process_time() - cpu, summary["objective_value"], summary["gap"]


def main(is_quick):
    with entrepot.open_session(EXAMPLE) as session:
        tried = list(changes(session.what_if()["sites"]))
        # Changes with no feasible plan are left out: their time goes into finding the cause.
        first = {at: run for at, change in enumerate(tried) if (run := timed(session, change, False))[2] is not None}
        proven = {} if is_quick else {at: timed(session, tried[at], True) for at in first}
    show_header("", "Changes", "Median, s", "Slowest, s", "Median CPU, s", "Median gap", "Below proven: median, most")
    for name, runs in (("First plan", first), ("`prove=True`", proven))[: 2 - is_quick]:
        seconds, cpu, _, gaps = zip(*runs.values(), strict=True)
        short = [1 - runs[at][2] / best[2] for at, best in proven.items()]
        figures = (statistics.median(seconds), max(seconds), statistics.median(cpu))
        below = f"{statistics.median(short):.2%}, {max(short):.2%}" if short else "-"
        gap = figure(statistics.median(gap for gap in gaps if gap is not None), ".2%")
        show_row(name, len(runs), *(figure(one, ".2f") for one in figures), gap, below)
    print(f"\nLoad: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main("--quick" in sys.argv)

"""Compares `auto`, `chapter`, and the chapter's first MIP handed whole to SCIP and to HiGHS, on synthetic studies.

python benchmarks/solvers.py [SIZE:SEED:SECONDS ...] [--only-auto]
"""

import argparse
import json
import os
import re
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

from make_study import make
from measuring import ENTREPOT, figure, measure, show_header, show_row

import entrepot

STUDIES = ("tiny:2:60", "small:2:60", "medium:1:120", "mill:1:300")
STAGES = ("Reading", "Checking", "Optimising", "Auditing", "Publishing", "Writing")


def pipeline(study, method, seconds):
    out = study.with_name(f"{study.name}-{method}")
    run = measure(*ENTREPOT, "run", study, "--out", out, "--method", method, "--time-limit", seconds)
    results = entrepot.open_results(out)
    summary = results["summary"].row(0, named=True)
    first = results["iterations"].drop_nulls("objective_value")["seconds"].min()
    marks = [float(re.search(rf"([\d.]+) s  {stage}", run.output)[1]) for stage in STAGES]
    spans = [later - earlier for earlier, later in pairwise(marks)]
    spans[2] -= summary["solve_seconds"]
    rest = run.seconds - summary["solve_seconds"]
    stages = [*spans, rest - sum(spans), rest]
    return (first, summary["profit_after_tax"], summary["gap"], summary["solve_seconds"], run.gigabytes), stages


def first_mip(study, solver, seconds):
    run = measure(sys.executable, __file__, "--first-mip", solver, study, seconds)
    first, profit, took = json.loads(run.output)
    return (first, profit, None, took, run.gigabytes), None


def solve_first_mip(solver, study, seconds):
    """Prints when the first plan came, the last one's profit under the true curves, and the time taken.

    The plan may break a storage limit under those curves, and the MIP's own gap proves nothing about them.
    """
    import numpy as np
    import pyscipopt

    from entrepot.formulation.build import formulate
    from entrepot.formulation.network import load
    from entrepot.solving.engines.highs import highs_for
    from entrepot.solving.engines.scip import scip_for
    from entrepot.solving.methods.chapter import first_slopes, linearised
    from entrepot.solving.search import Search
    from entrepot.stages.ingest import ingest
    from entrepot.stages.transform import transform
    from entrepot.stages.workspace import Workspace

    workspace = Workspace(study, study.with_name(f"{study.name}-{solver}"))
    found = ingest(workspace)
    transform(workspace, found, found.scenarios["base"])
    with workspace.opened("base") as database:
        program = formulate(load(database)).program
    search, whole, plans = Search(program, seconds, 1e-4), linearised(program, first_slopes(program)), []
    problem, _, columns = whole.reduced()

    def note(solution):
        values = whole.lower.copy()
        values[columns] = np.array(solution)
        plans.append((search.seconds, program.value(program.on_curves(values)) * program.money_unit))

    def run():
        if solver == "HiGHS":
            highs = highs_for(problem, time_limit=seconds, mip_rel_gap=1e-4)
            highs.cbMipImprovingSolution.subscribe(lambda event: note(event.data_out.mip_solution))
            highs.run()
            return
        model, variables = scip_for(problem, search)
        model.attachEventHandlerCallback(
            lambda model, event: note([model.getBestSol()[variable] for variable in variables]),
            [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND],
        )
        model.setParams({"limits/time": search.time_left(), "limits/gap": 1e-4})
        model.optimizeNogil()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(1.04 * seconds)
    print(json.dumps([plans[0][0] if plans else None, plans[-1][1] if plans else None, search.seconds]), flush=True)
    os._exit(0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--only-auto", action="store_true")
    options, stage_rows = parser.parse_args(), []
    show_header("Study", "Limit, s", "Method", "First plan, s", "Profit", "Proven gap", "Solve, s", "Peak GB")
    with tempfile.TemporaryDirectory() as folder:
        for size, seed, seconds in (entry.split(":") for entry in options.studies):
            make(size, int(seed), study := Path(folder) / f"{size}-{seed}")
            rows = {"auto": pipeline(study, "auto", seconds)}
            # The others use one core each, so two run at once.
            others = {"chapter": pipeline, "SCIP": first_mip, "HiGHS": first_mip}
            with ThreadPoolExecutor(2) as threads:
                jobs = {
                    name: threads.submit(run, study, name, seconds)
                    for name, run in others.items()
                    if not options.only_auto
                }
            rows |= {name: job.result() for name, job in jobs.items()}
            for name, (figures, _) in rows.items():
                show_row(study.name, seconds, name, *map(figure, figures, (".1f", ",.0f", ".2%", ".0f", ".1f")))
            stage_rows.append([study.name, *(f"{span:.1f}" for span in rows["auto"][1])])
    show_header(
        "Seconds", "Ingest", "SQL", "Building", "Audit", "Publishing", "Start-up and report", "All but the solve"
    )
    for row in stage_rows:
        show_row(*row)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--first-mip"]:
        solve_first_mip(sys.argv[2], Path(sys.argv[3]), float(sys.argv[4]))
    main()

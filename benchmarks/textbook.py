"""The textbook MIP, whole, on default HiGHS: each flow tied to its site, and a row for each total capacity.

python -m benchmarks.textbook STUDY OUT SECONDS

Prints when the first plan came, the best plan's value, the bound, and the time taken.

A curve becomes the chapter's first line. A plan is then valued under the true curves, and counts only if it holds
under them; the MIP's bound proves nothing.
"""

import json
import math
import os
import sys
import threading
from pathlib import Path

import numpy as np

from entrepot.formulation.network import Reader
from entrepot.planning.single import formulated, put_kept_design
from entrepot.program.arrays import ColumnRole
from entrepot.solving.bounds.covers import CoveredSubproblem
from entrepot.solving.bounds.propagation import tightened_upper
from entrepot.solving.engines.highs import highs_for
from entrepot.solving.engines.presolve import reduced
from entrepot.solving.methods.chapter import first_slopes, linearised
from entrepot.solving.search import Search
from entrepot.stages.layers import LayerName, run_layers
from entrepot.stages.run import Run
from entrepot.stages.workspace import Workspace


def textbook(program):
    problem, gates = linearised(program, first_slopes(program)), program.gates.tocoo()
    is_flow = (program.role[gates.row] == ColumnRole.SALE) | (np.diff(program.gates.indptr)[gates.row] > 1)
    is_tied = is_flow & ~program.is_integer[gates.row] & (program.role[gates.col] == ColumnRole.SITE)
    flows, sites = gates.row[is_tied], gates.col[is_tied]
    rows = np.arange(len(flows))
    problem = problem.with_rows(
        len(rows), -np.inf, 0.0, (rows, flows, 1.0), (rows, sites, -tightened_upper(program)[flows])
    )
    return CoveredSubproblem(program).covers.added_to(problem, program.design)


def main(study, out, seconds):
    run_layers(Run(workspace := Workspace(study, out), names=["base"]), last=LayerName.TRANSFORM)
    with workspace.tables("base") as tables:
        put_kept_design(tables)
        program = formulated(tables, Reader()).formulation.program
    reduction = reduced(textbook(program))
    search, highs = Search(program, seconds, 1e-4), highs_for(reduction.problem, time_limit=seconds)

    def note(event):
        search.offer("textbook", 0.0, reduction.values(event.data_out.mip_solution))

    highs.cbMipImprovingSolution.subscribe(note)
    # HiGHS can overrun its own limit by minutes.
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    thread.join(1.04 * seconds)
    is_proven = not (thread.is_alive() or len(program.curves))
    bound = highs.getInfo().mip_dual_bound * program.money_unit if is_proven else math.inf
    first = next((round.seconds for round in search.rounds if round.value is not None), None)
    print(
        json.dumps([first, search.progress().value, bound if math.isfinite(bound) else None, search.seconds]),
        flush=True,
    )
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))

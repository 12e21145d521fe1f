"""Solves eight scenarios of a synthetic study on one and two workers, local and in a Dask cluster on loopback.

python -m benchmarks.cluster
"""

import re
import tempfile
from pathlib import Path

from distributed import LocalCluster

import entrepot
from benchmarks.make_study import make
from benchmarks.measuring import ENTREPOT, measure, show_header, show_row

SWEEP = """freight:
  sweep: [0.85, 0.9, 0.95, 1.05, 1.1, 1.15, 1.2]
  changes:
    - {table: freight_rates, multiply: {cost_per_weight_km: $value}}
"""


def optimise(study, out, *flags):
    """The seconds of the optimisation stage, and each scenario's profit."""
    output = measure(*ENTREPOT, "run", study, "--out", out, *flags).output
    start, end = (float(re.search(rf"([\d.]+) s  {stage}", output)[1]) for stage in ("Optimising", "Auditing"))
    return end - start, entrepot.open_results(out)["summary"].sort("scenario")["profit_after_tax"].round(2).to_list()


def main():
    show_header("Workers", "Where", "Optimising, s", "Speed-up", "Same profits")
    with tempfile.TemporaryDirectory() as folder:
        make("small", 3, study := Path(folder) / "study")
        (study / "scenarios.yaml").write_text(SWEEP)
        first = None
        for where in ("local", "Dask"):
            alone = None
            for workers in (1, 2):
                out = Path(folder) / f"{where}-{workers}"
                if where == "local":
                    seconds, profits = optimise(study, out, "--workers", workers)
                else:
                    with LocalCluster(
                        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
                    ) as cluster:
                        seconds, profits = optimise(study, out, "--cluster", cluster.scheduler_address)
                alone, first = alone or seconds, first or profits
                show_row(
                    workers, where, f"{seconds:.1f}", f"{alone / seconds:.2f}", "yes" if profits == first else "NO"
                )


if __name__ == "__main__":
    main()

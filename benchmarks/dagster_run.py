"""Seconds of a small run in Dagster, on its usual SQLite storage, beside those of another checkout.

python -m benchmarks.dagster_run OTHER_CHECKOUT [ROUNDS]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import figure, show_header, show_row
from tests.helpers import ROOT, write_study

# The clock runs from the job's launch to its end, and leaves out the imports, which would hide a difference.
PROGRAM = """
import gc, sys, time
from pathlib import Path
import dagster as dg
from entrepot.pipelines.study import study_definitions
folder = Path(sys.argv[1])
(folder / "home").mkdir()
(folder / "home" / "dagster.yaml").write_text("telemetry: {enabled: false}")
job = study_definitions(folder / "study", folder / "out").resolve_job_def("refresh")
with dg.DagsterInstance.from_config(str(folder / "home")) as instance:
    instance.add_dynamic_partitions("entrepot_scenario", ["base"])
    wall, cpu = time.monotonic(), time.process_time()
    run = job.execute_in_process(instance=instance, partition_key="base")
    print(time.monotonic() - wall, time.process_time() - cpu, len(instance.all_logs(run.run_id)))
"""


def measured(checkout):
    with tempfile.TemporaryDirectory() as folder:
        write_study(Path(folder) / "study")
        command = [sys.executable, "-c", PROGRAM, folder]
        ended = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    return [float(number) for number in ended.stdout.split()[-3:]]


def main(other, rounds=3):
    runs = [[measured(checkout) for checkout in (ROOT, other)] for _ in range(int(rounds))]
    show_header("Median", "This checkout", "The other", "Ratio")
    for at, name in enumerate(("Seconds", "CPU seconds", "Events")):
        ours, theirs = (statistics.median(pair[side][at] for pair in runs) for side in (0, 1))
        show_row(name, figure(ours, ".1f"), figure(theirs, ".1f"), figure(ours / theirs, ".2f"))
    print(f"\nLoad: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""CPU seconds of whole runs, beside those of another checkout.

python -m benchmarks.overhead OTHER_CHECKOUT [SMALL_STUDY]
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import figure, show_header, show_row

ROOT = Path(__file__).parents[1]
# Solves take place in this process, and their CPU time is taken off.
PROGRAM = """
import sys, time
try:
    from entrepot.solving.running import dispatch
except ImportError:
    from entrepot.solving import dispatch
from pipelines.cli import main
solving, solve = [0.0], dispatch.solve
def timed(*arguments):
    before = time.process_time()
    outcome = solve(*arguments)
    solving[0] += time.process_time() - before
    print("SOLVING", solving[0], file=sys.stderr, flush=True)
    return outcome
dispatch.solve = timed
main()
"""


def cpu_seconds(checkout, study, out):
    """In all, and in the solver."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-c", PROGRAM, "run", checkout / study, "--out", out, "--workers", "1"]
    ended = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    solving = [float(line.split()[1]) for line in ended.stderr.splitlines() if line.startswith("SOLVING")]
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, max(solving, default=0.0)


def measured(checkout, example, small):
    with tempfile.TemporaryDirectory() as name:
        folder, figures = Path(name), {}
        if small:
            cpu_seconds(checkout, small, folder / "warm")  # so that neither pays for compiling its modules
            figures["A whole run of the small study"] = cpu_seconds(checkout, small, folder / "small")[0]
        whole, solving = cpu_seconds(checkout, example, folder / "demo")
        figures["The example, outside its solves"] = whole - solving
        size = sum(path.stat().st_size for path in (folder / "demo" / ".entrepot").rglob("*"))
        figures["The example again, with nothing changed"] = cpu_seconds(checkout, example, folder / "demo")[0]
        return figures | {"The example's working files, MB": size / 1e6}


if __name__ == "__main__":
    other, small, *_ = [*(Path(name).resolve() for name in sys.argv[1:]), None]
    # Both plan the other's example, since ours may ask for more.
    ours, theirs = (measured(checkout, other / "examples" / "larkspur", small) for checkout in (ROOT, other))
    show_header("", "This checkout", "The other", "Ratio")
    for name in ours:
        show_row(name, figure(ours[name], ".1f"), figure(theirs[name], ".1f"), figure(ours[name] / theirs[name], ".2f"))

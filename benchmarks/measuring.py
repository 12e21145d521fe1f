"""What the benchmarks share: running a command, and printing a table."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

ENTREPOT = [sys.executable, "-m", "entrepot.pipelines.cli"]


@dataclass
class Measured:
    output: str
    status: int
    seconds: float
    gigabytes: float  # of its largest process
    cpu_seconds: float


def measure(*command):
    started = time.monotonic()
    with subprocess.Popen([str(part) for part in command], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    seconds, cpu_seconds = time.monotonic() - started, usage.ru_utime + usage.ru_stime
    return Measured(output, os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss * unit / 1e9, cpu_seconds)


def show_header(*names):
    print()
    show_row(*names)
    show_row(*["---"] * len(names))


def show_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(number, form):
    return "-" if number is None else format(number, form)

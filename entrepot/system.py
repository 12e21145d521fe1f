"""The calls that differ between operating systems. No other module makes them."""

import math
import os
import shlex
import stat
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"
_MOST_WINDOWS_WORKERS = 61  # a process pool waits on at most 63 handles there, and keeps two for itself


def usable_cores(groups: Path = Path("/sys/fs/cgroup")) -> int:
    """Count the cores that this process may use. A container sees all its machine's, and may get only a few."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        # With no quota, the first figure is `max` or -1.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((groups / name).read_text("utf-8") for name in files).split())
            cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def pool_size(wanted: int) -> int:
    return min(wanted, _MOST_WINDOWS_WORKERS) if IS_WINDOWS else wanted


def copy_access(source: Path, target: Path) -> None:
    """Give `target` the mode of `source` and, where the system and the user's rights allow, its group."""
    before = source.stat()
    if not IS_WINDOWS:
        with suppress(PermissionError):
            os.chown(target, -1, before.st_gid)
    target.chmod(stat.S_IMODE(before.st_mode))


def cache_folders() -> Iterator[Path]:
    """Yield the folders for files that Entrepot keeps, the best first. No other user can write to them."""
    with suppress(RuntimeError):  # there may be no home folder
        own = os.environ.get("LOCALAPPDATA" if IS_WINDOWS else "XDG_CACHE_HOME")
        yield Path(own or Path.home() / ".cache") / "entrepot"
    if not IS_WINDOWS:
        with suppress(OSError):
            shared = Path(tempfile.gettempdir()) / f"entrepot-{os.getuid()}"
            shared.mkdir(mode=0o700, exist_ok=True)
            found = shared.lstat()
            if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
                yield shared


def command_line(words: Sequence[str]) -> str:
    """Quote a command so that the user can paste it into this system's shell."""
    return subprocess.list2cmdline(words) if IS_WINDOWS else shlex.join(words)

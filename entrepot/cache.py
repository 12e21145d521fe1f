"""Keeps what is derived from the packages' data, so that it is built once on a machine."""

import inspect
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from entrepot.files import drafting
from entrepot.system import cache_folders
from entrepot.versions import data_version, digest

Arrays = dict[str, NDArray[Any]]
# Another install may still use the file of another version, so it goes only when it is this old.
_KEPT_SECONDS = 30 * 24 * 3600


def cached(name: str, build: Callable[[], Arrays]) -> Arrays:
    """Read the arrays, or build and keep them. Where no folder can be written to, each process builds its own."""
    # Any module beside the builder may shape what is kept.
    modules = sorted(Path(inspect.getfile(build)).parent.glob("*.py"))
    code = (module.read_bytes().replace(b"\r\n", b"\n") for module in modules)
    version, arrays = digest(data_version(), *code), None
    for folder in cache_folders():
        file = folder / f"{name}-{version}.npz"
        if arrays := arrays or _read(file):
            return arrays
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Whoever comes second waits, and then reads what the first has built.
            with FileLock(folder / f"{name}.lock"):
                if not (arrays := _read(file)):
                    _write(file, arrays := build())
                    for old in folder.glob(f"{name}-*.npz"):
                        if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                            old.unlink()
    return arrays or build()


def _read(file: Path) -> Arrays | None:
    """Each array has a checksum, so a damaged file counts as none."""
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), file.open("rb") as handle:
        return dict(np.load(handle))
    return None


def _write(file: Path, arrays: Arrays) -> None:
    with drafting(file) as draft, draft.open("wb") as handle:
        np.savez(handle, allow_pickle=False, **arrays)

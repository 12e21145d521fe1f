"""How the kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba

_KERNELS = Path(__file__).parent


def _places() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _KERNELS / "__pycache__"
    with suppress(RuntimeError):  # there may be no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "entrepot"
    with suppress(OSError, AttributeError):
        shared = Path(tempfile.gettempdir()) / f"entrepot-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # What is kept there is run as code, so nobody else may be able to write it.
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            yield shared


@cache
def cache_folder() -> Path | None:
    """The first place that can be written to. With none, each process compiles for itself.

    numba notices a change to a function's own file only, though its machine code holds that of all that it calls. So
    the folder is named after all the kernels' sources.
    """
    sources = b"".join(path.read_bytes() for path in sorted(_KERNELS.glob("*.py")))
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    for place in _places():
        with suppress(OSError):
            (place / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place / name).close()
            return place / name
    return None


def compiled(function: Callable[..., Any], **options: bool) -> Any:
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    # numba reads this setting as it wraps a function. Other users of numba in the process keep their own.
    numba.config.CACHE_DIR = str(folder or "")
    try:
        # The kernels allocate nothing, so they do without numba's reference counts, and its tests for division by 0.
        return numba.njit(cache=folder is not None, nogil=True, error_model="numpy", _nrt=False, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


# For kernels that only other kernels call, which need no wrapper.
inner = partial(compiled, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = partial(inner, forceinline=True)

"""How the kernels are compiled, and where the machine code is kept."""

import hashlib
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numba

from entrepot.system import cache_folders

_KERNELS = Path(__file__).parent


@cache
def cache_folder() -> Path | None:
    """Return the first folder for machine code that can be written to. With none, each process compiles for itself.

    numba notices a change to a function's own file only, though its machine code holds that of all that it calls. So
    the folder is named after all the kernels' sources.
    """
    sources = b"".join(path.read_bytes() for path in sorted(_KERNELS.glob("*.py")))
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for place in chain(chosen, [_KERNELS / "__pycache__"], cache_folders()):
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

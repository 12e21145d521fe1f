"""Supply chain network design. The public API is in `__all__`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from entrepot import bundled

if TYPE_CHECKING:
    from entrepot.explore.session import Answer, Session
    from entrepot.pipelines.api import open_session, run
    from entrepot.problems import Problem
    from entrepot.results import Results, RunFailed, open_results

__all__ = ["Answer", "Problem", "Results", "RunFailed", "Session", "open_results", "open_session", "run"]
_HOMES = {
    "pipelines.api": ("open_session", "run"),
    "explore.session": ("Answer", "Session"),
    "problems": ("Problem",),
    "results": ("Results", "RunFailed", "open_results"),
}

# A checkout has `pipelines` and `assets` at its top level, and they are imported as parts of this package.
if bundled.IS_CHECKOUT:
    __path__.append(str(bundled.ROOT))


def __getattr__(name: str) -> Any:
    # On demand, so that a solver process or `--help` does not load DuckDB and Polars.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"entrepot.{module}"), name)
    raise AttributeError(name)

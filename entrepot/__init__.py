"""Supply chain network design. The public API is `run`, `open_results`, `Results` and `RunFailed`."""

from typing import TYPE_CHECKING, Any

from entrepot import bundled

if TYPE_CHECKING:
    from entrepot.results import Results, RunFailed, open_results, run

__all__ = ["Results", "RunFailed", "open_results", "run"]

# A checkout has `pipelines` and `assets` at its top level, and they are imported as parts of this package.
if bundled.IS_CHECKOUT:
    __path__.append(str(bundled.ROOT))


def __getattr__(name: str) -> Any:
    # On demand, so that a solver process or `--help` does not load DuckDB and Polars.
    if name not in __all__:
        raise AttributeError(name)
    from entrepot import results

    return getattr(results, name)

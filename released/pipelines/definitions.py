"""Released under this name. The folder has no __init__.py, so it hides nobody's own `pipelines`."""

from entrepot.pipelines.definitions import defs

__all__ = ["defs"]

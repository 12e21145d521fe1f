"""Released under this name. The folder has no __init__.py, so it hides nobody's own `pipelines`."""

from entrepot.pipelines.study import study_definitions

__all__ = ["study_definitions"]

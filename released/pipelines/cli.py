"""Released under this name. The folder has no __init__.py, so it hides nobody's own `pipelines`."""

from entrepot.pipelines.cli import main

__all__ = ["main"]

if __name__ == "__main__":
    main()

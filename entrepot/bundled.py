"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them at its top level.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

SQL = _ROOT / "sql"
EXAMPLE = _ROOT / "examples" / "larkspur"
DAGSTER_YAML = _ROOT / "dagster.yaml"

"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them at its top level.
IS_CHECKOUT = not (_PACKAGE / "data").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "data"

SQL = ROOT / "sql"
EXAMPLE = ROOT / "examples" / "larkspur"
DAGSTER_YAML = ROOT / "dagster.yaml"

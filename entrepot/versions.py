"""Which code made a result."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

from entrepot import bundled

_PACKAGES = ("entrepot", "dagster", "duckdb", "polars", "cvxpy", "pyscipopt", "highspy", "numba")


def digest(*parts: str | bytes) -> str:
    joined = b"\0".join(part if isinstance(part, bytes) else part.encode(errors="replace") for part in parts)
    return hashlib.sha256(joined).hexdigest()[:16]


@cache
def code_version() -> str:
    """A hash of the library and its SQL, so that a plan is never reused across a change to either."""
    files = sorted([*Path(__file__).parent.rglob("*.py"), *bundled.SQL.rglob("*.sql")])
    return digest(*(path.read_bytes() for path in files))


def package_versions() -> dict[str, str]:
    found = {name: package.version for name in _PACKAGES for package in metadata.distributions(name=name)}
    return {**found, "code": code_version()}

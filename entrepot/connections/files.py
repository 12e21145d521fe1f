"""Databases that are files."""

from pathlib import Path


def backend_of(path: Path) -> str | None:
    """Say which kind of database a file is, if any. Its name would not tell: both may end in `.db`."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError:  # whoever reads it next reports that
        return {".duckdb": "duckdb", ".sqlite": "sqlite"}.get(path.suffix.lower())
    is_duckdb = start[8:12] == b"DUCK" and start[14:] == bytes(2)  # after the word, the format's version
    return "sqlite" if start == b"SQLite format 3\0" else "duckdb" if is_duckdb else None


def logs_of(path: Path) -> list[Path]:
    """Name the files that may stand beside a database. The first two hold changes that it does not have yet."""
    return [path.with_name(path.name + ending) for ending in (".wal", "-wal", "-shm", "-journal")]

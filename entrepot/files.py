"""Replaces a file whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def replace_whole(draft: Path, target: Path) -> None:
    """The target keeps its mode and, where this user may give it, its group, so that its readers keep their access."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    with suppress(FileNotFoundError):
        before = target.stat()
        with suppress(PermissionError, AttributeError):  # Windows has no groups
            os.chown(draft, -1, before.st_gid)
        draft.chmod(stat.S_IMODE(before.st_mode))
    os.replace(draft, target)


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """A path to write to, which replaces the target if all goes well."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.tmp")
    try:
        yield draft
        replace_whole(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(target: Path, text: str) -> None:
    with drafting(target) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")

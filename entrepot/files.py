"""Replaces a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from entrepot.system import copy_access


def replace_whole(draft: Path, target: Path) -> None:
    """Rename the draft over the target, whose readers keep their access."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    with suppress(FileNotFoundError):
        copy_access(target, draft)
    os.replace(draft, target)


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """Give a path to write to, which replaces the target if no error is raised."""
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

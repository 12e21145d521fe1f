"""The one list of a study's files, which both the intake and the sensor go by."""

import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatch
from pathlib import Path


def is_hidden(parts: Iterable[str]) -> bool:
    # `~$` starts the lock file of a workbook that is open in Excel.
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def is_visible(relative: Path, ignore: Sequence[str]) -> bool:
    return not is_hidden(relative.parts) and not any(fnmatch(relative.as_posix(), pattern) for pattern in ignore)


def study_files(folder: Path, ignore: Sequence[str]) -> list[Path]:
    """Linked folders are followed, unless one leads back to a folder that it is in."""
    found = []
    for parent, folders, files in os.walk(folder, followlinks=True):
        here = Path(parent)
        above = {path.resolve() for path in (here, *here.parents)}
        folders[:] = [name for name in folders if not name.startswith(".") and (here / name).resolve() not in above]
        found += [here / name for name in files if is_visible((here / name).relative_to(folder), ignore)]
    return sorted(found)

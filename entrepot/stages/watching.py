"""Tells whether a study's files have changed, and whether they seem to be whole."""

from fnmatch import fnmatch
from pathlib import Path

from entrepot.connections.files import logs_of
from entrepot.intake.discovery import SUFFIXES
from entrepot.intake.listing import study_files
from entrepot.settings import Settings
from entrepot.versions import digest

_TEXT = (".csv", ".tsv", ".txt")


def stamps(folder: Path, settings: Settings) -> dict[str, str]:
    """Return each file's size and time of change."""
    found = {}
    named = [file.file for file in (*settings.sources.values(), *settings.raw_files.values()) if file.file]
    for path in study_files(folder, settings.ignore):
        # A source may name a file of any kind.
        is_named = any(fnmatch(path.relative_to(folder).as_posix(), pattern) for pattern in named)
        try:
            # A database's latest changes may be only in its log. Even a reader makes an empty one.
            for log in logs_of(path)[:2] if is_named else ():
                if log.is_file() and log.stat().st_size:
                    found[log.relative_to(folder).as_posix()] = f"{log.stat().st_size} {log.stat().st_mtime_ns}"
            if (is_named or path.suffix.lower() in (*SUFFIXES, ".yaml", ".yml", ".sql")) and path.is_file():
                found[path.relative_to(folder).as_posix()] = f"{path.stat().st_size} {path.stat().st_mtime_ns}"
        except OSError:  # it went away meanwhile, which the next look will show
            continue
    return found


def signature(files: dict[str, str]) -> str:
    return digest(repr(sorted(files.items())))


def ends_mid_line(path: Path) -> bool:
    if path.suffix.lower() not in _TEXT:
        return False
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 2, 0))
            return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    except OSError:
        return True

"""Finds a text file's encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

# Named with its byte order, an encoding neither drops a mark when it reads nor adds one when it writes.
_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
# Western text has accents among plain letters; whole words of them mean another alphabet.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{5}")
# An accented letter in UTF-8. In cp1252 these two bytes would be Ã and a sign, which no word has.
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")


def blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while block := stream.read(2**24):
            yield block


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte order mark at the start of a file names, if there is one."""
    return next((name for name in _MARKED if start.startswith("\ufeff".encode(name))), None)


def detect_encoding(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(4096)
    if marked := marked_encoding(start):
        return "utf-8-sig" if marked == "utf-8" else marked[:6]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if 0 in start:
        raise UnicodeError("it holds binary data, not text")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in blocks(path):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        if any(_UTF8_LETTER.search(block) for block in blocks(path)):
            raise UnicodeError(f"it is UTF-8 in part, but line {_first_stray_line(path)} is not") from None
        if any(_FOREIGN_WORD.search(block) for block in blocks(path)):
            raise UnicodeError("its encoding is neither Unicode nor Western European (cp1252)") from None
        return "cp1252"
    return "utf-8"


def _first_stray_line(path: Path) -> int:
    with path.open(encoding="utf-8", errors="surrogateescape") as stream:
        return next(number for number, line in enumerate(stream, 1) if re.search("[\udc80-\udcff]", line))


def open_text(path: Path, encoding: str | None) -> TextIO:
    """Open a text file, in which every kind of line end is read as a plain new line."""
    encoding = encoding or detect_encoding(path)
    return path.open(encoding="utf-8-sig" if encoding == "utf-8" else encoding)

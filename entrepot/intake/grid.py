"""What every file format is first turned into: numbered rows of cells."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

import polars as pl

from entrepot.connections.frames import NATIVE as NATIVE

# What stands for a workbook's cell that holds a formula's error, or a formula that was never computed.
FAILED, UNCOMPUTED = "#ERROR", "#UNCOMPUTED"
HEADER_SEARCH_ROWS = 100

# How many known column names a row holds.
HeaderScore = Callable[[Sequence[str | None]], int]


@lru_cache(maxsize=2**16)
def fold(name: str | None) -> str:
    """Return a name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name or "").casefold())


@dataclass
class Grid:
    batches: Iterable[pl.DataFrame]  # `line`, then cells named by position
    form: str
    separator: str | None = None
    names: list[str] | None = None  # where the format stores them apart from the rows
    is_framed: bool = False


def batch_of(lines: Sequence[int], rows: Sequence[Sequence[str | None]]) -> pl.DataFrame:
    cells = (pl.Series(str(position), column, dtype=pl.String) for position, column in enumerate(zip_longest(*rows)))
    return pl.DataFrame([pl.Series("line", lines, dtype=pl.Int64), *cells])

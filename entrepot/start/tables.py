"""A table of an export, wherever it came from. All that `start` works out about an export, it works out from these."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from entrepot.intake.recognition import Profile

SAMPLE_ROWS = 20_000
_RUN_ROWS = 200  # that are sampled together, so that few orders lose some of their lines


@dataclass(eq=False)
class Table:
    name: str  # as its maker named it, which hints at what it holds
    labels: list[str]  # of its files or sheets, for messages and for --column
    row_count: int
    sample: pl.DataFrame  # from `sampled`
    load: Callable[[], pl.DataFrame]  # gives all its rows, which only a table that is looked up in needs
    separator: str | None = None  # of the cells, in a text file
    uneven: list[str] = field(default_factory=list)  # columns that only some of its files have, and it leaves out
    overlap: int = 0  # the fewest rows that repeat those of another of its files

    @property
    def label(self) -> str:
        return self.labels[0] + (f" and {len(self.labels) - 1:,} more like it" if len(self.labels) > 1 else "")

    @cached_property
    def rows(self) -> pl.DataFrame:
        return self.sample if self.sample.height == self.row_count else self.load()

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return {cells.name: Profile(cells.name, cells) for cells in self.sample}

    def holds(self, role: str) -> float:
        """How likely its best column is to have that role."""
        return max((profile.likeness(role) for profile in self.profiles.values()), default=0.0)


def sampled(rows: pl.DataFrame) -> pl.DataFrame:
    """Runs of rows, spread evenly. The first and the last are among them, since they may bound the dates."""
    run, last = pl.int_range(pl.len()) // _RUN_ROWS, (rows.height - 1) // _RUN_ROWS
    step = -(-rows.height // SAMPLE_ROWS)
    return rows.filter((run % step == 0) | (run == last)) if step > 1 else rows

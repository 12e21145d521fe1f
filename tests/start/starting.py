"""Starts a study from a small export, without solving it."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from entrepot.problems import errors
from entrepot.start.study import start_study
from tests.helpers import write_study

TOWNS = [
    ("Denver", "CO", 39.74, -104.99),
    ("Boston", "MA", 42.36, -71.06),
    ("Miami", "FL", 25.76, -80.19),
    ("Seattle", "WA", 47.61, -122.33),
    ("Dallas", "TX", 32.78, -96.8),
    ("Chicago", "IL", 41.88, -87.63),
]


class Begun(NamedTuple):
    said: str  # what `start` prints, its doubts, and the study's warnings
    sales: pl.DataFrame

    def units_by(self, column):
        return dict(self.sales.group_by(column).agg(pl.sum("quantity")).rows())

    @property
    def totals(self):
        """Units and money."""
        return self.sales["quantity"].sum(), round(self.sales["amount"].sum(), 2)


def begun(export: Path, folder: Path, *flags, ask=None):
    found = start_study([export], folder, 2, list(flags), ask=ask)
    intake = found.intake
    assert not errors(intake.problems)
    return Begun("\n".join([*found.lines, *found.doubts, *map(str, intake.problems)]), intake.tables["sales"])


def started(tmp_path, *flags, ask=None, **files):
    """From tables whose rows are parted by ` / `. The study is `tmp_path / "study"`."""
    return begun(write_study(tmp_path / "export", files), tmp_path / "study", *flags, ask=ask)

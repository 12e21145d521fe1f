"""Runs drafts through the real pipeline."""

import copy
import math

import pytest

from tests.helpers import planned
from tests.laws.mixed import Mixer
from tests.laws.writing import USUAL, write


class Bench:
    """One seed's study. Its runs share an output folder, so that tables which are alike are built once."""

    def __init__(self, folder, seed, always=(), never=()):
        mixer = Mixer(seed, always, never)
        self.folder, self.seed, self.chance, self.features, self._draft = (
            folder,
            seed,
            mixer.chance,
            mixer.features,
            mixer.draft,
        )

    def draft(self):
        return copy.deepcopy(self._draft)

    def write(self, draft, units=USUAL):
        return write(draft, self.folder / "study", units)

    def run(self, draft, units=USUAL, **options):
        """The results' tables, read whole, since the next run replaces their file."""
        study = self.write(draft, units)
        for stale in self.folder.glob("study-out/*.duckdb"):
            stale.unlink()
        return Read(planned(study, **options))


class Read:
    def __init__(self, results):
        self.results, self.summary = results, {row["scenario"]: row for row in results["summary"].to_dicts()}

    def rows(self, table, scenario=None):
        return self.results.table(table, scenario).to_dicts()

    def value(self, scenario="base"):
        return value_of(self.summary[scenario])

    @property
    def values(self):
        return {name: self.value(name) for name in self.summary}


def value_of(row):
    """The objective of a plan that is proven, or minus infinity if it is proven that there is none."""
    if row["status"] == "infeasible":
        return -math.inf
    assert row["objective_bound"] - row["objective_value"] <= tolerance(row["objective_value"]), row
    return row["objective_value"]


def tolerance(value):
    # Rates are fitted to six digits, and a profit can be a small difference of large sums.
    return 0.02 + 2e-5 * abs(value) if math.isfinite(value) else 0


def about(value):
    return pytest.approx(value, abs=tolerance(value))


def is_no_worse(value, other):
    return value >= other - tolerance(other)

import gc

import pytest

from entrepot.solving import tuning

# As the command does: the collector would otherwise go through the libraries' objects again and again.
gc.set_threshold(100_000)


@pytest.fixture
def no_whole_mip(monkeypatch):
    """SCIP would take a small study whole, and leave the relaxation untested."""
    monkeypatch.setattr(tuning.WholeMip, "most_spread", 0)


@pytest.fixture
def every_cut(monkeypatch):
    """Regions and cuts are used even where they gain nothing."""
    monkeypatch.setattr(tuning.Cutting, "least_error", -1)
    monkeypatch.setattr(tuning.Cutting, "least_gain", -1)

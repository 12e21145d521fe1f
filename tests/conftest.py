import gc
import os
import shutil
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from entrepot.solving import tuning
from tests import postgresql

# As the command does: the collector would otherwise go through the libraries' objects again and again.
gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if quick := item.get_closest_marker("slow_after"):
            seen[item.function] += 1
            if seen[item.function] > quick.args[0]:
                item.add_marker(pytest.mark.slow)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(path).exists():
            (pytest.fail if os.environ.get("ENTREPOT_NEEDS_BROWSER") else pytest.skip)("needs Chromium")
        yield playwright.chromium.launch(executable_path=path).new_context(offline=True).new_page()


@pytest.fixture(scope="session")
def server():
    if not postgresql.programs():
        (pytest.fail if os.environ.get("ENTREPOT_NEEDS_POSTGRESQL") else pytest.skip)("needs PostgreSQL")
    with postgresql.running() as started:
        yield started


@pytest.fixture
def erp(server, monkeypatch):
    """A connection to a new database, which studies know as `erp`."""
    url = server.new_database()
    monkeypatch.setenv("ENTREPOT_DATABASE_ERP", url)
    with postgresql.connect(url) as connection:
        yield connection


@pytest.fixture
def no_whole_mip(monkeypatch):
    """SCIP would take a small study whole, and leave the relaxation untested."""
    monkeypatch.setattr(tuning.WholeMip, "most_spread", 0)


@pytest.fixture
def no_mips(monkeypatch, no_whole_mip):
    """No design goes to SCIP either, as in a large study."""
    monkeypatch.setattr(tuning.Chords, "most_curves", -1)


@pytest.fixture
def every_cut(monkeypatch):
    """Regions and cuts are used even where they gain nothing."""
    monkeypatch.setattr(tuning.Cutting, "least_error", -1)
    monkeypatch.setattr(tuning.Cutting, "least_gain", -1)

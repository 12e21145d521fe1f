"""The branches for other systems, which are simulated."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from entrepot import system
from entrepot.files import write_whole
from entrepot.stages.workspace import Workspace
from tests.helpers import COMMAND, planned, priced, profit


@pytest.fixture
def windows(monkeypatch, tmp_path):  # pytest makes its folder before the calls go
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    for name in ("chown", "getuid", "sched_getaffinity", "symlink", "execv"):
        monkeypatch.delattr(os, name, raising=False)


def locked(patch, path):
    """As a client on Windows holds a file: it can be neither read nor replaced."""

    def refusing(usual, place):
        def call(*arguments):
            if Path(arguments[place]) == path:
                raise PermissionError(13, "It is being used by another process", str(path))
            return usual(*arguments)

        return call

    patch.setattr(shutil, "copyfile", refusing(shutil.copyfile, 0))
    patch.setattr(os, "replace", refusing(os.replace, 1))


def test_windows_needs_no_call_that_it_lacks(windows, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    assert list(system.cache_folders()) == [tmp_path / "entrepot"]
    assert (system.pool_size(8), system.pool_size(128)) == (8, 61)
    assert system.usable_cores(tmp_path) == os.cpu_count()
    assert system.command_line(["entrepot", "run", r"C:\My study"]) == r'entrepot run "C:\My study"'
    for text in ("first", "second"):
        write_whole(tmp_path / "file", text)
    assert (tmp_path / "file").read_text() == "second"


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("has_spare", [True, False])
def test_a_file_that_is_locked_against_reading_loses_no_history(windows, tmp_path, monkeypatch, has_spare):
    results = planned(priced(tmp_path, 10))
    if not has_spare:  # as after an upgrade
        next(results.path.parent.glob(".entrepot/spare-*")).unlink()
    with monkeypatch.context() as patch:
        locked(patch, results.path)
        held = planned(priced(tmp_path, 11))
    assert (profit(results), held.path.name, profit(held)) == (700, "entrepot.new.duckdb", 800)
    runs = planned(priced(tmp_path, 12))["runs"].sort("run_number")
    assert runs["run_number"].to_list() == [1, 2, 3] and not held.path.exists()
    assert runs["profit_after_tax"].to_list() == [700, 800 if has_spare else None, 900]


def test_a_ui_that_was_killed_is_not_taken_for_open(tmp_path):
    workspace = Workspace(tmp_path, tmp_path / "out")
    code = f"""from entrepot.stages.workspace import *
with Workspace(Path(), Path({str(workspace.out)!r})).serving_ui():
    print(flush=True), input()"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as ui:
        ui.stdout.readline()
        assert workspace.has_ui()
        ui.kill()
    assert not workspace.has_ui()


def test_no_text_file_is_opened_in_the_systems_own_encoding(tmp_path):
    study = priced(tmp_path, 10, scenarios="Zürich: {settings: {max_dcs: 1}}")
    command = [COMMAND[0], "-X", "warn_default_encoding", *COMMAND[1:], "run", study, "--out", tmp_path / "out"]
    ended = subprocess.run([*command, "--workers", "1"], capture_output=True, text=True, check=True)
    warned = [line for line in ended.stderr.splitlines() if "EncodingWarning" in line]
    assert not [line for line in warned if "site-packages" not in line or "entrepot" in line]

"""The example study, in each form that a user can get it."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import entrepot
from entrepot import bundled
from tests.helpers import ROOT, checked, command, query, rows


def test_the_script_writes_the_committed_extracts(tmp_path):
    script = shutil.copy(ROOT / "examples" / "make_extracts.py", tmp_path)
    shutil.copytree(bundled.EXAMPLE, tmp_path / "larkspur", ignore=shutil.ignore_patterns("*_2025.csv"))
    subprocess.run([sys.executable, script], check=True)
    for path in (bundled.EXAMPLE / "erp").iterdir():
        assert (tmp_path / "larkspur" / "erp" / path.name).read_bytes() == path.read_bytes()


@pytest.mark.slow
def test_the_workbook_gives_the_same_model_as_the_files(tmp_path):
    models = []
    for name, flags in (("files", []), ("workbook", ["--excel"])):
        assert command("init", tmp_path / name, *flags).returncode == 0
        workspace, _, problems = checked(tmp_path / name, ["base"])
        assert not problems
        totals = """select count(*), sum(freight), (select sum(price * max_quantity) from model.demand),
            (select sum(a * b) from model.inventory_parameters), (select sum(fixed_cost) from model.layouts)
            from model.arcs"""
        models += query(workspace, totals)
    assert models[0] == pytest.approx(models[1])
    with zipfile.ZipFile(tmp_path / "workbook" / "study.xlsx") as book:
        assert "xl/comments1.xml" in book.namelist() and b"<dataValidation " in book.read("xl/worksheets/sheet4.xml")


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_example_outside_the_checkout(tmp_path, source):
    def run(program, *arguments):
        subprocess.run([tmp_path / "env" / "bin" / program, *arguments], cwd=tmp_path, env=clean, check=True)

    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    if source == "wheel":
        run("pip", "wheel", "--quiet", "--no-deps", ROOT)
    run("pip", "install", "--quiet", next(tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}"))
    run("entrepot", "init", "x", *(["--excel"] if source == "wheel" else []))
    run("entrepot", "run", "x")
    results = entrepot.open_results(tmp_path / "output" / "x")
    assert rows(results, "select site from kpi.sites where scenario = 'base' and change = 'opened'") == [("Dallas",)]

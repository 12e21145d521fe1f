"""The tutorial and the how-to pages are followed as they stand, and the mathematics leaves nothing out."""

import re
import shlex
import shutil

import polars as pl
import pytest

import entrepot
from entrepot import bundled
from entrepot.formulation.build import FAMILIES
from tests.helpers import ROOT, command, planned, rows
from tests.test_docs import DOCS, blocks, write_block, write_files


def test_every_family_of_constraints_is_stated_with_its_audit_check():
    tables = re.findall(r"^\| (`\w+\.\w+`.*) \| (.*) \|$", (DOCS / "formulation.md").read_text("utf-8"), re.MULTILINE)
    stated, checks = ({name for row in tables for name in re.findall("`(.*?)`", row[side])} for side in (0, 1))
    assert stated == {f"{family.__module__.rpartition('.')[2]}.{family.__name__}" for family in FAMILIES}
    assert all(row[1] for row in tables) and checks <= {path.stem for path in bundled.SQL.glob("checks/audit/*.sql")}


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(tmp_path):
    (tmp_path / "examples").mkdir()
    freight = pl.read_csv(shutil.copy(ROOT / "examples" / "orders.csv", tmp_path / "examples"))["Freight"].sum()
    page, printed = (DOCS / "tutorial.md").read_text("utf-8"), []
    assert f"adds up to {freight:,}" in page
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            ended = command(*shlex.split(block)[1:], cwd=tmp_path)
            printed = ended.stdout.splitlines()
        elif language == "text":
            assert all(any(one.startswith(line) for one in printed) for line in block.splitlines()), ended.stdout
        else:
            write_block(block, tmp_path)
    assert entrepot.open_results(tmp_path / "output" / "juniper")["decision_values"].height


@pytest.mark.slow
def test_the_search_for_a_warehouse_beats_the_named_places(tmp_path):
    for page in ("own-data.md", "next-warehouse.md"):
        write_files(page, tmp_path)
    found = rows(planned(tmp_path / "acme"), blocks("next-warehouse.md", "sql")[0])
    assert [row[0] for row in found] == ["anywhere", "base", "in_tulsa"] and found[0][1].endswith(", CA")


@pytest.mark.slow
def test_a_tariff_costs_more_with_the_same_sites(tmp_path):
    study = shutil.copytree(bundled.EXAMPLE, tmp_path / "larkspur")
    write_files("tariffs.md", tmp_path)
    lines = rows(planned(study, ["shock", "shock_same_sites"]), blocks("tariffs.md", "sql")[0])
    lost = {scenario: -difference for scenario, line, difference in lines if line == "profit_after_tax"}
    assert 0 < lost["shock"] <= lost["shock_same_sites"]

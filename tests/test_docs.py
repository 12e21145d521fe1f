"""What the docs show is run as it stands."""

import re
import runpy
import shutil

import pytest

from entrepot import bundled
from tests.helpers import ROOT, checked, planned, rows, summary

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    (folder / "acme").mkdir()
    for block in blocks("own-data.md", "(?:csv|yaml)"):
        name, content = block.split("\n", 1)
        if name.startswith("# acme/"):
            (folder / name[2:]).write_text(content, encoding="utf-8")
    return planned(folder / "acme")


def test_the_guide_leads_to_a_plan(first_run):
    assert summary(first_run)["revenue"] == pytest.approx(45_000) and summary(first_run)["saving_against_today"] > 0
    assert rows(first_run, "select site from kpi.sites where scenario = 'base' and change = 'opened'") == [("Reno",)]


def test_every_query_gives_rows(first_run):
    queries = blocks("results.md", "sql")
    assert queries and all(rows(first_run, query) for query in queries)


@pytest.mark.slow
def test_the_scenarios_fit_the_example(tmp_path):
    study = shutil.copytree(bundled.EXAMPLE, tmp_path / "study")
    (study / "scenarios.yaml").write_text(blocks("scenarios.md", "yaml")[0], encoding="utf-8")
    assert not checked(study, ["dear_freight", "tariff_10%", "base_design_in_a_slump"])[2]


def test_the_dictionary_is_up_to_date():
    script = runpy.run_path(str(DOCS / "make_dictionary.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "Run `make docs`."


def test_every_link_leads_somewhere():
    for page in (*ROOT.glob("*.md"), *DOCS.glob("*.md")):
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower().replace("`", "")

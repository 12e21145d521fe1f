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


def write_block(block, folder):
    """Writes a block whose first line names its file, or the end of one."""
    is_added, name, content = re.fullmatch(r"# (The end of )?([^\n]+)\n(.*)", block, re.DOTALL).groups()
    (folder / name).parent.mkdir(exist_ok=True)
    with (folder / name).open("a" if is_added else "w", encoding="utf-8") as file:
        file.write(content)


def write_files(page, folder):
    for block in blocks(page, "(?:csv|yaml)"):
        if re.match(r"# (The end of )?(acme|larkspur)/", block):
            write_block(block, folder)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    write_files("own-data.md", folder)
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

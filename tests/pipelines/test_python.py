"""The Python API: frames in place of files, and the warm session."""

import base64
import pickle
import re
import subprocess
import sys
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import entrepot
from entrepot.intake.study import read_study
from entrepot.stages.ingest import read_settings
from tests.helpers import profit, rows, write_study
from tests.test_docs import blocks

FAR = "<b>Far</b>"
# Near costs 100 and saves 1 on each of 150 units: 150 * (10 - 1 - 2) - 100 = 950, against 150 * (10 - 1 - 3) = 900.
TWO_PLANTS = {
    "sites": f"site,kind,country,latitude,longitude / Near,plant,US,40,-90 / {FAR},plant,US,35,-110",
    "layouts": f"site,layout,fixed_cost / Near,one,100 / {FAR},one,0",
    "production": f"site,product,unit_cost / Near,A,1 / {FAR},A,1",
    "zones": "zone,market,latitude,longitude / Z,US,41,-88",
    "lanes": f"origin,destination,cost_per_unit / Near,Z,2 / {FAR},Z,3",
    "scenarios": "dear: {changes: [{table: lanes, multiply: {cost_per_unit: 2}}]}",
}
DEMAND = {"zone": ["Z"], "product": ["A"], "price": [10], "max_quantity": [150]}


def with_frames(folder, frames, **tables):
    study = write_study(folder, **tables)
    return read_study(study, read_settings(study).value, frames)


@pytest.mark.slow
def test_the_manuals_examples_run_as_they_stand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert profit(names["results"]) == 100 * (10 - 1 - 2)
    assert names["answer"].summary["profit_after_tax"] == 100 * (10 - 1 - 3)
    assert capsys.readouterr().out.startswith("demand 1 max_quantity It is negative")


@pytest.mark.parametrize("frame", [pl.DataFrame, pl.LazyFrame, pd.DataFrame, pa.table])
def test_a_frame_stands_in_for_a_file_and_keeps_its_mapping(tmp_path, frame):
    sales = {
        "Day": [date(2025, 1, 31), date(2025, 2, 1)],
        "customer": [7, 8],
        "item": ["007", "A"],
        "quantity": [1.234, 2],
        "amount": [Decimal("1.500"), None],
    }
    study = "sources: {sales: {file: gone.csv, columns: {date: Day, item: MATNR}}}"
    intake = with_frames(tmp_path, {"sales": frame(sales)}, study=study)
    assert not intake.problems
    assert intake.tables["sales"].select("date", "customer", "item", "quantity", "amount").rows() == [
        (date(2025, 1, 31), "7", "007", 1.234, 1.5),
        (date(2025, 2, 1), "8", "A", 2, None),
    ]


def test_pandas_blanks_and_its_index_are_read(tmp_path):
    # A blank makes pandas hold whole keys as floats.
    sites = pd.DataFrame({"site": ["P", "Q"], "kind": "plant", "country": "US", "postal_code": [10001, None]})
    demand = pd.DataFrame({"zone": [1.0, 2.0], "product": "A", "price": [float("nan"), 3], "max_quantity": 1})
    intake = with_frames(tmp_path, {"demand": demand.set_index("zone"), "sites": sites})
    assert not intake.problems
    assert intake.tables["demand"].select("zone", "price").rows() == [("1", None), ("2", 3)]
    assert intake.tables["sites"]["postal_code"].to_list() == ["10001", None]


def test_all_that_is_wrong_is_in_one_exception(tmp_path):
    tables = {"demand": pl.DataFrame(DEMAND | {"price": ["dear"]}), "lane": pl.DataFrame(), "sites": [1]}
    with pytest.raises(entrepot.RunFailed) as raised:
        entrepot.run(write_study(tmp_path / "study"), tmp_path / "out", tables=tables, settings={"max_dcs": "some"})
    failure = pickle.loads(pickle.dumps(raised.value))
    assert failure.status == 2 and all(str(problem) in str(failure) for problem in failure.problems)
    assert ("demand", 1, "price", "dear") in [(one.table, one.line, one.column, one.value) for one in failure.problems]
    assert all(words in str(failure) for words in ("Did you mean 'lanes'?", "It is a list.", "max_dcs"))


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("session") / "study", **TWO_PLANTS)
    with entrepot.open_session(study, study.with_name("out"), tables={"demand": pd.DataFrame(DEMAND)}) as opened:
        yield opened
    assert not study.with_name("out").exists()


@pytest.mark.slow
def test_each_what_if_starts_from_base(session):
    less = [{"table": "demand", "set": {"max_quantity": 50}}]
    answers = [session.what_if(less), session.what_if(less, keep_design=True), session.what_if(extends="dear")]
    assert [answer.summary["profit_after_tax"] for answer in answers] == [50 * 6, 50 * 7 - 100, 150 * 5 - 100]
    assert answers[0]["flows"].select("origin", "quantity").rows() == [(FAR, 50)]


@pytest.mark.slow
def test_a_what_if_that_is_wrong_or_has_no_plan_says_why(session):
    with pytest.raises(entrepot.RunFailed, match="Did you mean 'price'") as failure:
        session.what_if([{"table": "demand", "set": {"price": 1}}, {"table": "demand", "set": {"prize": 1}}])
    assert [(problem.file, problem.line) for problem in failure.value.problems] == [("what_if", 2)]
    short = [
        {"table": "demand", "set": {"min_quantity": 150}},
        {"table": "production_limits", "add": [{"max_quantity": 1}]},
        {"table": "lanes", "multiply": {"cost_per_weight": 2}},
    ]
    answer = session.what_if(short)
    assert answer.summary["status"] == "infeasible" and answer["diagnosis"].height
    assert [(warning.line, warning.column) for warning in answer.warnings] == [(3, "cost_per_weight")]
    assert "infeasible" in answer._repr_html_()


@pytest.mark.slow
def test_a_notebook_shows_the_summary_and_a_map_with_names_as_text(session):
    shown = session.what_if([{"table": "demand", "set": {"max_quantity": 50}}])._repr_html_()
    picture = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]*)', shown)[1]))
    assert "300 USD" in shown and FAR in picture.itertext()


@pytest.mark.slow
def test_an_early_answer_outlasts_many_later_ones(session):
    answers = [session.what_if([{"table": "demand", "set": {"max_quantity": 200 + n}}]) for n in range(12)]
    assert [answer["flows"]["quantity"].sum() for answer in answers] == list(range(200, 212))
    assert all(answers[0][name] is not None for name in answers[0].tables)


@pytest.mark.slow
def test_a_script_with_no_main_guard_runs_once_and_can_keep_out_of_the_database(tmp_path):
    study = write_study(tmp_path / "study", **TWO_PLANTS, study="publish: {database: unset}")
    (tmp_path / "script.py").write_text(
        "import entrepot; print('begun'); entrepot.run('study', 'out', settings={'publish': {'database': None}})"
    )
    ended = subprocess.run([sys.executable, "script.py"], cwd=study.parent, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "begun\n"), ended.stderr
    results = entrepot.open_results(tmp_path / "out")
    assert rows(results, "select scenario from kpi.summary where status = 'optimal' and scenario = 'dear'")
    assert "<td>dear</td>" in results._repr_html_()

"""What is said of a plan: its bound, its idle sites, and the words for them."""

import pytest

from entrepot.program.outcome import Progress
from entrepot.report.contents import headline
from entrepot.report.wording import proof
from entrepot.solving.search import Search
from tests.helpers import planned, rows, summary, write_study


def test_a_beaten_bound_is_withdrawn_with_a_warning(tmp_path, monkeypatch):
    honest = Search.prove
    monkeypatch.setattr(Search, "prove", lambda search, bound: honest(search, 0.99 * bound))
    results = planned(write_study(tmp_path / "study"))
    found = summary(results)
    assert found["profit_after_tax"] == pytest.approx(700)
    assert (found["status"], found["objective_bound"], found["gap"]) == ("feasible", None, None)
    ((message,),) = rows(results, "select message from kpi.warnings")
    assert "THE PROOF FAILED" in message and "693" in message
    assert results["iterations"]["objective_bound"].is_null().all()


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("closing_cost", "change"), [(0, "unused"), (5, "opened")])
@pytest.mark.parametrize("method", ["auto", "chapter"])
def test_an_idle_site_is_shut_unless_that_costs_money(tmp_path, method, closing_cost, change):
    study = write_study(
        tmp_path / "study",
        sites=f"site,kind,country,closing_cost / P,plant,US, / Near,dc,US, / Far,dc,US,{closing_cost}",
        layouts="site,layout,fixed_cost,is_current / P,L,100,true / Near,L,100,true / Far,L,0,false",
        lanes="origin,destination,cost_per_unit / P,Near,1 / P,Far,1 / Near,Z,1 / Far,Z,9",
        study="baseline: false",
    )
    assert rows(planned(study, method=method), "select change from kpi.sites where site = 'Far'") == [(change,)]


def test_the_cost_objective_says_why_nothing_is_sold(tmp_path):
    ((remedy,),) = rows(
        planned(write_study(tmp_path / "study", study="objective: cost")), "select remedy from kpi.warnings"
    )
    assert "meets only minimum demand, which is 0 here" in remedy and "pay" not in remedy


@pytest.mark.slow
def test_with_no_revenue_the_headline_is_a_cost(tmp_path):
    found = summary(planned(write_study(tmp_path / "study", demand="zone,product,max_quantity / Z,A,100")))
    assert headline(found) == ("cost", "300 USD")


def test_the_gap_is_given_in_money_and_rounded_up():
    found = {"objective_value": -1e6, "objective_bound": -1e6 + 12_341, "gap": 0.012341, "currency": "EUR"}
    found |= {"objective": "profit", "candidate_count": 0}
    assert proof(found) == "It is proven that no plan is better by more than 12,400 EUR (1.24%)."


def test_progress_speaks_of_cost_or_profit():
    assert str(Progress("dive", -2000, -1900, 3, measure="cost")) == "dive, cost 2,000, gap 100.00 (5.00%), 3.0 s"
    assert str(Progress("bound", None, 1900, 1)) == "bound, no plan, profit at most 1,900, 1.0 s"

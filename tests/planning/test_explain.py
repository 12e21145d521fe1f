"""What reversing each site loses, and the next best designs."""

import math
from dataclasses import replace

import pytest

import entrepot
from entrepot.problems import errors
from entrepot.report.reasons import reasons
from entrepot.results import reading
from entrepot.solving import tuning
from entrepot.solving.running import dispatch
from tests.generators.random_plants import Plants
from tests.helpers import checked, copy_of, failed_checks, planned, profit, rows, solved, spoil, summary, write_study
from tests.report.test_report import write_report

# Old earns 100 * 7 - 520, and New 100 * 5 - 10.
MOVE = {
    "sites": "site,kind,country / Old,plant,US / New,plant,US",
    "layouts": "site,layout,is_current,rent / Old,L,true,520 / New,L,false,10",
    "production": "site,product,unit_cost / Old,A,1 / New,A,1",
    "demand": "zone,product,price,min_quantity,max_quantity / Z,A,10,100,100",
    "lanes": "origin,destination,cost_per_unit / Old,Z,2 / New,Z,4",
    "study": "explain: true\nbaseline: false",
}


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(40))
def test_losses_and_runners_up_match_enumeration(tmp_path, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(tuning.WholeMip, "most_spread", 0)
    plants, best = Plants(seed, plants=4, zones=4), {}
    for design in plants.designs:
        sites = frozenset(plant for plant, (layout, _) in zip(plants.plants, design, strict=True) if layout)
        best[sites] = max(best.get(sites, -math.inf), plants.value("base", design))
    ranked = sorted((sites for sites in best if math.isfinite(best[sites])), key=best.get, reverse=True)
    names = ["base", "runner_up_1", "runner_up_2", "runner_up_3"]
    results = planned(plants.write(tmp_path / "study", "explain: true"), names)
    assert [profit(results, name) for name in names] == pytest.approx([best[sites] for sites in ranked[:4]])
    decisions = results["decision_values"].to_dicts()
    assert [row["site"] for row in decisions] == list(plants.plants)
    for row in decisions:
        other = next((sites for sites in ranked if (row["site"] in sites) != row["is_open"]), None)
        loss = None if other is None else pytest.approx(best[ranked[0]] - best[other], abs=1e-3)
        assert (row["loss_at_least"], row["loss_at_most"]) == (loss, loss)
        assert row["status"] == ("infeasible" if other is None else "optimal")
        assert other is None or row["sites_opened"] == ("; ".join(sorted(other - ranked[0] - {row["site"]})) or None)


@pytest.mark.slow
def test_each_change_gets_its_sentence_and_a_later_run_reuses_them(tmp_path, page):
    study = write_study(tmp_path / "study", **MOVE | {"study": "baseline: false"})
    results = entrepot.run(study, tmp_path / "out", explain=True)
    with reading(results.path) as database:
        assert [row["sentence"] for row in reasons(database, "base")] == [
            "Not opening New costs 310 USD a year: 510 of site costs, less 200 of freight. Old steps in.",
            "Keeping Old costs 310 USD a year: 510 of site costs, less 200 of freight. New is then not used.",
        ]
    assert rows(results, "select status, profit_after_tax from kpi.summary order by scenario") == [
        ("optimal", 490), ("optimal", 180), ("optimal", 170), ("infeasible", None),
    ]  # fmt: skip
    write_report(results.path, tmp_path / "report.html", "study")
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    assert "Keeping Old costs 310" in page.inner_text("h3:text('Clear decisions') + ul")
    again = entrepot.run(study, tmp_path / "out", explain=True)
    assert rows(again, "select bool_or(was_solved), count(*) from kpi.runs where run_number = 2") == [(False, 4)]
    assert again["decision_values"].height == 2


@pytest.mark.slow
def test_a_reversal_that_beats_the_plan_becomes_it(tmp_path, monkeypatch):
    def poor_at_first(program, settings, hints, watch):
        """The first solve is kept from New, and proves no bound, as if its time had run out."""
        if not hints.diagnoses or (program.lower == program.upper)[program.design].all():
            return whole(program, settings, hints, watch)
        upper = program.upper.copy()
        upper[program.design[0]] = 0
        return replace(whole(replace(program, upper=upper), settings, hints, watch), bound=None)

    whole = dispatch.solve
    monkeypatch.setattr(dispatch, "solve", poor_at_first)
    results = planned(write_study(tmp_path / "study", **MOVE, scenarios="same: {keep_design: base}"))
    assert rows(results, "select step, objective_value from kpi.iterations where scenario = 'base'")[-1] == (
        "reversal",
        490,
    )
    assert [profit(results, name) for name in ("base", "same", "runner_up_1")] == [490, 490, 180]
    assert rows(results, "select loss_at_least, loss_at_most from kpi.decision_values") == [(310, 310)] * 2


@pytest.mark.slow
def test_with_no_time_no_loss_is_claimed(tmp_path):
    results = planned(write_study(tmp_path / "study", **MOVE | {"study": "explain: base\nexplain_seconds: 0.000001"}))
    assert rows(results, "select distinct status, loss_at_least, loss_at_most, verdict from kpi.decision_values") == [
        ("no_plan", 0, None, "unproven")
    ]
    assert summary(results, "runner_up_1")["status"] == "no_plan"


def test_only_a_scenario_that_chooses_its_design_is_explained(tmp_path):
    study = write_study(
        tmp_path / "study", **MOVE | {"study": "explain: [same]"}, scenarios="same: {keep_design: base}"
    )
    (problem,) = errors(checked(study, ["base"])[2])
    assert (problem.line, problem.value) == (1, "same")


def test_the_audit_tests_the_explanation(tmp_path):
    workspace, _ = solved(write_study(tmp_path / "study", **MOVE))
    for scenario, statements in [
        ("base", "update plan.reversals set value = 500; delete from plan.reversal_lines"),
        ("base", "update plan.reversal_lines set reversed_amount = 0 where line = 'facilities'"),
        ("runner_up_1", "update plan.better_designs set sites = ['Old']"),
        ("runner_up_2", "update plan.better_designs set value = 100"),
    ]:
        with workspace.tables(scenario) as tables:
            tables = copy_of(tables)
            assert not failed_checks(tables)
            spoil(tables, statements)
            assert failed_checks(tables) == {"explanation"}

"""Freight, duty, stock and recipes as companies pay them: what the results say, and what the audit rejects."""

import pytest

from entrepot.formulation.build import formulate
from entrepot.problems import errors
from entrepot.settings import Solver
from entrepot.solving.running.solve import solve
from tests.helpers import audited, checked, copy_of, failed_checks, network_in, query, spoil, write_study

# V sells A for 1, and D delivers it for 2 to a zone that pays 10 for up to 100: a profit of 700.
BOUGHT = {
    "sites": "site,kind,country / D,dc,US",
    "production": None,
    "vendors": "vendor,country / V,US",
    "vendor_supply": "vendor,product,price / V,A,1",
    "lanes": "origin,destination,cost_per_unit / V,D,0 / D,Z,2",
}


class Audited:
    """A study's plan that has passed its audit."""

    def __init__(self, folder, **tables):
        self.workspace, _, self.problems = checked(write_study(folder / "study", **tables), ["base"])
        assert not errors(self.problems)
        with self.workspace.tables("base") as stored:
            formulation = formulate(network_in(stored))
            outcome = solve(formulation.program, Solver(gap=0))
            assert audited(stored, formulation, outcome) == set()
        self.profit = outcome.value

    def __call__(self, sql):
        """The query's rows, with numbers that compare as equal within rounding."""
        return [pytest.approx(row) for row in query(self.workspace, sql)]

    def line(self, site, line):
        return query(self.workspace, f"select amount from kpi.site_income where (site, line) = {site, line}")[0][0]

    def fails(self, damage):
        with self.workspace.tables("base") as stored:
            spoil(spoilt := copy_of(stored), damage)
            return failed_checks(spoilt)

    @property
    def warnings(self):
        return " ".join(problem.message for problem in self.problems)


def faults(folder, **tables):
    """Each error's table, line and column."""
    found = errors(checked(write_study(folder / "study", **tables), ["base"])[2])
    assert all(problem.remedy for problem in found)
    return {(problem.table, problem.line, problem.column) for problem in found}


def test_the_buyer_holds_what_it_owns_on_the_way(tmp_path):
    tables = {
        "vendors": "vendor,country / V,US / W,US",
        "vendor_supply": "vendor,product,price,owned_in_transit / V,A,1,true / W,A,5,true",
        "site_products": "holding_cost / 3.65",
        "lanes": "origin,destination,cost_per_unit,transit_days / V,D,0,50 / W,D,0,0 / D,Z,2,0",
    }
    plan = Audited(tmp_path, **BOUGHT | tables)
    assert plan.profit == pytest.approx(700 - 100 * 3.65 * 50 / 365)
    assert plan.line("D", "vendor_purchases") == pytest.approx(-100 - 50)
    assert plan("select purchases, inventory from kpi.cost_to_serve") == [(100, 50)]
    assert "owned_in_transit in 1 row(s) (line 3) can have no effect" in plan.warnings
    assert "holding_cost in" not in plan.warnings
    assert plan.fails("update model.vendor_supply set owned_in_transit = false") == {"profit"}

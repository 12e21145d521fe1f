"""Rules that the solver has never seen, added as docs/solver.md says, get the right optimum and a valid bound."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars import col

from entrepot.formulation import flow_rows
from entrepot.formulation.build import FAMILIES, formulate
from entrepot.formulation.columns import join
from entrepot.formulation.network import ANY_ORIGIN
from entrepot.formulation.rows import Rows, Term
from entrepot.program.arrays import ColumnRole, RowRole
from entrepot.settings import Solver
from entrepot.solving.bounds.assumptions import unsupported
from entrepot.solving.known_optimum import KnownOptimum
from entrepot.solving.running.solve import solve
from tests.generators.random_studies import random_study
from tests.helpers import network_of, true_optimum, write_study

pytestmark = pytest.mark.usefixtures("no_whole_mip")


def assert_solved(program, expected=None):
    values, optimum = true_optimum(program)
    noise = 2e-5 * abs(optimum)
    outcome = solve(program, Solver(), known=KnownOptimum(values, (optimum - noise) / program.money_unit))
    assert outcome.value == pytest.approx(optimum if expected is None else expected, rel=1e-4)
    assert outcome.value - noise <= optimum <= outcome.bound + noise
    assert outcome.stop_reason == "gap"


def needs(option, needed):
    def option_needs_option(network, columns):
        """option[site, option] <= option[site, needed]"""
        terms = [Term(columns.option.filter(option=option)), Term(columns.option.filter(option=needed), -1)]
        return Rows(RowRole.CHOICE, ["all"], [replace(term, frame=term.frame.with_columns(all=1)) for term in terms])

    return option_needs_option


@pytest.mark.parametrize(("option", "needed", "site"), [("a", "b", "P"), ("b", "a", "P"), ("a", "b", "Q")])
def test_an_option_that_needs_another(tmp_path, option, needed, site):
    # The line of 100 units costs 20, and needs an option of no use that costs 40. Stock costs 1 * sqrt(100).
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country / P,plant,US / Q,plant,US",
        technologies="technology,kind / line,production",
        technology_products="technology,product / line,A",
        production="site,product,technology,unit_cost / P,A,line,1",
        capacity_options=f"site,option,technology,capacity,fixed_cost / P,{option},line,100,20"
        f" / {site},{needed},line,0,40",
        inventory_parameters="product,a,b / A,1,0.5",
        site_products="product,holding_cost / A,1",
    )
    assert_solved(formulate(network_of(study), [*FAMILIES, needs(option, needed)]).program, 700 - 20 - 40 - 10)


def with_opening_stock(site, quantity, only_if_open):
    def stock_balance(network, columns):
        """As the usual family, with a quantity that is there to begin with."""
        rows, first = flow_rows.stock_balance(network, columns), network.seasons["season"][0]
        stock = pl.DataFrame({"site": [site], "product": ["A"], "season": [first], "opening": [quantity]})
        stock = stock.with_columns(held_as=pl.lit(ANY_ORIGIN))
        if only_if_open:
            return replace(rows, terms=[*rows.terms, Term(join(stock, columns.sites, "site"), col("opening"), "open")])
        over, side = join(rows.index().select(rows.keys), stock, rows.keys, "left"), -col("opening").fill_null(0)
        return replace(rows, over=over, lower=side, upper=side)

    return [stock_balance if family is flow_rows.stock_balance else family for family in FAMILIES]


@pytest.mark.parametrize("only_if_open", [False, True])
def test_an_opening_stock(tmp_path, only_if_open):
    # 30 of the 100 units need not be made, at 1, nor brought to D, at 1. Stock costs 1 * sqrt(100).
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country / P,plant,US / D,dc,US",
        lanes="origin,destination,cost_per_unit / P,D,1 / D,Z,1",
        inventory_parameters="product,a,b / A,1,0.5",
        site_products="product,holding_cost / A,1",
    )
    families = with_opening_stock("D", 30.0, only_if_open)
    assert_solved(formulate(network_of(study), families).program, 700 + 30 * 2 - 10)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_an_opening_stock_in_a_study_with_everything(tmp_path, seed):
    network = network_of(random_study(tmp_path / "study", seed))
    assert_solved(formulate(network, with_opening_stock("D1", 25.0, seed % 2 == 1)).program)


def test_a_bound_on_one_flow_is_priced(tmp_path):
    # Only 40 can be made for 1; the other 60 cost 3.
    study = write_study(
        tmp_path / "study",
        sites="site,kind,country / P,plant,US / Q,plant,US",
        production="site,product,unit_cost / P,A,1 / Q,A,3",
        lanes="origin,destination,cost_per_unit / P,Z,2 / Q,Z,2",
    )
    formulation = formulate(network_of(study))
    upper, made = formulation.program.upper.copy(), formulation.columns.production["column"][0]
    upper[made] = 40 / formulation.scale[made]
    assert_solved(replace(formulation.program, upper=upper), 40 * 7 + 60 * 5)


def test_a_column_that_the_relaxation_cannot_bound_goes_to_scip(tmp_path):
    program = formulate(network_of(write_study(tmp_path / "study"))).program
    assert unsupported(program) is None
    endless = replace(program, implied_upper=np.where(program.role == ColumnRole.FLOW, np.inf, program.implied_upper))
    assert unsupported(endless) == "a column has no largest value"
    outcome = solve(endless, Solver())
    assert (outcome.value, outcome.bound, outcome.rounds[-1].step) == (
        pytest.approx(700),
        pytest.approx(700),
        "whole MIP",
    )

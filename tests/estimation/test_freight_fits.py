"""Freight rates from what was paid."""

import numpy as np
import polars as pl
import pytest

from entrepot.estimation.freight import fit_by_mode
from entrepot.places.sphere import km_between
from entrepot.problems import errors
from tests.helpers import US, checked, planned, rows, summary, write_study


@pytest.mark.parametrize("seed", range(6))
def test_planted_rates_are_found_with_a_tenth_of_the_cells_spoilt(seed):
    chance = np.random.default_rng(seed)
    fixed, per_km = chance.uniform(0.05, 0.2), chance.uniform(1e-4, 4e-4)
    weight, km = chance.lognormal(4, 1, 1000), chance.uniform(10, 2500, 1000)
    freight = weight * (fixed + per_km * km) * chance.normal(1, 0.1, 1000)
    freight[:100] *= chance.choice([0.01, 0.1, 3, 10, 100], 100) if seed % 2 else 10
    fit = fit_by_mode(
        pl.DataFrame({"kind": "delivery", "mode": "road", "freight": freight, "weight": weight, "km": km})
    )
    assert fit["refusal"][0] is None
    assert fit.select("cost_per_weight", "cost_per_weight_km").row(0) == pytest.approx((fixed, per_km), rel=0.05)


def test_an_exact_tariff_is_not_refused_because_some_distances_are_a_little_off():
    km = np.linspace(100, 2000, 30)
    freight = (0.2 + 1e-3 * km) * np.tile([1, 1, 1.1, 1, 0.9], 6)
    fit = fit_by_mode(pl.DataFrame({"kind": "delivery", "mode": "road", "freight": freight, "weight": 1.0, "km": km}))
    assert fit["refusal"][0] is None and fit["cost_per_weight_km"][0] == pytest.approx(1e-3, rel=0.05)


def paid(folder, freight):
    chance, lines = np.random.default_rng(1), ["date,item,quantity,site,latitude,longitude,Ship Mode,Freight"]
    for number in range(200):
        north, east, quantity = chance.uniform(32, 45), chance.uniform(-115, -80), chance.integers(1, 50)
        mode = ("road", "air")[number % 2]
        cell = (
            "Invoiced separately"
            if number % 21 == 0
            else freight(chance, mode, quantity, 1.2 * km_between((40, -90), (north, east)))
        )
        lines.append(f"2025-12-31,A,{quantity},P,{north},{east},{mode},{cell}")
    return write_study(folder / "study", US, freight_rates=None, sales=" / ".join(lines))


def test_rates_are_fitted_by_mode_and_published(tmp_path):
    results = planned(
        paid(tmp_path, lambda _, mode, quantity, km: quantity * (2 + 0.01 * km) * (3 if mode == "air" else 1))
    )
    fits = rows(results, "select cost_per_weight, cost_per_weight_km from model.freight_fits order by mode")
    assert fits == [pytest.approx((6, 0.03), rel=1e-3), pytest.approx((2, 0.01), rel=1e-3)]
    [(units,)], plan = rows(results, "select sum(quantity) from kpi.flows"), summary(results)
    assert plan["total_cost"] == pytest.approx(units * (1 + 2 + 0.01 * plan["mean_km"]), rel=1e-3)


def test_freight_that_distance_and_weight_do_not_explain_is_refused(tmp_path):
    faults = errors(checked(paid(tmp_path, lambda chance, *_: chance.uniform(50, 500)))[2])
    assert {fault.value for fault in faults} == {"air", "road"} and "do not explain" in faults[0].message

import numpy as np
import polars as pl
import pytest

from entrepot.estimation.curves import fit
from tests.helpers import checked, query, write_study


def points(seed, a, b, count=120, noise=0.15, product="A", kind="dc"):
    chance = np.random.default_rng(seed)
    throughput = np.exp(chance.uniform(3, 9, count))
    stock = a * throughput**b * chance.lognormal(-(noise**2) / 2, noise, count)
    frame = pl.DataFrame({"throughput": throughput, "mean_stock": stock, "peak_stock": 1.4 * stock})
    return frame.with_columns(product=pl.lit(product), site_kind=pl.lit(kind), snapshot_count=3)


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_exponent_is_recovered_through_outliers_and_stock_outs(seed):
    b, chance = 0.4 + 0.07 * seed, np.random.default_rng(100 + seed)
    spoilt = points(seed, 3, b).with_columns(
        pl.col("mean_stock") * chance.choice([1, 20, 0.03], 120, p=[0.8, 0.08, 0.12])
    )
    (curve,) = fit(spoilt).to_dicts()
    assert curve["b"] == pytest.approx(b, abs=0.03)
    assert curve["a"] * 400 ** curve["b"] == pytest.approx(3 * 400**b, rel=0.08)


def test_the_curve_gives_mean_stock_not_its_geometric_mean():
    # The line through the logarithms is exp(0.6 ^ 2 / 2) - 1 = 20% too low.
    (curve,) = fit(points(0, 3, 0.6, count=1500, noise=0.6)).to_dicts()
    assert curve["a"] * 400 ** curve["b"] == pytest.approx(3 * 400**0.6, rel=0.05)
    assert curve["peak_factor"] == 1.4


def test_the_interval_holds_the_exponent_about_nineteen_times_in_twenty():
    curves = fit(pl.concat(points(seed, 3, 0.6, count=30, noise=0.3, product=str(seed)) for seed in range(100)))
    assert 88 <= ((curves["b_low"] < 0.6) & (curves["b_high"] > 0.6)).sum() <= 99


def test_few_points_borrow_the_exponent_and_it_stays_within_one():
    curves = fit(pl.concat([points(1, 3, 0.7), points(2, 9, 0.2, count=3, product="B")]))
    assert curves["basis"].to_list() == ["own", "pooled"]
    assert curves["b"].to_list() == pytest.approx([0.7, 0.7], abs=0.03)
    assert fit(points(3, 1, 1.4))["b"].to_list() == [1]


def test_plants_get_their_own_curve_only_if_it_differs():
    apart = fit(pl.concat([points(4, 3, 0.5), points(5, 1, 0.9, kind="plant")]))
    assert dict(apart.select("site_kind", "b").rows()) == pytest.approx({"dc": 0.5, "plant": 0.9}, abs=0.03)
    assert fit(pl.concat([points(4, 3, 0.5), points(5, 3, 0.5, kind="plant")]))["site_kind"].to_list() == [None]


def test_points_come_from_the_extracts(tmp_path):
    # Each DC sells n * n a month and sends on as much again, so a half-year's throughput is 12 n * n; it holds 2 n.
    months = [f"2025-{month:02}-28" for month in range(1, 13)]
    lines = [(day, f"D{n}", n) for day in months for n in range(1, 7)]
    workspace, _, _ = checked(
        write_study(
            tmp_path / "study",
            seasons="season / H1 / H2",
            sales=" / ".join(["date,site,item,quantity", *(f"{day},{site},A,{n * n}" for day, site, n in lines)]),
            transfers=" / ".join(
                ["date,origin,destination,item,quantity", *(f"{day},{site},P,A,{n * n}" for day, site, n in lines)]
            ),
            stock=" / ".join(["date,site,item,quantity", *(f"{day},{site},A,{2 * n}" for day, site, n in lines)]),
        )
    )
    assert query(workspace, "select points, a, b from model.curve_fits") == [
        (12, pytest.approx(2 / 12**0.5, rel=1e-4), pytest.approx(0.5, abs=1e-4))
    ]


def test_a_fit_that_does_not_converge_gives_no_exponent(monkeypatch):
    monkeypatch.setattr("entrepot.estimation.curves._MOST_ITERATIONS", 1)
    (curve,) = fit(points(0, 3, 0.6)).to_dicts()
    assert (curve["basis"], curve["b"]) == ("proportional", 1)

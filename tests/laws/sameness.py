"""The laws by which two ways to say one thing give one answer."""

import contextlib

import polars as pl
import polars.selectors as cs
from polars.testing import assert_frame_equal

from entrepot.problems import Refused
from entrepot.schema import PLANNING
from entrepot.stages.workspace import Workspace
from tests.laws.bench import about, is_no_worse
from tests.laws.mixed import RATES
from tests.laws.writing import Units

_OWN_TO_A_SITE = {"sites": {"closing_cost": None}, "capacity_options": {"unused_cost": None}}


def _typed_in(draft):
    """The same study, with rows in the tables in place of its `new_sites`."""
    ((name, placed),) = draft.settings.pop("new_sites").items()
    pattern = placed.pop("like")
    if not draft.rows("layouts", site=pattern):
        draft.add("layouts", site=name, layout="current")
    for table in (table.name for table in PLANNING if any(key.name == "site" for key in table.keys)):
        for row in draft.rows(table, site=pattern):
            own = _OWN_TO_A_SITE.get(table, {}) | (placed | {"status": None} if table == "sites" else {})
            draft.add(table, **row | own | {"site": name, "is_current": None})
    for row in draft.rows("freight_bands", origin=pattern):
        draft.add("freight_bands", **row | {"origin": name})
    for row in draft.rows("flow_limits", origin=pattern):
        draft.add("flow_limits", **row | {"origin": name, "rule": f"{row['rule']} of {name}"})
    for row in draft.rows("groups", member=pattern):
        draft.add("groups", **row | {"member": name})
    return draft


def _prices(bench):
    """The figures of the last run's arcs and bands."""
    with Workspace(bench.folder / "study", bench.folder / "study-out").tables("base") as tables:
        rows = pl.concat([tables.frame("model.arcs"), tables.frame("model.bands")], how="diagonal_relaxed")
    figures = rows.select("origin", "destination", cs.float())
    return figures.sort(cs.string(), cs.float().round_sig_figs(6))


def copies(bench):
    """1. A copied site gives the same results as the same site typed in, rules and baselines included."""
    copied, copied_prices = bench.run(bench.draft()), _prices(bench)
    typed = bench.run(_typed_in(bench.draft()))
    # A wrong price shows in the results only if the copy is used.
    assert_frame_equal(_prices(bench), copied_prices)
    assert typed.values == {name: about(value) for name, value in copied.values.items()}


def units(bench):
    """2. Stating money in another currency, or weight in another unit, changes no plan."""
    usual, chance = bench.run(bench.draft()).values, bench.chance
    other = Units(chance.choice(list(RATES)), chance.choice([1, 1e-3, 2.2046]), bench.seed)
    rate = 1 if bench.draft().settings.get("objective") == "distance" else RATES[other.base_currency]
    expected = {name: about(value) for name, value in usual.items()}
    assert {name: value * rate for name, value in bench.run(bench.draft(), other).values.items()} == expected
    if {"fitted_rates", "currencies"} <= bench.features:
        # Money whose currency is in doubt is refused, and never read as the base currency.
        with contextlib.suppress(Refused):
            assert bench.run(bench.draft(), Units(hides_freight_currency=True)).values == expected


def _loosen(draft):
    for row in draft.rows("flow_limits"):
        row |= (
            {"min": 0.7 * row["min"]}
            if "min" in row
            else {"max": min(1, 1.2 * row["max"]) if row["max"] < 1 else row["max"] + 1}
        )
    for table, column in (
        ("layout_capacities", "capacity"),
        ("sites", "max_throughput"),
        ("vendor_supply", "capacity"),
        ("policies", "max_delivery_days"),
        ("site_counts", "max_open"),
    ):
        for row in draft.rows(table):
            row |= {column: 2 * row[column]} if row.get(column) else {}
    if "plant_stock" in draft.settings:
        draft.settings["plant_stock"] = "any"


def more_room(bench):
    """3. An unused row, or a looser limit, never makes the result worse."""
    before, draft = bench.run(bench.draft()), bench.draft()
    used = {(row["origin"], row["destination"]) for row in before.rows("flows")}
    used |= {(row["origin"], row["destination"]) for row in draft.rows("lanes")}
    sites, zones = draft.names("sites", "site"), draft.names("zones", "zone")
    pairs = [
        (origin, end) for origin in sites for end in (*zones, *sites[2:]) if origin != end and (origin, end) not in used
    ]
    for origin, destination in bench.chance.sample(pairs, min(2, len(pairs))):
        draft.add("lanes", origin=origin, destination=destination, cost_per_unit=50)
    draft.add("sites", site="Shut", kind="dc", country="US", status="closed", latitude=38, longitude=-98)
    if is_looser := bench.chance.random() < 0.5:
        _loosen(draft)
    after = bench.run(draft)
    assert is_no_worse(after.value(), before.value())
    # A site that is closed is no part of today's network.
    assert not any(row["is_open"] for row in after.rows("sites") if row["site"] == "Shut")
    if not is_looser and "status_quo" in before.summary and not draft.rows("flow_limits"):
        assert after.value("status_quo") == about(before.value("status_quo"))

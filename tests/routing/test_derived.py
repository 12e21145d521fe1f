"""Zones, fitted rates, new sites and `start`, where they follow the roads."""

import numpy as np
import pytest

from entrepot.places.sphere import vectors
from entrepot.problems import errors
from entrepot.routing import distances
from tests.helpers import checked, planned, query, rows, write_study
from tests.routing.test_studies import HAWAII, ROADS, told, warnings
from tests.start.starting import started

NO_ZONES = HAWAII | {"zones": None, "demand": None, "markets": None}


@pytest.mark.slow
def test_no_zone_spans_an_ocean_or_lies_in_a_lake_and_no_rate_is_fitted_across_one(tmp_path):
    shores = [(43.04, -87.95), (42.96, -86.0)]  # their middle is in Lake Michigan
    km = distances.road_table([(41.88, -87.7), (39.1, -94.58)], shores)
    sales = [
        f"2025-01-15,A,{quantity},{site},US,{north},{east},{quantity * (2 + 0.01 * km[row, column])}"
        for quantity in (1, 2, 3)
        for row, site in enumerate(("Chicago", "Kansas City"))
        for column, (north, east) in enumerate(shores)
    ]
    study = write_study(
        tmp_path / "study",
        NO_ZONES,
        study=ROADS.replace("}", ", zones: {method: cluster, count: 1}, history: {from: 2025-01-01, to: 2025-01-31}}"),
        sites="site,kind,country,latitude,longitude / Chicago,dc,US,41.88,-87.7 / Kansas City,dc,US,39.1,-94.58",
        sales=" / ".join(
            [
                "date,item,quantity,site,country,latitude,longitude,freight",
                *sales,
                "2025-01-15,A,1,Chicago,US,21.3,-157.8,9",
            ]
        ),
        freight_rates=None,
    )
    workspace, _, problems = checked(study, ["base"])
    assert not errors(problems), told(problems)
    honolulu, lake = query(workspace, "select latitude, longitude from model.zones order by latitude")
    assert honolulu == (21.3, -157.8) and lake in shores
    assert query(workspace, "select cost_per_weight, cost_per_weight_km from model.freight_fits") == [
        pytest.approx((2, 0.01), rel=1e-3)
    ]
    assert "No road joins the two ends of 1 line(s)" in told(problems)


@pytest.mark.slow
def test_a_new_site_anywhere_is_on_land(tmp_path):
    # The point that is nearest to all three is in the middle of the lake.
    zones = {"Sheboygan": (43.75, -87.73), "Ludington": (43.96, -86.43), "Michigan City": (41.7, -86.89)}
    study = write_study(
        tmp_path / "study",
        HAWAII,
        study=ROADS.replace("}", ", greenfield: {like: Model, count: 1, place: anywhere}}"),
        sites="site,kind,country,status / Model,dc,US,closed",
        zones=" / ".join(["zone,market,latitude,longitude", *(f"{name},US,{y},{x}" for name, (y, x) in zones.items())]),
        demand=" / ".join(["zone,product,max_quantity", *(f"{name},A,1" for name in zones)]),
    )
    found = np.array(query(checked(study)[0], "select latitude, longitude from staging.candidates"))
    assert distances.is_land(vectors(found)).all()
    best, at_a_zone = (
        distances.road_table(sites, [*zones.values()]).sum(axis=1).min() for sites in (found, [*zones.values()])
    )
    assert best <= at_a_zone


@pytest.mark.slow
def test_start_ships_across_oceans_and_builds_on_no_islet(tmp_path):
    # Hawaii lies between the three others.
    orders = "Los Angeles,US,90 / Honolulu,US,10 / Tokyo,JP,90 / Sydney,AU,90"
    started(tmp_path, orders=f"city,country,quantity / {orders}")
    results = planned(tmp_path / "study", ["warehouses_1"])
    assert rows(results, "select mode, count(*) from kpi.flows group by all order by all") == [("road", 1), ("sea", 3)]
    assert rows(results, "from kpi.sites where longitude between -170 and -150") == []
    assert "so they go by sea" in warnings(results, "warehouses_1")

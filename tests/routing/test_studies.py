"""Studies whose distances are by road, by sea and by air."""

import pytest

from entrepot.places.sphere import km_between
from entrepot.routing import distances
from entrepot.stages.layers import LayerName
from tests.helpers import checked, copy_of, failed_checks, planned, query, rows, spoil, summary, through, write_study

ROADS = "{objective: cost, deliveries_only: true, max_dcs: 1, routing: roads}"
LOS_ANGELES, HONOLULU = (34.05, -118.24), (21.31, -157.86)
HAWAII = {
    "study": ROADS,
    "countries": "country,currency / US,USD",
    "markets": "market,country / US,US",
    "sites": "site,kind,country,latitude,longitude / Los Angeles,dc,US,34.05,-118.24",
    "zones": "zone,market,latitude,longitude / Honolulu,US,21.31,-157.86 / Phoenix,US,33.45,-112.07",
    "demand": "zone,product,max_quantity / Honolulu,A,10 / Phoenix,A,10",
    "freight_rates": "mode,cost_per_weight_km,km_per_day / truck,0.1,800",
}
LAKE = HAWAII | {
    "sites": "site,kind,country,latitude,longitude / Wausau,dc,US,44.96,-89.64 / Toledo,dc,US,41.65,-83.54",
    "zones": "zone,market,latitude,longitude / Traverse City,US,44.76,-85.63",
    "demand": "zone,product,max_quantity / Traverse City,A,10",
}
RATES = "mode,via,inland_mode,cost_per_weight,cost_per_weight_km,fixed_days,km_per_day,co2_per_weight_km"
SHIPPED = HAWAII | {
    "freight_rates": f"{RATES} / truck,,,2,0.1,0.5,800,3 / ship,sea,,50,0.01,4,700,1 / plane,air,,0,1,1,,9",
    "ports": "port,latitude,longitude / Long Beach,33.75,-118.2 / Oakland,37.8,-122.3 / Sand Island,21.32,-157.88",
    "distances": "origin,destination,km / Los Angeles,Long Beach,40 / Sand Island,Long Beach,4200 / "
    "Honolulu,Sand Island,8 / Los Angeles,Phoenix,600",
}


def told(problems):
    return "\n".join(map(str, problems))


def warnings(results, scenario):
    return "\n".join(results.table("warnings", scenario)["message"])


@pytest.mark.slow
def test_the_site_across_the_lake_wins_only_by_the_straight_line_or_by_ones_own_figure(tmp_path):
    scenarios = """
    roads: {settings: {routing: roads}}
    ferry: {settings: {routing: roads}, changes: [{table: distances, add: [{origin: Traverse City, destination: Wausau, km: 350}]}]}
    """  # noqa: E501
    study = write_study(tmp_path / "study", LAKE, study=ROADS.replace(", routing: roads", ""), scenarios=scenarios)
    results = planned(study)
    assert {name: (site, km) for name, site, km in rows(results, "select scenario, origin, km from kpi.flows")} == {
        "base": ("Wausau", pytest.approx(1.2 * km_between((44.96, -89.64), (44.76, -85.63)))),
        "roads": ("Toledo", pytest.approx(460, rel=0.06)),
        "ferry": ("Wausau", 350),
    }
    assert "by road across water" in warnings(results, "base")
    assert "water" not in warnings(results, "roads")


@pytest.mark.slow
def test_where_no_road_leads_the_diagnosis_says_so(tmp_path):
    results = planned(write_study(tmp_path / "study", HAWAII))
    assert summary(results)["status"] == "infeasible"
    assert "No road leads to Honolulu" in results["diagnosis"]["message"][0]


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return through(LayerName.PUBLISH, write_study(tmp_path_factory.mktemp("sea") / "study", SHIPPED)).workspace


def test_a_sea_arc_is_its_three_legs_and_air_is_the_great_circle(shipped):
    arcs = query(
        shipped, "select mode, km, freight, days, co2_per_unit from model.candidate_arcs where destination = 'Honolulu'"
    )
    flown = km_between(LOS_ANGELES, HONOLULU)
    assert {mode: figures for mode, *figures in arcs} == {
        "ship": pytest.approx([48 + 4200, 2 * 2 + 4.8 + 50 + 42, 2 * 0.5 + 48 / 800 + 4 + 6, 3 * 48 + 4200]),
        "plane": pytest.approx([flown, flown, 1, 9 * flown]),
    }
    [(*ports, course)] = query(shipped, "select origin_port, destination_port, course from kpi.voyages")
    assert ports == ["Long Beach", "Sand Island"]
    assert course.startswith("LINESTRING (-118.200 33.750, ") and course.endswith(", -157.880 21.320)")


@pytest.mark.parametrize(
    "change",
    [
        "update model.arcs set km = km - 48 where mode = 'ship'",
        pytest.param("update model.arcs set days = days - 1 where mode = 'ship'", marks=pytest.mark.slow),
        pytest.param("update model.arcs set co2_per_unit = 4200 where mode = 'ship'", marks=pytest.mark.slow),
        pytest.param("update model.arcs set freight = 92 where mode = 'ship'", marks=pytest.mark.slow),
        pytest.param(
            "delete from model.own_km where destination = 'Phoenix'; delete from model.road_km", marks=pytest.mark.slow
        ),
    ],
)
def test_the_audit_finds_a_flow_that_is_not_as_its_way(shipped, change):
    with shipped.tables("base") as tables:
        spoil(copy := copy_of(tables), change)
        assert "distances" in failed_checks(copy)


@pytest.mark.slow
def test_a_scenario_that_moves_no_place_routes_nothing_again(tmp_path, monkeypatch):
    scenarios = """
    dear: {changes: [{table: freight_rates, scale: {cost_per_weight_km: 2}}]}
    shut: {changes: [{table: sites, where: {site: Toledo}, set: {status: closed}}]}
    moved: {changes: [{table: sites, where: {site: Toledo}, set: {latitude: 41}}]}
    """
    study, asked, table = write_study(tmp_path / "study", LAKE, scenarios=scenarios), [], distances.road_table
    checked(study, ["base"])
    monkeypatch.setattr(distances, "road_table", lambda *ends: asked.append(len(ends[0])) or table(*ends))
    checked(study, ["dear", "shut"])
    assert not any(asked)
    checked(study, ["moved"])
    assert any(asked)


@pytest.mark.slow
def test_bad_rows_of_routing_are_refused_by_cell(tmp_path):
    study = write_study(
        tmp_path / "study",
        SHIPPED,
        freight_rates=f"{RATES} / truck,,,2,0.1,0.5,800,3 / ship,sea,truk,50,0.01,4,700,1",
        ports=SHIPPED["ports"] + " / Denver,39.7,-105",
        distances="origin,destination,km / Los Angeles,Fenix,600",
    )
    found = {(one.file, one.line, one.column) for one in checked(study)[2] if one.severity == "error"}
    assert found == {
        ("freight_rates.csv", 3, "inland_mode"),
        ("ports.csv", 5, "latitude"),
        ("distances.csv", 2, "destination"),
    }


@pytest.mark.slow
def test_what_can_have_no_effect_is_named(tmp_path):
    study = write_study(
        tmp_path / "study",
        LAKE,
        study=ROADS.replace("}", ", circuity: 1.3, ship_where_no_road: true}"),
        freight_rates=f"{RATES} / truck,,truck,2,0.1,0.5,800,3",
        ports=SHIPPED["ports"],
        distances="origin,destination,km / Wausau,Toledo,900",
    )
    text = told(checked(study)[2])
    assert all(
        name in text for name in ("circuity", "ship_where_no_road", "inland_mode", "ports.csv", "distances.csv")
    ), text


@pytest.mark.slow
def test_each_leg_of_a_sea_arc_pays_its_own_tariff_and_vehicles(tmp_path):
    rates = (
        "mode,via,from_shipment_weight,cost_per_weight,cost_per_weight_km,min_charge,load_weight,cost_per_load / "
        "truck,,,,0.1,3,20,40 / truck,,4,,0.05,,, / ship,sea,,,0.01,,8,100 / ship,sea,4,,0.005,,,"
    )
    sizes = "weight,count / 1,5 / 5,1"
    results = planned(write_study(tmp_path / "study", SHIPPED, freight_rates=rates, shipment_sizes=sizes))
    # Five shipments of 1 and one of 5. The 8 km in Honolulu pay the minimum of 3 for each light one.
    by_weight = (5 * 4 + 5 * 2) + (5 * 42 + 5 * 21) + (5 * 3 + 5 * 0.4)
    # Each land leg fills half a truck, and the voyage takes two containers.
    assert rows(results, "select freight_cost from kpi.flows where mode = 'ship'") == [
        (pytest.approx(by_weight + 2 * 20 + 2 * 100),)
    ]
    assert warnings(results, "base") == ""


@pytest.mark.slow
def test_the_map_follows_the_ship_through_its_ports(shipped, page):
    faults = []
    page.on("pageerror", faults.append)
    page.goto((shipped.out / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    traces = page.evaluate("document.getElementById('map').data")
    [ports] = [trace for trace in traces if trace.get("name") == "Ports"]
    [lines] = [trace for trace in traces if trace.get("legendgroup") == "zones" and trace["mode"] == "lines"]
    assert ports["x"] == [-118.2, -157.88] and "lands 10 units" in ports["text"][1]
    assert {*ports["x"]} < {*lines["x"]} and len({*lines["x"]}) > 12 and not faults

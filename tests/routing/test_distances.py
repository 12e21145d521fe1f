"""The km by road and by sea, apart from any study."""

import numpy as np
import pytest

from benchmarks.routing import errors
from entrepot import cache
from entrepot.places.sphere import km_between, km_table, vectors
from entrepot.routing import distances, voyages
from entrepot.routing.memory import Remembered
from entrepot.routing.roads import roads
from tests.helpers import STUDIES

TABLES = STUDIES.parent / "cases" / "geography" / "distances"
# fmt: off
AT = {
    "Algiers": (36.75, 3.06), "Anchorage": (61.22, -149.9), "Auckland": (-36.85, 174.76), "Bari": (41.12, 16.87),
    "Bogota": (4.71, -74.07), "Busan": (35.1, 129.04), "Cairo": (30.04, 31.24), "Christchurch": (-43.53, 172.64),
    "Colombo": (6.93, 79.85), "Chennai": (13.08, 80.27), "Dublin": (53.35, -6.26), "Fukuoka": (33.59, 130.4),
    "Grand Rapids": (42.96, -85.67), "Havana": (23.11, -82.37), "Hilo": (19.71, -155.08), "Honolulu": (21.31, -157.86),
    "Juneau": (58.3, -134.42), "Key West": (24.56, -81.78), "Lagos": (6.52, 3.38), "London": (51.51, -0.13),
    "Los Angeles": (33.75, -118.25), "Melbourne": (-37.81, 144.96), "Miami": (25.76, -80.19),
    "Milwaukee": (43.04, -87.91), "Nairobi": (-1.29, 36.82), "New York": (40.68, -74.04), "Palermo": (38.12, 13.36),
    "Panama": (8.98, -79.52), "Paris": (48.86, 2.35), "Reykjavik": (64.15, -21.94), "Riyadh": (24.71, 46.68),
    "Rotterdam": (51.95, 4.14), "Sapporo": (43.06, 141.35), "Seattle": (47.61, -122.33), "Seoul": (37.57, 126.98),
    "Shanghai": (31.23, 121.47), "Singapore": (1.3, 103.82), "Split": (43.51, 16.44), "Sydney": (-33.87, 151.21),
    "Taipei": (25.03, 121.57), "Tokyo": (35.65, 139.76), "Bangkok": (13.76, 100.5), "Atlantic": (30, -40),
    "Hamburg": (53.55, 10.0), "Copenhagen": (55.68, 12.57), "Tunis": (36.8, 10.18),
}
# fmt: on


def by_road(one, other):
    return distances.road_table([AT[one]], [AT[other]]).item()


def detour(one, other):
    return by_road(one, other) / km_between(AT[one], AT[other])


def test_no_road_crosses_an_ocean_a_closed_border_or_the_darien_gap():
    apart = [
        ("Los Angeles", "Honolulu"), ("Honolulu", "Hilo"), ("Key West", "Havana"), ("Panama", "Bogota"),
        ("London", "Reykjavik"), ("Seoul", "Shanghai"), ("Busan", "Fukuoka"), ("Shanghai", "Taipei"),
        ("Chennai", "Colombo"), ("Sydney", "Auckland"), ("Seattle", "Juneau"), ("Miami", "Atlantic"),
    ]  # fmt: skip
    assert [pair for pair in apart if np.isfinite(by_road(*pair))] == []


def test_bridges_tunnels_and_common_ferries_are_roads():
    joined = [
        ("Miami", "Key West"), ("Paris", "London"), ("London", "Dublin"), ("Bari", "Palermo"), ("Tokyo", "Sapporo"),
        ("Auckland", "Christchurch"), ("Bangkok", "Singapore"), ("Seattle", "Anchorage"), ("Lagos", "Nairobi"),
        ("Cairo", "Riyadh"), ("Sydney", "Melbourne"), ("Algiers", "Cairo"), ("Palermo", "Tunis"),
    ]  # fmt: skip
    assert [pair for pair in joined if not 1 < detour(*pair) < 1.8] == []


def test_an_islet_near_the_shore_is_cut_off_and_a_large_island_is_not():
    changshan = (39.27, 122.59)
    numbers = distances.cut_off(vectors([changshan, *(AT[town] for town in ("Juneau", "Taipei", "Colombo", "Havana"))]))
    assert (numbers >= 0).tolist() == [True, True, False, False, False]


def test_a_road_goes_round_a_lake_and_a_sea():
    # By way of Chicago it is about 430 km, for 183 across the lake.
    assert by_road("Milwaukee", "Grand Rapids") == pytest.approx(430, rel=0.08)
    assert detour("Bari", "Split") > 3


def test_an_island_with_a_ferry_keeps_its_bridge():
    # By Fehmarn it is about 335 km, and by Jutland 470.
    assert by_road("Hamburg", "Copenhagen") == pytest.approx(335, rel=0.08)


def test_a_pair_has_one_figure_both_ways_whichever_others_are_measured():
    points = np.random.default_rng(0).uniform((50, -2), (55, 7), (16, 2))  # some are in the North Sea
    table = roads().km(points, points)
    assert np.isinf(table).any() and np.isfinite(table).sum() > 50
    assert (table == table.T).all() and (np.diag(table) == 0).all()
    assert (table >= km_table(vectors(points), vectors(points)) - 0.001).all()
    assert (roads().km(points[3:5], points[::-1])[:, ::-1] == table[3:5]).all()


def test_ships_take_the_canals_and_the_date_line_but_not_the_arctic():
    ports = ["Rotterdam", "Singapore", "New York", "Los Angeles", "Tokyo"]
    km = distances.sea_table(np.array([AT[port] for port in ports]))
    # In nautical miles: about 8,300 by Suez, 4,930 by Panama, 4,850 over the Pacific, and 11,200 by Suez.
    assert km[[0, 2, 3, 0], [1, 3, 4, 4]] / 1.852 == pytest.approx([8300, 4930, 4850, 11200], rel=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_the_pair_of_ports_is_the_cheapest_of_all(seed):
    chance = np.random.default_rng(seed)
    outward, sailed, inward = (chance.uniform(1, 900, (rows, 6)) for rows in (2 + seed, 6, 4))
    outward[chance.random(outward.shape) < 0.4] = np.inf
    first, sea, last = (voyages.Rate(*chance.uniform(0, (9, 0.1)), max_km=600) for _ in range(3))
    found = voyages.cheapest(voyages.SeaRate(first, sea, last, False), outward, sailed, inward)
    pairs = [(one, other) for one in range(6) for other in range(6) if one != other]
    totals = [first.costs(outward[:, [a]]) + sea.costs(sailed[a, b]) + last.costs(inward[:, b]) for a, b in pairs]
    paid = first.costs(found.origin_km) + sea.costs(found.sea_km) + last.costs(found.destination_km)
    assert paid == pytest.approx(np.min(totals, axis=0))


def test_only_new_places_are_measured():
    asked = []

    def measure(origins, destinations):
        asked.append((len(origins), len(destinations)))
        return origins[:, [0]] + 10 * destinations[:, 0]

    table, points = Remembered(measure), np.c_[np.arange(9.0), np.zeros(9)]
    table(points[:3], points[4:8])
    table(points[1::-1], points[5:8])
    assert (table(points[:4], points[4:]) == np.arange(4)[:, None] + 10 * np.arange(4, 9)).all()
    assert asked == [(3, 4), (1, 5), (3, 1)]


def test_what_is_built_is_kept_and_a_damaged_file_is_built_again(tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    counts = iter(range(9))

    def count():
        return cache.cached("count", lambda: {"count": np.array(next(counts))})["count"]

    assert (count(), count()) == (0, 0)
    [file] = tmp_path.rglob("*.npz")
    file.write_bytes(file.read_bytes()[:-30])
    assert (count(), count()) == (1, 1)


@pytest.mark.skipif(not TABLES.is_dir(), reason="needs the published tables of distances")
def test_the_errors_against_published_tables():
    most = {"us_capitals": (0.025, 0.07), "europe_eurodist": (0.04, 0.13), "sea_linerlib": (0.02, 0.07)}
    for name in (*most, "britain", "belgium"):
        straight, routed = errors(TABLES / f"{name}.csv")
        assert (routed <= most.get(name, straight)).all(), (name, routed)

"""Measures what routing costs, and how far it is from published tables of distances.

python -m benchmarks.routing [FOLDER]

Each CSV file in FOLDER has from_latitude, from_longitude, to_latitude, to_longitude and km. One whose name starts with
`sea` is between ports. With a folder, only the errors are measured.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import entrepot
from benchmarks.measuring import measure, show_header, show_row
from entrepot.bundled import EXAMPLE
from entrepot.places import sources
from entrepot.places.sphere import km_apart, vectors
from entrepot.routing import distances
from entrepot.settings import Settings

# Each has its south-west and its north-east corner.
REGIONS = {"North America": ((15, -130), (55, -60)), "Europe": ((36, -10), (65, 30)), "World": ((-90, -180), (90, 180))}
SIZES = ((100, 2000), (500, 5000))
DROPPED_AT = ((39.1, -94.6), (33.4, -112.1), (35.1, -90.0), (40.8, -111.9), (28.5, -81.4))


def errors(file):
    """The median and the 90th percentile of the error: by the straight line times `circuity`, and when routed."""
    table = pl.read_csv(file)
    starts, ends = (table.select(f"{end}_latitude", f"{end}_longitude").to_numpy() for end in ("from", "to"))
    if file.name.startswith("sea"):
        ports, rows = np.unique(np.vstack([starts, ends]), axis=0, return_inverse=True)
        routed = distances.sea_table(ports)[tuple(rows.reshape(2, -1))]
    else:
        routed = distances.road_pairs(starts, ends)
    straight = Settings().circuity * km_apart(vectors(starts), vectors(ends))
    return [np.quantile(abs(km / table["km"].to_numpy() - 1), [0.5, 0.9]) for km in (straight, routed)]


def _first_use():
    distances.road_table([(48.86, 2.35)], [(52.52, 13.4)])
    by_road = time.process_time()
    distances.built_in_ports()
    return by_road, time.process_time()


def _table(region, origins, destinations):
    towns, (low, high) = sources.town_points(), REGIONS[region]
    towns = np.random.default_rng(0).permutation(towns[np.all((towns > low) & (towns < high), axis=1)])
    sites, zones = towns[: int(origins)], towns[int(origins) : int(origins) + int(destinations)]
    times = [time.process_time()]
    # The first call loads the network too. The last has one new site, as when one is dropped on the map.
    for some in (sites, sites, np.vstack([sites, towns[-1]])):
        distances.road_table(some, zones)
        times.append(time.process_time())
    return np.diff(times)


def drops(routing):
    """The CPU seconds from a new site in the example to its first audited plan, as in `entrepot explore`."""
    with tempfile.TemporaryDirectory() as folder:
        settings = shutil.copytree(EXAMPLE, Path(folder) / "study") / "study.yaml"
        text = settings.read_text(encoding="utf-8").replace("routing: roads", f"routing: {routing}")
        settings.write_text(text.replace("gap: 0.1%", "gap: 5%"), encoding="utf-8")
        with entrepot.open_session(settings.parent) as session:
            for latitude, longitude in DROPPED_AT:
                site, begun = {"like": "Dallas", "latitude": latitude, "longitude": longitude}, time.process_time()
                session.what_if(settings={"new_sites": {"New": site | {"country": "US", "status": "open"}}})
                yield time.process_time() - begun


def _in_a_new_process(*arguments):
    measured = measure(sys.executable, "-m", "benchmarks.routing", "--part", *arguments)
    return *(f"{float(seconds):.2f}" for seconds in measured.output.split()), f"{measured.gigabytes:.2f}"


def main():
    if sys.argv[1:2] == ["--part"]:
        print(*(_table(*sys.argv[2:]) if sys.argv[2:] else _first_use()))
    elif sys.argv[1:]:
        show_header("Table", "Straight: median", "90th percentile", "Routed: median", "90th percentile")
        for file in sorted(Path(sys.argv[1]).glob("*.csv")):
            show_row(file.stem, *(f"{share:.1%}" for share in np.ravel(errors(file))))
    else:
        with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
            show_header("First use: roads, CPU s", "With the seas", "GB")
            show_row(*_in_a_new_process())
            show_header("Towns in", "Places", "CPU s", "Again", "With one more site", "GB")
            for region, size in ((region, size) for region in REGIONS for size in SIZES):
                show_row(region, "{:,} by {:,}".format(*size), *_in_a_new_process(region, *size))
            show_header("A site dropped in the example", "Median CPU s", "Slowest")
            for routing in ("straight", "roads"):
                seconds = list(drops(routing))
                show_row(routing, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")


if __name__ == "__main__":
    main()

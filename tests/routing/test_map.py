"""The colours of a map's sites, and where it is cut."""

import itertools

import polars as pl

from entrepot.report import outlines
from entrepot.report.colours import PALETTE, differences, site_colours


def deliveries(points):
    rows = [("delivery", str(point), *point) for point in points]
    return pl.DataFrame(rows, ["kind", "origin", "origin_latitude", "origin_longitude"], orient="row")


def test_neighbours_get_unlike_colours_and_keep_them():
    grid = list(itertools.product(range(-6, 6, 2), range(0, 10, 2)))
    colours, apart = site_colours(deliveries(grid)), differences()
    worn = {point: PALETTE.index(colours[str(point)]) for point in grid}
    beside = [(a, b) for a, b in itertools.combinations(grid, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 2]
    # Orange and vermilion are easily mistaken, and so is any pair that differs less.
    assert min(apart[worn[a], worn[b]] for a, b in beside) > apart[1, 5]
    assert site_colours(deliveries([*grid, (1, 1)]), colours).items() > colours.items()


def test_trade_across_the_pacific_is_drawn_in_one_piece():
    assert outlines.backdrop([(-118, 34), (5, 52)], [])["seam"] == -180
    pacific = outlines.backdrop([(-118, 34), (140, 36)], [])
    assert -118 < pacific["seam"] < 140
    # Hawaii is then at 205 degrees east.
    assert any(min(x) > 203 and max(x) < 206 and max(y) < 21 for x, y in pacific["outlines"])

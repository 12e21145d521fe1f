"""A plan's summary and map for a notebook.

The map is a plain picture. The report's would put megabytes of script in each cell, which many viewers do not run.
"""

import base64
import math
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

import polars as pl

from entrepot.database import Row
from entrepot.report import outlines
from entrepot.report.colours import site_colours
from entrepot.report.wording import headline

_WIDTH, _MOST_HEIGHT, _MARGIN = 760, 480, 45  # pixels
_MOST_LANES = 3000  # the heaviest; more would only make a blot
_MOST_NAMES = 30
_ENDS = ("origin_longitude", "origin_latitude", "destination_longitude", "destination_latitude")


def card(summaries: Sequence[Row], sites: pl.DataFrame, flows: pl.DataFrame) -> str:
    """Show a line for each scenario, and a map of these sites and flows, which are the first one's."""
    rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in _cells(one))}</tr>" for one in summaries)
    table = f"<table><tr><th>Scenario</th><th>Status</th><th>Result</th><th>Proven gap</th></tr>{rows}</table>"
    if not (picture := _map(sites, flows)):
        return table
    about = escape(f"{summaries[0]['scenario']}: open sites and their deliveries. A cross is a site that closes.")
    encoded = base64.b64encode(picture.encode(errors="replace")).decode()
    return f'{table}<p>{about}</p><img alt="Map of the plan" src="data:image/svg+xml;base64,{encoded}">'


def _cells(summary: Row) -> list[str]:
    status = summary["status"] + ", stale" * bool(summary.get("is_stale"))
    result = "" if summary["objective_value"] is None else " ".join(headline(summary))
    return [summary["scenario"], status, result, "" if summary["gap"] is None else f"{summary['gap']:.2%}"]


def _map(sites: pl.DataFrame, flows: pl.DataFrame) -> str | None:
    shown = sites.drop_nulls(["longitude", "latitude"]).filter(pl.col("is_open") | (pl.col("change") == "closed"))
    lanes = flows.filter(pl.col("kind") != "supply").drop_nulls(_ENDS).group_by("kind", "origin", *_ENDS)
    heaviest = lanes.agg(pl.col("quantity").sum()).sort("quantity", *_ENDS, descending=True).head(_MOST_LANES)
    if shown.is_empty():
        return None
    ends = ([*shown[name], *heaviest[f"destination_{name}"]] for name in ("longitude", "latitude"))
    xs, ys = ([min(degrees), max(degrees)] for degrees in ends)
    squeeze = max(math.cos(math.radians((min(ys) + max(ys)) / 2)), 0.2)
    across, down = max(max(xs) - min(xs), 1) * squeeze, max(max(ys) - min(ys), 1)
    scale = min((_WIDTH - 2 * _MARGIN) / across, (_MOST_HEIGHT - 2 * _MARGIN) / down)
    height, colours = down * scale + 2 * _MARGIN, site_colours(flows)

    def at(x: float, y: float) -> tuple[int, int]:
        left = _WIDTH / 2 + (x - (min(xs) + max(xs)) / 2) * squeeze * scale
        return round(left), round(height / 2 - (y - (min(ys) + max(ys)) / 2) * scale)

    def path(points: Iterator[tuple[int, int]], style: str) -> str:
        return f'<path d="M{" ".join(f"{x},{y}" for (x, y), _ in groupby(points))}" {style}/>'

    parts = [f'<rect width="{_WIDTH}" height="{height:.0f}" fill="#e9f0f5"/>']
    parts += [path(map(at, *ring), 'fill="#fbfaf7" stroke="#b8c0c9"') for ring in outlines.around(xs, ys)]
    for kind, origin, x0, y0, x1, y1, _ in heaviest.rows():
        colour = colours.get(origin, "#8a8f98") if kind == "delivery" else "#8a8f98"
        parts.append(path(map(at, (x0, x1), (y0, y1)), f'stroke="{colour}" opacity="0.6"'))
    for site in shown.rows(named=True):
        x, y = at(site["longitude"], site["latitude"])
        if site["is_open"]:
            parts.append(
                f'<circle cx="{x}" cy="{y}" r="6" fill="{colours.get(site["site"], "#fff")}" stroke="#1d2733"/>'
            )
        else:
            parts.append(f'<path d="M{x - 4},{y - 4} l8,8 m0,-8 l-8,8" stroke="#d55e00" stroke-width="2"/>')
        if shown.height <= _MOST_NAMES:
            name = escape("".join(filter(str.isprintable, site["site"])))
            parts.append(f'<text x="{x}" y="{y - 10}" text-anchor="middle">{name}</text>')
    size = f'width="{_WIDTH}" height="{height:.0f}" font-family="sans-serif" font-size="12"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(parts)}</svg>'

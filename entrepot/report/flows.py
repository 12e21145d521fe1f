"""A plan's flows, as the map's script takes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from entrepot.report.colours import site_colours

ARC = ("kind", "origin", "destination", "mode")
PASSAGE = ("origin_port", "destination_port", "course")


def packed_flows(
    flows: pl.DataFrame, voyages: pl.DataFrame, is_detailed: bool, colours: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Pack the flows by column, with lanes, products and seasons as numbers, which keeps a large study's page small.

    A lane by sea ends with the number of its passage. Sites that have `colours` keep them.
    """
    passages = voyages.select(PASSAGE).unique().sort(PASSAGE).with_row_index("passage")
    sailed = voyages.join(passages, PASSAGE).select(*ARC, "passage")
    colours, flows = site_colours(flows, colours), flows.join(sailed, ARC, "left", maintain_order="left")
    points = (f"{end}_{axis}" for end in ("origin", "destination") for axis in ("longitude", "latitude"))
    ends = ["kind", "origin", "destination", *points, "passage"]
    lanes = flows.select(ends).unique(maintain_order=True).with_row_index("lane")
    flows = flows.join(lanes, on=ends, nulls_equal=True, maintain_order="left")
    keys = ["product", "season"] if is_detailed else []
    flows = flows.group_by("lane", *keys, maintain_order=True).agg(pl.col("quantity").sum().round_sig_figs(5))
    lists = {key: flows[key].unique().sort() for key in keys}
    numbers = {key: (flows[key].rank("dense") - 1).to_list() for key in keys}
    return {
        "lanes": lanes.select(ends).rows(),
        "passages": [{"ports": ports, **_points(course)} for *ports, course in passages.select(PASSAGE).rows()],
        "colours": colours,
        "lane": flows["lane"].to_list(),
        "quantity": flows["quantity"].to_list(),
        **numbers,
        **{f"{key}s": names.to_list() for key, names in lists.items()},
    }


def _points(course: str) -> dict[str, list[float]]:
    degrees = np.array(course.removeprefix("LINESTRING").strip(" ()").replace(",", " ").split(), float)
    return {"x": degrees[::2].tolist(), "y": degrees[1::2].tolist()}

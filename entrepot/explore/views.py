"""A plan as the page shows it, and how it differs from another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import polars as pl
from polars import col

from entrepot.database import Row
from entrepot.report.colours import site_colours
from entrepot.report.flows import packed_flows
from entrepot.report.wording import headline
from entrepot.schema.results import COST_CATEGORIES

TABLES = ("kpi.summary", "kpi.sites", "kpi.options", "kpi.markets", "kpi.flows", "kpi.voyages", "kpi.cost_to_serve")


@dataclass
class View:
    summary: Row
    sites: list[Row]
    plan: dict[str, pl.DataFrame]  # its design, as the tables of the schema `plan` have it
    flows: pl.DataFrame
    voyages: pl.DataFrame
    lines: dict[str, float]  # of the profit after tax, costs negative

    @classmethod
    def of(cls, frame: Callable[[str], pl.DataFrame]) -> Self:
        summary, sites, options, markets, flows, voyages, costs = map(frame, TABLES)
        head, lines = summary.row(0, named=True), {name: -float(costs[name].sum()) for name in COST_CATEGORIES}
        lines = {} if head["objective"] == "distance" else {"revenue": head["revenue"], **lines, "tax": -head["tax"]}
        plan = {"sites": sites.filter("is_open"), "options": options.filter("is_installed")}
        plan |= {"markets": markets.drop_nulls("policy"), "outcome": pl.DataFrame({"has_plan": [True]})}
        return cls(head, sites.to_dicts(), plan, flows, voyages, lines)

    @property
    def choices(self) -> dict[str, str]:
        """The options and policies, by what they are of."""
        options = {
            f"{row['option']} at {row['site']}": "installed"
            if row["share"] == 1
            else f"{100 * row['share']:.3g}% installed"
            for row in self.plan["options"].to_dicts()
        }
        return options | {f"Market {row['market']}": row["policy"] for row in self.plan["markets"].to_dicts()}

    def _sources(self) -> pl.DataFrame:
        """Return each zone's units, and the site that delivers most of them."""
        by_site = (
            self.flows.filter(kind="delivery")
            .group_by("destination", "origin")
            .agg(col("quantity").sum(), col("destination_longitude", "destination_latitude").first())
        )
        return (
            by_site.sort("quantity", "origin", descending=[True, False])
            .group_by(zone="destination")
            .agg(site=col("origin").first(), units=col("quantity").sum(), x=col("destination_longitude").first(),
                 y=col("destination_latitude").first())
        )  # fmt: skip

    def _service(self) -> dict[str, float | None]:
        delivered = self.flows.filter(kind="delivery")
        units = float(delivered["quantity"].sum())
        return {
            "Units delivered": units,
            "Demand not served": self.summary["unserved_quantity"],
            "Mean distance, km": self.summary["mean_km"],
            "Mean days": float((delivered["days"] * delivered["quantity"]).sum()) / units if units else None,
            "Longest delivery, days": delivered.select(col("days").max()).item(),
        }

    def against(self, before: Self, ship_tos: dict[str, int]) -> dict[str, Any]:
        """Return all that the page shows of this plan beside another. `ship_tos` has each zone's count of them."""
        was = {site["site"]: site["layout"] for site in before.sites}
        sites = [site | {"change": _change(was.get(site["site"]), site["layout"])} for site in self.sites]
        zones = before._sources().join(self._sources(), on="zone", how="full", coalesce=True, suffix="_now")
        moved = zones.filter(col("site").ne_missing(col("site_now"))).select(
            "zone", before="site", after="site_now", units=pl.coalesce("units_now", "units"),
            x=pl.coalesce("x", "x_now"), y=pl.coalesce("y", "y_now"),
            ship_tos=col("zone").replace_strict(ship_tos, default=0, return_dtype=pl.Int64) if ship_tos else pl.lit(0),
        )  # fmt: skip
        earlier, old, new = before._service(), before.choices, self.choices
        return {
            "summary": self.summary,
            "headline": headline(self.summary),
            "sites": sites,
            "flows": packed_flows(self.flows, self.voyages, is_detailed=False, colours=site_colours(before.flows)),
            "lines": [[line, before.lines[line], amount] for line, amount in self.lines.items()],
            "service": [[name, earlier[name], figure] for name, figure in self._service().items()],
            "moved": moved.sort("units", "zone", descending=[True, False]).to_dicts(),
            "choices": [[name, old.get(name), new.get(name)] for name in old | new if old.get(name) != new.get(name)],
        }


def _change(before: str | None, after: str | None) -> str:
    if before is None:
        return "unused" if after is None else "opened"
    return "closed" if after is None else "kept" if after == before else "changed"

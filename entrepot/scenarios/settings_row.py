"""A scenario's settings as one row, for the SQL to read."""

import polars as pl

from entrepot import limits
from entrepot.scenarios.scenario import Scenario

_NEW_SITE = pl.Struct(
    dict.fromkeys(("site", "pattern", "country", "status"), pl.String)
    | dict.fromkeys(("latitude", "longitude"), pl.Float64)
)


def _counted_by_member(scenario: Scenario) -> str | None:
    """Name a setting of the scenario's roadmap that is by year, if one is given."""
    roadmap = scenario.settings.roadmaps.get(scenario.link.name) if scenario.link else None
    return next((name for name in ("growth", "min_years", "max_investment") if getattr(roadmap, name, None)), None)


def settings_row(scenario: Scenario, input_fingerprint: str, data_fingerprint: str) -> pl.DataFrame:
    settings, traits = scenario.settings, scenario.traits
    cells: dict[str, tuple[object, type[pl.DataType] | pl.DataType]] = {
        "scenario_kind": (scenario.kind, pl.String),
        "description": (scenario.description, pl.String),
        "keeps_design_of": (scenario.keep_design, pl.String),
        "varies": (scenario.varies, pl.String),
        "is_later_year": (traits.is_by_year and scenario.position > 0, pl.Boolean),
        "has_roadmaps": (bool(settings.roadmaps), pl.Boolean),
        "counted_by_member": (_counted_by_member(scenario), pl.String),
        "is_asked_for": (traits.is_asked_for, pl.Boolean),
        "keeps_today": (traits.keeps_today, pl.Boolean),
        "keeps_sources": (traits.keeps_sources, pl.Boolean),
        "serves_all": (traits.serves_all or settings.objective == "distance", pl.Boolean),
        "checks_rules": (traits.checks_rules, pl.Boolean),
        "base_currency": (settings.base_currency, pl.String),
        "routing": (settings.routing, pl.String),
        "ship_where_no_road": (settings.ship_where_no_road, pl.Boolean),
        "has_circuity": (settings.circuity != type(settings).model_fields["circuity"].default, pl.Boolean),
        "most_pairs": (limits.ROUTED_PAIRS, pl.Int64),
        "circuity": (settings.circuity, pl.Float64),
        "max_dcs": (settings.max_dcs, pl.Int64),
        "max_plants": (settings.max_plants, pl.Int64),
        "max_unplaced_share": (settings.max_unplaced_share, pl.Float64),
        "max_delivery_days": (settings.max_delivery_days, pl.Float64),
        "objective": (settings.objective, pl.String),
        "deliveries_only": (settings.deliveries_only, pl.Boolean),
        "plant_stock": (settings.plant_stock, pl.String),
        "greenfield_like": (settings.greenfield.like, pl.String),
        "greenfield_count": (settings.greenfield.count, pl.Int64),
        "greenfield_place": (settings.greenfield.place, pl.String),
        "greenfield_apart_km": (settings.greenfield.apart_km, pl.Float64),
        "new_sites": (
            [
                {"site": name, "pattern": own.like, **own.model_dump(exclude={"like"})}
                for name, own in settings.new_sites.items()
            ],
            pl.List(_NEW_SITE),
        ),
        "is_undated": (
            "sales" in settings.sources and settings.sources["sales"].columns.get("date", "") is None,
            pl.Boolean,
        ),
        "carbon_price": (settings.carbon.price, pl.Float64),
        "carbon_cap": (settings.carbon.cap, pl.Float64),
        "zone_method": (settings.zones.method, pl.String),
        "zone_count": (settings.zones.count, pl.Int64),
        "zone_digits": (settings.zones.digits, pl.Int64),
        "history_from": (settings.history.first, pl.Date),
        "history_to": (settings.history.last, pl.Date),
        "gap": (settings.solver.gap, pl.Float64),
        "method": (settings.solver.method, pl.String),
        "time_limit": (settings.solver.time_limit, pl.Float64),
        "most_arcs": (limits.ARCS, pl.Int64),
        "input_fingerprint": (input_fingerprint, pl.String),
        "data_fingerprint": (data_fingerprint, pl.String),
        "settings_json": (settings.model_dump_json(exclude_defaults=True), pl.String),
    }
    return pl.DataFrame([pl.Series(name, [value], dtype) for name, (value, dtype) in cells.items()])

"""The steps that measure distance. Each reads as little as it can, so that few changes make it route again."""

from functools import partial

from entrepot.estimation import centres
from entrepot.routing import tables
from entrepot.tables.parts import SETTINGS, Step


def _with_km(table: str, pairs: str) -> Step:
    description = f"The rows of {pairs}, with their km by road if the study follows roads and one leads there."
    return Step(table, description, (pairs, SETTINGS), compute=partial(tables.routed, pairs), settings=("routing",))


BEFORE_THE_PLAN = (
    _with_km("staging.near_zone_km", "staging.near_zones"),
    Step(
        "staging.moved_centres",
        "One row per derived zone whose centre of gravity no road reaches: the ship-to that stands in for it.",
        centres.INPUTS,
        compute=centres.moved_centres,
        settings=("routing",),
    ),
    Step(
        "model.road_km",
        "One row per pair of places that a road joins, if the study follows roads.",
        ("model.points", SETTINGS),
        compute=tables.road_km,
        settings=("routing", "most_pairs"),
    ),
    Step(
        "model.open_ports",
        "One row per port, given or built in, if any mode sails; with the km of land between it and the sea lanes.",
        ("raw.ports", "model.sea_rates"),
        compute=tables.open_ports,
    ),
    Step(
        "model.port_km",
        "One row per place and port that a road joins, if any mode sails.",
        ("model.sea_points", "model.open_ports"),
        compute=tables.port_km,
    ),
    Step(
        "model.port_pairs",
        "One row per pair of places and sea mode: the cheapest pair of ports, and the km of the three legs.",
        ("model.places", "model.open_ports", "model.port_legs", "model.own_km", "model.sea_rates"),
        compute=tables.port_pairs,
    ),
)
AFTER_THE_PLAN = (
    _with_km("kpi.last_leg_km", "kpi.last_legs"),
    Step(
        "kpi.courses",
        "One row per pair of ports that goods sail between: the ship's course.",
        ("kpi.ways", "model.voyages", "model.open_ports"),
        compute=tables.courses,
    ),
    Step(
        "kpi.wet_km",
        "One row per pair of places and road mode that is measured in a straight line: the km of water on it.",
        ("kpi.ways", "model.own_km", SETTINGS),
        compute=tables.wet_km,
        settings=("routing",),
    ),
)

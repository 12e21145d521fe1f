"""The page, with the report's drawing code; and the name and country of a site that is dropped on its map."""

from pathlib import Path

import numpy as np

from entrepot.explore.workbench import Workbench
from entrepot.places import world
from entrepot.places.countries import country_code
from entrepot.places.sphere import vectors
from entrepot.report import outlines
from entrepot.report.page import STATIC, filled_page

_OWN = Path(__file__).with_name("static")


def explore_page(bench: Workbench) -> str:
    longitudes, latitudes = (bench.places[name].to_list() for name in ("longitude", "latitude"))
    reference = bench.reference.against(bench.reference, {})
    data = {
        **outlines.backdrop(zip(longitudes, latitudes, strict=True), [reference["flows"]]),
        "sites": bench.sites.sort("site").to_dicts(),
        "levers": list(bench.levers),
        "can_drop": bench.has_rates and bool(longitudes),
        "is_published": bench.is_published,
        "settings": bench.settings.model_dump(include={"max_dcs", "max_delivery_days", "new_sites"}),
        "reference": reference,
    }
    if data["can_drop"]:
        # The towns take a second to load, which the first drop should not wait for.
        place(bench, latitudes[0], longitudes[0])
    styles, scripts = [STATIC / "page.css", _OWN / "explore.css"], [STATIC / "parts.js", STATIC / "map.js"]
    scripts += [_OWN / name for name in ("difference.js", "pins.js", "explore.js")]
    return filled_page(_OWN / "explore.html", styles, scripts, data, title=bench.folder.name)


def place(bench: Workbench, latitude: float, longitude: float) -> dict[str, str]:
    """Name a point on the map. Its country is the nearest town's or, if the study lacks that, its nearest place's."""
    ((code, town),) = world.nearest_towns([(latitude, longitude)])
    nearest = np.argmax(
        vectors(bench.places.select("latitude", "longitude").rows()) @ vectors([(latitude, longitude)])[0]
    )
    country = next(
        (name for name in bench.countries if country_code(name) == code), bench.places["country"][int(nearest)]
    )
    return {"name": f"Near {town.name}", "country": country}

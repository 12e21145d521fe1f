"""Makes the table of candidates for new sites."""

import numpy as np
import polars as pl

from entrepot.database import Database
from entrepot.greenfield.costs import Costs
from entrepot.greenfield.freight import Freight, Shipping
from entrepot.greenfield.search import Search
from entrepot.routing.tables import sailed_km

TABLE, NEEDS = "staging.candidates", "staging.greenfield_needs"
INPUTS = ("staging.settings", "staging.greenfield_needs", "staging.greenfield_offers", "staging.bill_of_materials",
          "model.countries", "model.freight_rates", "model.products", "model.sea_rates", "model.open_ports",
          "model.own_km")  # fmt: skip
SETTINGS = ("greenfield_like", "greenfield_count", "greenfield_place", "greenfield_apart_km", "routing", "circuity",
            "objective")  # fmt: skip
_COLUMNS = {"site": pl.String, "latitude": pl.Float64, "longitude": pl.Float64, "country": pl.String}
_MEAN_RECIPES = """select distinct parent, component,
    sum(quantity) over (partition by parent, component) / count(distinct [site, technology]) over (partition by parent)
        as quantity
    from staging.bill_of_materials order by all"""
# Each candidate adds as many arcs as any site, so there are only so many for each site asked for, and a few more.
_CANDIDATES_EACH, _SPARE_CANDIDATES = 3, 8
# Shakes of the search for the number of sites asked for: as many as make this much work, in cells of its table.
_WORK, _FEWEST_SHAKES, _MOST_SHAKES = 5e7, 6, 60


def propose(database: Database, instead_of: tuple[float, float] | None = None) -> pl.DataFrame:
    """Search for candidates. Those `instead_of` a point are in other towns."""
    [(pattern, count, place, apart_km, routing, circuity, objective)] = database.execute(
        f"select {', '.join(SETTINGS)} from staging.settings"
    ).fetchall()
    found = pl.DataFrame(schema=_COLUMNS)
    if pattern and count:
        needs, offers, rates = (
            database.sql(f"from {table} order by all").pl()
            for table in ("staging.greenfield_needs", "staging.greenfield_offers", "model.freight_rates")
        )
        countries = database.sql("select distinct country from model.countries order by all").pl()["country"].to_list()
        products = database.sql("select product, weight from model.products order by all").pl()
        parts = database.sql(_MEAN_RECIPES).pl()
        if objective == "distance":
            products, offers = products.with_columns(weight=1.0), offers.with_columns(pl.col("cost") * 0)
        # Names that do not exist are left to the checks to report.
        known = pl.col("^.*country$").is_in(countries)
        needs, offers, rates = (frame.filter(pl.all_horizontal(known)) for frame in (needs, offers, rates))
        parts = parts.filter(
            pl.all_horizontal(pl.col("parent", "component").is_in(products["product"].implode()))
        ).drop_nulls()
        if needs.height and rates.height and offers.filter(pl.col("kind") != "vendor", name=pattern).height:
            circuity, shipping = None if routing == "roads" else circuity, _shipping(database, known)
            freight = Freight(rates, countries, circuity, shipping, counts_km=objective == "distance")
            costs = Costs(freight, needs, offers, products, parts, pattern)
            found = _named(_positions(costs, count, place, apart_km, countries, instead_of), set(offers["name"]))
    return found.with_columns(pattern=pl.lit(pattern, pl.String))


def _shipping(database: Database, known: pl.Expr) -> Shipping | None:
    rates, ports, own = (
        database.sql(f"from model.{table} order by all").pl() for table in ("sea_rates", "open_ports", "own_km")
    )
    if ports.is_empty():
        return None
    points = ports.select("latitude", "longitude").to_numpy()
    return Shipping(rates.filter(pl.all_horizontal(known)), points, sailed_km(ports, own))


def pooled(proposals: list[pl.DataFrame]) -> pl.DataFrame:
    """Each place once. Two that were given one name get a name each."""
    places = pl.concat(proposals).unique(["latitude", "longitude", "pattern"], keep="first", maintain_order=True)
    number = pl.int_range(1, pl.len() + 1).over("site")
    return places.with_columns(
        site=pl.when(number > 1).then(pl.format("{} (other {})", "site", number)).otherwise("site")
    )


def mean_needs(needs: list[tuple[pl.DataFrame, float]]) -> pl.DataFrame:
    """Average several scenarios' needs, by their weights. A zone that one of them moves counts as two."""
    weighted = pl.concat(frame.with_columns(pl.col("quantity") * weight) for frame, weight in needs)
    place = pl.concat_str("zone", "country", "latitude", "longitude", separator=" ")
    return (
        weighted.with_columns(zone=place)
        .group_by(pl.exclude("quantity", "most_days"), maintain_order=True)
        .agg(pl.col("quantity").sum(), pl.col("most_days").min())
    )


def _positions(
    costs: Costs, count: int, place: str, apart_km: float, countries: list[str], instead_of: tuple[float, float] | None
) -> list[tuple[str, float, float, str]]:
    from entrepot.greenfield.grounds import ground_for

    ground = ground_for(costs, place, instead_of, apart_km)
    if not len(ground.pool):
        return []
    search, given = Search(ground), costs.of_given_sites()
    # The given sites may stay or close, and fixed costs may favour fewer new ones than are allowed.
    rivalries = [given, np.full(len(given), np.inf)] if np.isfinite(given).any() else [given]
    counts = [count, count // 2, count - 1, 1, 2 * count, *range(2, count)]
    shakes = int(np.clip(_WORK / search.table.size, _FEWEST_SHAKES, _MOST_SHAKES))
    chosen: dict[int, None] = {}
    for size in filter(None, dict.fromkeys(counts)):
        for rivals in rivalries:
            if len(chosen) + size <= _CANDIDATES_EACH * count + _SPARE_CANDIDATES:
                chosen |= dict.fromkeys(search.best(size, rivals, shakes if size == count else 2))
    spots = search.pool[np.array(list(chosen))]
    return [(*place, countries[number]) for place, number in zip(ground.places(spots), spots.country, strict=True)]


def _named(places: list[tuple[str, float, float, str]], taken: set[str]) -> pl.DataFrame:
    rows = []
    for wanted, *place in dict.fromkeys(places):
        names = (wanted, f"{wanted} (new)", *(f"{wanted} (new {number})" for number in range(2, len(taken) + 2)))
        taken.add(name := next(name for name in names if name not in taken))
        rows.append((name, *place))
    return pl.DataFrame(rows, _COLUMNS, orient="row")

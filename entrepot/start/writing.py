"""Writes the study for an export, with comments that say how to grow it."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from entrepot.intake.discovery import STAGING_FOLDER
from entrepot.intake.geography import AUTO
from entrepot.intake.headers import Headers
from entrepot.schema import INPUTS
from entrepot.start.exports import Export, Location
from entrepot.start.query import Query
from entrepot.start.reading import Reading
from entrepot.start.tables import Table

PATTERN, GOODS = "New warehouse", "All goods"
_MOST_ITEMS = 5  # that are planned apart; each adds as many arcs as the first
_USUAL_COUNT = 3  # of warehouses in `base`, where today's number is not known
_SAME_TOWN_KM = 25  # from one of today's sites, within which a new one would only replace it
_STRAY_SHARE = 0.005  # of the dates at either end are passed over, in judging how long the history is


def _text(value: str | None) -> str:
    """JSON is YAML too, and keeps any text a text."""
    return "".join(
        letter if letter.isprintable() else json.dumps(letter)[1:-1] for letter in json.dumps(value, ensure_ascii=False)
    )


def _list(values: Iterable[str]) -> str:
    return f"[{', '.join(map(_text, values))}]"


def write_study(folder: Path, reading: Reading, export: Export, warehouses: int) -> None:
    today = reading.today.sites if reading.today else {}
    pattern = PATTERN if PATTERN not in today else f"{PATTERN} pattern"
    count = min(len(today) or _USUAL_COUNT, warehouses)
    query, copied = Query(reading), dict[Table, Location]()

    def located(table: Table, name: str) -> Location:
        if table not in copied:
            copied[table] = export.copy(table, folder, name)
        return copied[table]

    lines = [*_doubts(reading), *_settings(reading, pattern, count), "", f"# {export.note}"]
    lines += _sources(reading, query, located)
    if export.other_sheets:
        lines.append(f"\n# These sheets hold something else.\nignore: {_list(export.other_sheets)}")
    (folder / "study.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    if query.is_needed:
        (folder / STAGING_FOLDER).mkdir()
        (folder / STAGING_FOLDER / "sales.sql").write_text(query.text(), encoding="utf-8")
    which = "warehouse(s), kept or new" if today else "new warehouse(s)"
    (folder / "scenarios.yaml").write_text(
        "# One scenario for each number of warehouses. docs/scenarios.md shows what else a scenario can change.\n"
        f"warehouses:\n  sweep: {list(range(1, warehouses + 1))}\n"
        f"  description: The best places for up to $value {which}.\n"
        f"  settings: {{greenfield: {{count: $value}}{', max_dcs: $value' if today else ''}}}\n",
        encoding="utf-8",
    )
    sites = [[pattern, "dc", reading.countries[0], "", "", "closed", "New sites copy this one, and its layouts."]]
    sites += [
        [name, "dc", site.country, *(f"{degrees:.4f}" for degrees in site.point), "choose", "Ships today."]
        for name, site in today.items()
    ]
    _write_table(folder / "sites.csv", ["site", "kind", "country", "latitude", "longitude", "status", "notes"], sites)
    layouts = [[pattern, "new", "", "false"], *([name, "today", "", "true"] for name in today)]
    _write_table(folder / "layouts.csv", ["site", "layout", "fixed_cost", "is_current"], layouts)


def _write_table(path: Path, header: list[str], rows: Sequence[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def _doubts(reading: Reading) -> Iterator[str]:
    yield "# Written by `entrepot start`. Plan it again with `entrepot run`; docs/own-data.md says what to add."
    if doubts := reading.joined.account.doubts:
        yield "\n# Each of these is a warning on every run. Remove it once you have checked it.\ndoubts:"
        yield from (f"  - {_text(doubt)}" for doubt in dict.fromkeys(doubts))


def _settings(reading: Reading, pattern: str, count: int) -> Iterator[str]:
    if "freight" in reading.terms:
        yield "\n# Freight rates are fitted to the freight in the export. No other cost is known yet."
        yield "objective: cost"
    else:
        yield "\n# No cost is known, so plans make the mean distance least. With freight_rates, write `cost`."
        yield "objective: distance"
    yield "# Goods are taken to be at every warehouse. Remove this once vendors or plants say where they come from."
    yield "deliveries_only: true"
    yield "# Distances follow the world's roads. docs/distances.md says how to give your own.\nrouting: roads"
    yield "# Places that no road reaches are served by sea, at the rate of the road. Remove this once you give rates."
    yield "ship_where_no_road: true"
    yield "# Once there are plants, their seasonal stock may go anywhere.\nplant_stock: any"
    yield "# New warehouses may stand in any town of some size. This count is that of the scenario `base`."
    apart = f", apart_km: {_SAME_TOWN_KM}" if reading.today else ""
    yield f"greenfield: {{like: {_text(pattern)}, count: {count}, place: towns{apart}}}"
    if reading.today:
        yield f"# Today's sites may be kept, and count towards this.\nmax_dcs: {count}"
    yield "solver: {time_limit: 60}"
    yield f"base_currency: {_text(reading.currency)}"
    if reading.unplaced_percent:
        yield "# Some lines cannot be used. The sales are refused if more than this share is set aside."
        yield f"max_unplaced_share: {reading.unplaced_percent}%"
    if span := _short_history(reading):
        yield "# The export covers under a year, so all of it counts. Remove this to use the last 12 complete months."
        yield f"history: {{from: {span[0]}, to: {span[1]}}}"


def _short_history(reading: Reading) -> tuple[date, date] | None:
    """Its first and last month, whole."""
    if not len(days := reading.days.drop_nulls().sort()):
        return None
    strays = int(_STRAY_SHARE * len(days))
    near = days.filter((days >= days[strays] - timedelta(31)) & (days <= days[-1 - strays] + timedelta(31)))
    first, last = near[0].replace(day=1), (near[-1].replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
    return (first, last) if (last - first).days < 366 else None


def _defaults(reading: Reading) -> dict[str, str]:
    terms, country = reading.terms, reading.country
    defaults = {"item": GOODS} | ({} if "quantity" in terms else {"quantity": "1"})
    if "item" in terms and terms["item"].first.cells.n_unique() > _MOST_ITEMS and "product" not in terms:
        defaults["product"] = GOODS
    # The study's only country is the default anyway. To state it would put unknown towns at its middle.
    known = {*reading.countries, *(site.country for site in (reading.today.sites.values() if reading.today else ()))}
    return defaults | ({"country": country} if country and (country == AUTO or known != {country}) else {})


def _file(location: Location, options: dict[str, str]) -> Iterator[str]:
    settings = location._asdict() | options
    yield from (f"    {name}: {_text(value)}" for name, value in settings.items() if value)


def _sources(reading: Reading, query: Query, located: Callable[[Table, str], Location]) -> Iterator[str]:
    unread = {"date", "item"}
    mapped: dict[str, str] = {}
    if query.is_needed:
        yield "# staging/sales.sql makes the sales from these tables.\nraw_files:"
        for file in query.raw_files:
            yield f"  {file.name}:"
            yield from _file(located(file.table, file.name.removeprefix("erp_")), reading.options.get(file.table, {}))
            lists = {"columns": list(file.columns), "key": list(file.key)}
            for kind in ("numbers", "money", "dates"):
                lists[kind] = [name for name, own in file.columns.items() if own == kind]
            yield from (f"    {setting}: {_list(names)}" for setting, names in lists.items() if names)
        yield "sources:\n  sales:"
    else:
        table = reading.joined.lines.table
        mapped = {name: term.first.header for name, term in reading.terms.items()}
        unread |= Headers(INPUTS["sales"], mapped).positions([*table.sample.columns, *table.uneven]).keys()
        yield "sources:\n  sales:"
        yield from _file(located(table, "sales"), reading.options.get(table, {}))
    if names := [*mapped, *sorted(unread - reading.terms.keys())]:
        yield "    # Entrepot's names, and the export's. `null` leaves a column unread.\n    columns:"
        yield from (f"      {name}: {_text(mapped.get(name))}" for name in names)
    defaults = _defaults(reading)
    yield "    # For what the export leaves out." + (
        " One product pools all the items." if "product" in defaults else ""
    )
    yield f"    defaults: {{{', '.join(f'{name}: {_text(value)}' for name, value in defaults.items())}}}"

"""Writes the study for an export, with comments that say how to grow it."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from entrepot.intake.geography import AUTO
from entrepot.intake.headers import Headers
from entrepot.places import sources
from entrepot.schema import INPUTS
from entrepot.start.account import Account
from entrepot.start.exports import Export, copy_into
from entrepot.start.reading import Reading

PATTERN, GOODS = "New warehouse", "All goods"
_MOST_ITEMS = 5  # that are planned apart; each adds as many arcs as the first
_USUAL_COUNT = 3  # of warehouses in `base`, where today's number is not known
# Lines with no address are common, and a first answer is worth having without up to so many, if that is said.
_USUAL_UNPLACED, _MOST_UNPLACED = 0.01, 0.1
_STRAY_SHARE = 0.005  # of the dates at either end are passed over, in judging how long the history is


def _text(value: str | None) -> str:
    """JSON is YAML too, and keeps any text a text."""
    return "".join(
        letter if letter.isprintable() else json.dumps(letter)[1:-1] for letter in json.dumps(value, ensure_ascii=False)
    )


def write_study(folder: Path, reading: Reading, warehouses: int, account: Account) -> None:
    today = reading.today.sites if reading.today else {}
    pattern = PATTERN if PATTERN not in today else f"{PATTERN} pattern"
    count = min(len(today) or _USUAL_COUNT, warehouses)
    lines = [*_settings(reading, pattern, count, account), "", *_sources(folder, reading, account)]
    (folder / "study.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "scenarios.yaml").write_text(
        "# One scenario for each number of warehouses. docs/scenarios.md shows what else a scenario can change.\n"
        f"warehouses:\n  sweep: {list(range(1, warehouses + 1))}\n"
        "  description: The best places for up to $value new warehouse(s).\n"
        "  settings: {greenfield: {count: $value}}\n",
        encoding="utf-8",
    )
    sites = [[pattern, "dc", reading.countries[0], "", "", "closed", "New sites copy this one, and its layouts."]]
    sites += [
        [
            name,
            "dc",
            country,
            f"{point[0]:.4f}",
            f"{point[1]:.4f}",
            "closed",
            "Ships today. With the status `choose`, a plan may keep it.",
        ]
        for name, (country, point) in today.items()
    ]
    _write_table(folder / "sites.csv", ["site", "kind", "country", "latitude", "longitude", "status", "notes"], sites)
    layouts = [[pattern, "new", "", "false"], *([name, "today", "", "true"] for name in today)]
    _write_table(folder / "layouts.csv", ["site", "layout", "fixed_cost", "is_current"], layouts)


def _write_table(path: Path, header: list[str], rows: Sequence[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def _settings(reading: Reading, pattern: str, count: int, account: Account) -> Iterator[str]:
    measures = reading.measures
    yield "# Written by `entrepot start`. Plan it again with `entrepot run`; docs/own-data.md says what to add."
    if "freight" in measures.columns:
        yield "\n# Freight rates are fitted to the freight in the export. No other cost is known yet."
        yield "objective: cost"
    else:
        yield "\n# No cost is known, so plans make the mean distance least. With freight_rates, write `cost`."
        yield "objective: distance"
    yield "# Goods are taken to be at every warehouse. Remove this once vendors or plants say where they come from."
    yield "deliveries_only: true"
    yield "# New warehouses may stand in any town of some size. This count is that of the scenario `base`."
    yield f"greenfield: {{like: {_text(pattern)}, count: {count}, place: towns}}"
    yield "solver: {time_limit: 60}"
    if measures.currency:
        yield f"base_currency: {_text(measures.currency)}"
    else:
        currency = sources.countries().get(reading.countries[0], {}).get("currency") or "USD"
        yield "# The export names no currency. This is that of its main country."
        yield f"base_currency: {currency}"
        if "freight" in measures.columns:
            account.warn(
                f"The export names no currency, so its money is shown as {currency}.",
                "Correct base_currency in study.yaml if it is not.",
            )
    if _USUAL_UNPLACED / 2 < reading.unplaced_share <= _MOST_UNPLACED:
        share = math.ceil(200 * reading.unplaced_share)
        yield "# Some lines cannot be placed. The sales are refused if more than this share is set aside."
        yield f"max_unplaced_share: {share}%"
        account.warn(
            f"About {reading.unplaced_share:.1%} of the lines cannot be placed, so up to {share}% may be set aside."
        )
    if span := _short_history(reading):
        yield "# The export covers under a year, so all of it counts. Remove this to use the last 12 complete months."
        yield f"history: {{from: {span[0]}, to: {span[1]}}}"


def _short_history(reading: Reading) -> tuple[date, date] | None:
    """Its first and last month, whole."""
    if not len(days := reading.measures.days):
        return None
    strays = int(_STRAY_SHARE * len(days))
    near = days.filter((days >= days[strays] - timedelta(31)) & (days <= days[-1 - strays] + timedelta(31)))
    first, last = near[0].replace(day=1), (near[-1].replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
    return (first, last) if (last - first).days < 366 else None


def _sources(folder: Path, reading: Reading, account: Account) -> Iterator[str]:
    destinations, columns, ignored = reading.destinations, reading.columns, []
    defaults = {"item": GOODS} | ({} if "quantity" in columns else {"quantity": "1"})
    items = reading.sales.sample[columns["item"]].n_unique() if "item" in columns else 0
    if items > _MOST_ITEMS and "product" not in columns:
        defaults["product"] = GOODS
    is_abroad = reading.today and any(country != destinations.country for country, _ in reading.today.sites.values())
    country = (
        {"country": destinations.country}
        if destinations.country and (destinations.country == AUTO or is_abroad)
        else {}
    )

    def source(table: str, export: Export, mapped: dict[str, str], filled: dict[str, str]) -> Iterator[str]:
        path, others = copy_into(folder, table, export)
        ignored.extend(others)
        guessed = Headers(INPUTS[table], mapped).positions(export.sample.columns).keys()
        unread = sorted((guessed | ({"date", "item"} if table == "sales" else set())) - mapped.keys())
        yield f"  {table}:\n    file: {path}"
        yield "    # Entrepot's names, and the export's. `null` leaves a column unread.\n    columns:"
        yield from (f"      {name}: {_text(mapped.get(name))}" for name in (*mapped, *unread))
        if filled:
            yield "    # For what the export leaves out." + (
                " One product pools all the items." if "product" in filled else ""
            )
            yield f"    defaults: {{{', '.join(f'{name}: {_text(value)}' for name, value in filled.items())}}}"

    yield "# A copy of the export is in the folder `export`. Every file put there with the same columns is read too."
    yield "sources:"
    yield from source("sales", reading.sales, columns, defaults if reading.customer_key else defaults | country)
    yield from (f"    {name}: {_text(value)}" for name, value in reading.measures.options.items())
    if reading.customer_key:
        yield from source(
            "customers", destinations.export, {"customer": reading.customer_key} | destinations.columns, country
        )
    if ignored:
        yield f"\n# These sheets hold something else.\nignore: [{', '.join(map(_text, ignored))}]"

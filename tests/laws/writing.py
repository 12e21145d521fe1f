"""Writes a draft as a study, with its money and its weights in units of one's choice."""

import copy
import csv
import json
import random
import shutil
from dataclasses import dataclass

from entrepot.schema import INPUTS
from tests.laws.mixed import CURRENCIES, RATES

# The power of the unit of weight that is in each column.
_WEIGHT_POWERS = dict.fromkeys(
    ("weight", "from_weight", "from_shipment_weight", "load_weight", "min_throughput", "max_throughput"), 1
) | dict.fromkeys(("cost_per_weight", "cost_per_weight_km", "co2_per_weight", "co2_per_weight_km"), -1)


@dataclass(frozen=True)
class Units:
    base_currency: str = "USD"
    per_kilogram: float = 1.0
    seed: int | None = None  # if given, half of the rows state a currency drawn at random
    hides_freight_currency: bool = False  # the sales give freight in pesos, and do not say so


USUAL = Units()


def _country_of(draft, table, row):
    """The country whose currency the row's money is in, if it states none."""
    column = "origin" if table == "freight_bands" else INPUTS[table].money_of
    name = row.get(column)
    if column == "zone":
        name = draft.names("zones", "market", zone=name)[0]
    owners = {"sites": "site", "vendors": "vendor", "markets": "market", "countries": "country"}
    return next((own["country"] for owner, key in owners.items() for own in draft.rows(owner, **{key: name})), None)


def _in_currency(draft, table, row, units, chance):
    money = [one.name for one in INPUTS[table].columns if one.type == "money" and row.get(one.name) is not None]
    if not money:
        return row
    currency = CURRENCIES.get(_country_of(draft, table, row))
    if table == "sales" and units.hides_freight_currency:
        currency = "MXN"
    elif table != "countries" and (currency is None or (units.seed is not None and chance.random() < 0.5)):
        currency = row["currency"] = "USD" if units.seed is None else chance.choice(list(RATES))
    return row | {name: row[name] / RATES[currency] for name in money}


def _in_weight(row, factor):
    powers = _WEIGHT_POWERS | {"shipment_cost": -row.get("shipment_exponent", 1)}
    powers |= {"min": 1, "max": 1} if row.get("measure") == "weight" else {}
    return row | {name: row[name] * factor**power for name, power in powers.items() if row.get(name) is not None}


def write(draft, folder, units=USUAL):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    chance, settings, base_rate = random.Random(units.seed), copy.deepcopy(draft.settings), RATES[units.base_currency]
    tables = {
        table: [_in_weight(_in_currency(draft, table, dict(row), units, chance), units.per_kilogram) for row in rows]
        for table, rows in draft.tables.items()
    }
    used = {row.get("currency") for rows in tables.values() for row in rows} - {None, units.base_currency}
    tables["exchange_rates"] = [{"currency": name, "rate": RATES[name] / base_rate} for name in sorted(used)]
    for table, rows in tables.items():
        if rows:
            with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as stream:
                writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
                writer.writeheader()
                writer.writerows(rows)
    if "carbon" in settings:
        settings["carbon"]["price"] /= base_rate
    for name, content in (("study", settings | {"base_currency": units.base_currency}), ("scenarios", draft.scenarios)):
        (folder / f"{name}.yaml").write_text(json.dumps(content), encoding="utf-8")
    return folder

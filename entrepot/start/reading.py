"""Works out what an export means."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from entrepot.intake.grid import fold
from entrepot.intake.recognition import best_for
from entrepot.places.countries import country_code
from entrepot.problems import Problem, Refused, suggest
from entrepot.schema import INPUTS
from entrepot.start.account import Account
from entrepot.start.destinations import PARTS, Destinations, find_destinations
from entrepot.start.exports import Export
from entrepot.start.measures import Measures, find_measures
from entrepot.start.today import Today, find_today, freight_refusal

NAMES = [column.name for column in INPUTS["sales"].columns if column.name not in ("market", "kind")]
_LEAST_MATCHED = 0.9  # of one table's customers must be in another, for that to be their addresses
_COUNTED_ROWS = 3000
_ORDER_NUMBER = re.compile(r"(sales)?\W*(order|invoice|shipment|delivery)[\W_]*(id|no|nr|number)?")


@dataclass
class Reading:
    sales: Export
    destinations: Destinations  # in the sales, or in a table of customers
    customer_key: str | None  # that table's column
    measures: Measures
    today: Today | None
    countries: list[str]  # the one with most lines first
    unplaced_share: float  # of a sample of the lines

    @property
    def columns(self) -> dict[str, str]:
        own = {} if self.customer_key else self.destinations.columns
        return own | self.measures.columns | ({"site": self.today.column} if self.today else {})


def stated_columns(flags: list[str], exports: list[Export]) -> dict[str, str | None]:
    headers = {fold(header): header for export in reversed(exports) for header in export.profiles}
    stated: dict[str, str | None] = {}
    for given in flags:
        name, sign, header = (part.strip() for part in given.partition("="))
        if not sign or name not in NAMES:
            raise Refused(
                Problem("--column takes NAME=HEADER, with one of Entrepot's names.", suggest(name, NAMES), value=given)
            )
        if header and fold(header) not in headers:
            raise Refused(Problem("The export has no such column.", suggest(header, headers.values()), value=given))
        stated[name] = headers.get(fold(header))
    return stated


def read_export(exports: list[Export], account: Account, country: str | None) -> Reading:
    sales, destinations, keys = _tables(exports, account, country)
    for other in (export for export in exports if export is not sales and export is not destinations.export):
        account.warn(f"{other.label} has other columns, and is not read.")
    sample = destinations.export.sample
    rows = sample.sample(min(_COUNTED_ROWS, sample.height), seed=0)
    named = Counter(country_code(one.country or "") for one in destinations.addresses(rows))
    countries = [code for code, _ in named.most_common() if code]
    located = destinations.locations(rows)
    if not countries or not any(one.point for one in located):
        raise Refused(_no_place(sales))
    if len({one.point for one in located if one.point}) == 1:
        account.warn("All destinations are at one place, so distances say nothing.", "Add towns or postal codes.")
    stated = {name: header for name, header in account.stated.items() if header is None or header in sales.profiles}
    own = replace(account, stated=stated | ({"customer": keys[0]} if keys else {}))
    taken = set() if keys else set(destinations.columns.values())
    today = find_today(sales, taken, countries, own)
    measures = find_measures(sales, taken | {today.column} if today else taken, own, countries[0] == "US")
    if header := measures.columns.get("freight"):
        unknown = "The sites that it was paid from are not known."
        if refusal := freight_refusal(destinations, measures, today) if today and not keys else unknown:
            account.warn(f"No rate is fitted to {header!r}, so the answer is in distance. {refusal}")
            del measures.columns["freight"]
    unplaced = sum(not one.point for one in located) / len(located)
    return Reading(sales, destinations, keys[1] if keys else None, measures, today, countries, unplaced)


def _tables(
    exports: list[Export], account: Account, country: str | None
) -> tuple[Export, Destinations, tuple[str, str] | None]:
    """Returns the sales, the table with their addresses and, if that is another table, the columns that join them."""

    def has(export: Export, *roles: str) -> bool:
        return any(best_for(role, list(export.profiles.values())) for role in roles)

    def has_lines(export: Export) -> bool:
        return has(export, "quantity", "date", "amount")

    ordered, refusals = sorted(exports, key=has_lines, reverse=True), []
    for export in ordered:
        try:
            destinations = find_destinations(export, account, country)
        except Refused as refusal:
            refusals.append(refusal)
            continue
        if destinations:
            for position, other in enumerate(ordered):
                # An order's heading may have its date and address, and leave the quantities to its lines.
                adds_quantity = has(other, "quantity") and not has(export, "quantity")
                is_likelier = position < ordered.index(export) and has_lines(other)
                if (is_likelier or adds_quantity) and (keys := _keys(other, export)):
                    return other, destinations, keys
            return export, destinations, None
    raise refusals[0] if refusals else Refused(_no_place(ordered[0]))


def _keys(sales: Export, customers: Export) -> tuple[str, str] | None:
    """Finds the pair of columns that joins the sales to a table with one row for each customer or order."""
    seen = customers.sample.height / customers.row_count
    ours, theirs = list(sales.profiles.values()), customers.profiles.values()
    pairs = [
        (own, other)
        for _, own in best_for("customer", ours)
        for other in theirs
        if other.named("customer") or fold(other.header) in ("id", "code", "no", fold(own.header))
    ]
    orders = [own for own in ours if _ORDER_NUMBER.fullmatch(fold(own.header))]
    pairs += [(own, other) for own in orders for other in theirs if fold(other.header) == fold(own.header)]
    for own, other in pairs:
        is_key = other.cells.n_unique() >= _LEAST_MATCHED * len(other.cells)
        if is_key and own.cells.is_in(other.cells.implode()).sum() >= _LEAST_MATCHED * min(seen, 1) * own.cells.count():
            return own.header, other.header
    return None


def _no_place(export: Export) -> Problem:
    remedy = f"Name it, as in --column city=HEADER, with one of: {', '.join(PARTS)}."
    remedy += f" The file has: {', '.join(export.profiles)}."
    return Problem("No column says where the goods go.", remedy, file=export.label)

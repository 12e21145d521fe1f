"""Works out what an export's tables mean: which are the lines, and how each column of the sales is made."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from entrepot.intake.geography import AUTO
from entrepot.intake.rows import TOTAL
from entrepot.places.countries import country_code
from entrepot.problems import Problem, Refused
from entrepot.schema import INPUTS
from entrepot.start import measures
from entrepot.start.account import Account, listed
from entrepot.start.addresses import tested
from entrepot.start.destinations import Destinations, find_destinations, no_place
from entrepot.start.joined import Field, Join, Joined, Term
from entrepot.start.lines import find_lines, find_orders, refuse_headerless
from entrepot.start.links import Links
from entrepot.start.money import find_money, likely_currency
from entrepot.start.parts import has_nearly_the_columns
from entrepot.start.statuses import find_headings, find_status
from entrepot.start.subjects import AREAS, Party, is_unrelated
from entrepot.start.tables import Table
from entrepot.start.today import Today, find_today, freight_refusal

STAND_INS = {"date": "all rows count", "item": "all is one product", "quantity": "each row is one unit"}
_COUNTED_ROWS = 3000
# Lines with no place or date are common, and a first answer is worth having without up to so many, if that is said.
_USUAL_UNPLACED, _MOST_UNPLACED = 0.01, 0.2
_LEAST_PLACED = 0.5  # of the lines, or the columns are not the destination's


@dataclass
class Reading:
    joined: Joined
    terms: dict[str, Term]  # by the names of the table `sales`
    country: str | None  # of the lines that state none: a code, or AUTO
    countries: list[str]  # the one with most lines first
    currency: str
    today: Today | None
    days: pl.Series  # of a sample of the lines
    options: dict[Table, dict[str, str]]  # how to read a table's numbers and dates, where they do not show it
    unplaced_percent: int | None  # that may be set aside, where the usual share is too little
    has_headings: bool = False  # rows with no item and no quantity, which are left out

    @property
    def joins(self) -> list[Join]:
        """Those that the terms need, each followed by those that it leads to."""
        needed = {join for term in self.terms.values() for own in term.fields for join in own.join.path}
        return sorted(needed, key=lambda join: [self.joined.joins.index(step) for step in join.path])


def read_tables(tables: Sequence[Table], account: Account, country: str | None) -> Reading:
    links = Links(tables, account.stated)
    lines = find_lines(tables, links, account)
    refuse_headerless(lines)
    joined = Joined(lines, find_orders(lines, links, account), links, account)
    destinations = find_destinations(joined, country)
    positions = tested(joined.lines.is_found, _COUNTED_ROWS)
    counts, is_placed = _placed(destinations, positions, joined)
    countries = [code for code, _ in counts.most_common()]
    places = destinations.terms()
    today = find_today(joined, {own for term in places.values() for own in term.fields}, countries)

    item, weight, status = measures.find_item(joined), measures.weight_field(joined), find_status(joined)
    quantity = measures.find_quantity(joined, weight is not None)
    is_heading = find_headings(item, quantity, joined)
    is_live = status.is_live & ~is_heading
    dates = measures.find_dates(joined, is_live, countries[0] == "US")
    counted = (
        measures.counted_weight(weight, joined)
        if weight and not quantity and not account.is_unread("quantity")
        else None
    )
    terms: dict[str, Term | None] = {
        "date": dates and dates.term,
        "item": Term.of(item) if item else None,
        "quantity": quantity or counted,
        "status": status.term,
        **places,
    }
    if weight and not counted:
        terms |= measures.find_weight(weight, quantity, item, joined)
    for name, own in (("customer", _customer(joined, destinations)), ("site", today and today.column)):
        terms[name] = Term.of(own) if own else None
    for name in ("site", "product", "units", "mode"):
        if own := joined.stated(name):
            terms[name] = Term.of(own)
    found = {name: term for name, term in terms.items() if term}
    money = find_money(joined, quantity, item, _freight(joined, found, destinations, today))
    found |= money.terms
    found = {column.name: found[column.name] for column in INPUTS["sales"].columns if column.name in found}
    _check_flags(found, joined)

    options = {table: {"decimal": mark} for table, mark in measures.decimal_marks(found, joined).items()}
    if dates and dates.order:
        options.setdefault(dates.term.first.join.table, {})["date_format"] = dates.order
    days = dates.days if dates else pl.Series(dtype=pl.Date)
    currency = money.currency or likely_currency(joined, counts)
    allowed = _unplaced_percent(found, days, is_live, positions, is_placed, joined)
    reading = Reading(
        joined, found, destinations.main.country or country, countries, currency, today, days, options, allowed
    )
    reading.has_headings = is_heading.any()
    _doubt_assumptions(reading, destinations, counted, has_country=bool(country), has_currency=bool(money.currency))
    _doubt_joins(reading, tables)
    return reading


def _placed(destinations: Destinations, positions: pl.Series, joined: Joined) -> tuple[Counter[str], pl.Series]:
    """Returns those lines' count in each country, and whether each line can be placed. Refuses if too few can."""
    main, addresses, located = destinations.main, destinations.addresses(positions), destinations.locations(positions)
    countries = Counter(code for one in addresses if (code := country_code(one.country or "")))
    points = {one.point for one in located if one.point}
    is_placed = pl.Series([one.point is not None for one in located])
    if not countries or not points:
        raise no_place(joined)
    if is_placed.sum() < _LEAST_PLACED * len(located):
        lost = [
            f"{join.table.label} has no row for {1 - join.is_found.sum() / joined.height:.0%} of them."
            for join in next(iter(main.columns.values())).join.path
            if not join.is_found.all()
        ]
        message = f"Only {is_placed.sum() / len(located):.0%} of the lines can be placed by ({main.label})."
        remedy = "Check that the export is whole, or name other columns with --column."
        raise Refused(Problem(" ".join([message, *lost[:1]]), remedy, file=joined.lines.table.label))
    if len(points) == 1:
        if all(one.by == "country" for one in located if one.point):
            message = f"All that can be placed is the country, {listed(countries)}, so distances would say nothing."
            remedy = "Add real towns, postal codes or coordinates, or name their column, as in --column city=HEADER."
            raise Refused(Problem(message, remedy, file=joined.lines.table.label))
        joined.account.doubt(
            "All destinations are at one place, so distances say nothing.", "Add towns or postal codes."
        )
    return countries, is_placed


def _customer(joined: Joined, destinations: Destinations) -> Field | None:
    """The key that led to the address, or else the likeliest column."""
    if "customer" not in joined.account.stated:
        path = next(iter(destinations.main.columns.values())).join.path
        for join in path:
            if join.link and join.link.noun in ("customer", "store"):
                return next(
                    own for own in joined.fields if own.join is join.parent and own.header == join.link.columns[0]
                )
    places = set(destinations.main.columns.values())
    near = [
        own
        for own in joined.about("order")
        if own not in places
        and own.party < Party.ORIGIN
        and not own.words & {*AREAS, "latitude", "address", "location"}
        and not own.date_share > 0.5
    ]
    return next(iter(joined.ranked("customer", near)), None)


def _freight(joined: Joined, terms: dict[str, Term], destinations: Destinations, today: Today | None) -> Term | None:
    """The freight, if a rate can be fitted to it."""
    own = next((own for own in joined.ranked("freight", joined.about("order")) if own.numbers.gt(0).any()), None)
    if not own:
        return None
    freight = measures.per_line(own, "money", terms.get("quantity"), joined)
    weight = pl.repeat(1.0, joined.height, eager=True)
    for name in ["line_weight"] if "line_weight" in terms else terms.keys() & {"quantity", "weight"}:
        weight *= terms[name].numbers if len(terms[name].numbers) else terms[name].first.numbers
    unknown = "The sites that it was paid from are not known."
    if not (reason := freight_refusal(freight.numbers, weight, destinations, today) if today else unknown):
        return freight
    if joined.stated("freight"):
        raise joined.account.stated["freight"].refusal(f"No rate can be fitted to it. {reason}", "Leave it out.")
    joined.account.doubt(f"No rate is fitted to {own.label!r}, so the answer is in distance. {reason}")
    return None


def _check_flags(terms: dict[str, Term], joined: Joined) -> None:
    """Refuses any --column that the reading does not follow."""
    used_by = {"price": ["amount"], "discount": ["amount"], "weight": ["weight", "quantity"],
               "line_weight": ["line_weight", "quantity"]}  # fmt: skip
    needs = {"latitude": "longitude", "longitude": "latitude", "discount": "price, and no amount",
             "price": "quantity, and no amount"}  # fmt: skip
    for name, stated in joined.account.stated.items():
        own = joined.stated(name)
        if own and not any(own in terms[term].fields for term in used_by.get(name, [name]) if term in terms):
            raise stated.refusal(f"It needs a {needs[name]}." if name in needs else f"{own.label!r} gives no {name}.")


def _unplaced_percent(
    terms: dict[str, Term],
    days: pl.Series,
    is_live: pl.Series,
    positions: pl.Series,
    is_placed: pl.Series,
    joined: Joined,
) -> int | None:
    """The share that may be set aside: twice what the sample loses, by lines or by units of the last year."""
    lines = pl.DataFrame({"is_live": is_live})[positions].with_columns(
        position=positions,
        units=terms["quantity"].numbers[positions].abs() if "quantity" in terms else pl.lit(1.0),
        is_lost=~is_placed | days[positions].is_null() if len(days) else ~is_placed,
        is_old=(days[positions] < days.drop_nulls().sort()[-1] - timedelta(365)).fill_null(False)
        if days.count()
        else pl.lit(False),
    )
    # The study does not count a total, which has a label or is the last row and the largest.
    is_labelled = joined.lines.rows[positions].select(
        pl.any_horizontal(pl.lit(False), pl.col(pl.String).str.contains(TOTAL).fill_null(False))
    )
    is_last_sum = (pl.col("position") == len(is_live) - 1) & (pl.col("units").fill_null(0) >= pl.sum("units") / 2)
    is_total = pl.col("is_lost") & (is_last_sum | is_labelled.to_series())
    lines = lines.filter("is_live", ~is_total).with_columns(is_lost=pl.col("is_lost") | pl.col("units").is_null())
    recent = lines.filter(~pl.col("is_old"))
    by_units = float(recent.filter("is_lost")["units"].sum()) / float(recent["units"].sum() or 1)
    share = max(int(lines["is_lost"].sum()) / max(lines.height, 1), by_units)
    if not _USUAL_UNPLACED / 2 < share <= _MOST_UNPLACED:
        return None
    percent = math.ceil(200 * share)
    joined.account.doubt(
        f"About {share:.1%} of the sales lack a place, date or quantity, so up to {percent}% may be set aside."
    )
    return percent


def _doubt_assumptions(
    reading: Reading, destinations: Destinations, counted: Term | None, has_country: bool, has_currency: bool
) -> None:
    """One doubt for all that no column gives."""
    account, terms = reading.joined.account, reading.terms
    missing = [
        f"{name}, so {instead}"
        for name, instead in STAND_INS.items()
        if name not in terms and name not in account.stated
    ]
    if counted:
        missing.append(f"quantity, so the weight {counted.first.label!r} counts")
    if "country" not in terms and not has_country:
        missing.append(f"country, so it is {'that of each place' if reading.country == AUTO else reading.country}")
    if terms.keys() & {"amount", "freight"} and not has_currency:
        missing.append(f"currency, so all money is taken as {reading.currency}")
    if missing:
        account.doubt(f"The export gives no {'; no '.join(missing)}.")
    if names := destinations.unknown_countries:
        account.doubt(f"{listed(map(repr, names))} names no country, so coordinates place those lines.")
    if is_unrelated(lines := reading.joined.lines.table):
        account.doubt(f"{lines.label} is read as the sales, though its name says that it holds something else.")


def _doubt_joins(reading: Reading, tables: Sequence[Table]) -> None:
    account, joins = reading.joined.account, reading.joins
    if overlap := (lines := reading.joined.lines.table).overlap:
        message = f"At least {overlap:,} line(s) stand in more than one of {listed(lines.labels)}, and count each time."
        account.doubt(message, "If the files overlap, export them again so that they do not.")
    for join in joins:
        if join.table.uneven:
            uneven = listed(map(repr, join.table.uneven))
            account.doubt(f"{listed(join.table.labels)} are read as one, without {uneven}, which not all of them have.")
        if join.link and join.parent:
            key = f"{join.parent.table.labels[0]}:{join.link.columns[0]}"
            if lost := (join.parent.rows[join.link.columns[0]].is_not_null() & ~join.is_found).sum():
                share = f"{lost / reading.joined.height:.1%}"
                account.doubt(
                    f"On {share} of the lines, {key!r} is not in {join.table.label}. They get blanks from it."
                )
            if not join.link.is_named and join.parent.table.profiles[join.link.columns[0]].number_share > 0.5:
                message = (
                    f"{key!r} is taken to be {join.link.key[0]!r} of {join.table.label}, though their names differ."
                )
                account.doubt(message, "If it is not, edit staging/sales.sql.")
    if unread := [table for table in tables if all(table is not join.table for join in joins)]:
        like = (table for table in unread if has_nearly_the_columns(table, lines))
        rival = next((table for table in like if not is_unrelated(table)), None)
        remedy = (
            f"{rival.label} has nearly the lines' columns: if it is more of them, give it the same header."
            if rival
            else ""
        )
        account.doubt(f"Not read: {listed(table.label for table in unread)}.", remedy)

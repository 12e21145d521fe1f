"""Finds what each line says besides its places and money: the item, quantity, weight and date."""

import re
from collections import Counter
from datetime import date
from typing import NamedTuple

import polars as pl

from entrepot.database import identifier
from entrepot.intake import dates, numbers
from entrepot.intake.recognition import KEY_WORDS
from entrepot.intake.vocabulary import KNOWN, words_of
from entrepot.intake.weights import weight_basis
from entrepot.problems import Problem, Refused
from entrepot.start.account import flag, listed
from entrepot.start.joined import LINES, Field, Joined, Kind, Term
from entrepot.start.lines import COUNT
from entrepot.start.tables import Table

WHOLE = 0.99  # of a column's cells must be read, for it to count as whole
_LEAST_READ = 0.8  # of the lines must have a date, or a weight that is to count; the others are set aside
_CLOSE, _NEAR = 0.2, 0.4  # a name that scores within these of the best is as plausible, or will do if that has gaps
_MOSTLY = 0.95  # of the orders must repeat a figure on all their lines, for it to be the order's
_ROUNDING = 0.005  # of an amount, and two cents, may be lost to the rounding of a price
_MOST_LINES = 1000  # in an order, so that no line's number is higher
_WEIGHT_WORDS = {"item": {"unit", "per", "product", "item"}, "line": {"total", "line", "shipment"}}


def find_item(joined: Joined) -> Field | None:
    def score(own: Field, name: float) -> float:
        is_counted = own.share(r"^\d+$") == 1 and own.numbers.lt(_MOST_LINES).all()
        # SAP's `Item` is the number of a line in its order, and a shop's `order_item_id` is the line's key.
        is_line = not own.words & {"product", "sku"} and (is_counted or (own.is_unique and bool(own.words & KEY_WORDS)))
        return name - 0.5 * is_line

    ranked = joined.ranked("item", joined.own)
    return max(ranked, key=lambda own: score(own, ranked[own]), default=None)


def find_quantity(joined: Joined, has_weight: bool) -> Term | None:
    account, ranked = joined.account, joined.ranked("quantity", joined.own)
    if not ranked:
        if not has_weight and not account.is_unread("quantity"):
            _refuse_unexplained(joined)
        return None
    _refuse_side_by_side(list(ranked), joined)
    # Of several, such as cases and bottles, that which the money is paid for is meant.
    best, *others = [own for own in ranked if len(ranked) > 1 and _is_priced(own, joined)] or ranked
    rivals = [own for own in others[:2] if ranked[own] > ranked[best] - _CLOSE and not own.numbers.equals(best.numbers)]
    if rivals:
        answers = [repr(own.header) for own in (best, *rivals)]
        remedy = f"For the other, start again with {flag('quantity', rivals[0].header)}."
        best = [best, *rivals][account.choose("Which column is the quantity?", answers, remedy)]
    if units := units_of(best, "quantity", joined):
        account.doubt(f"The quantities are in several units ({units}), and are added up as they stand.")
    return signed(Term.of(best, "numbers"), joined)


def _refuse_side_by_side(quantities: list[Field], joined: Joined) -> None:
    """To read one of `Quantity 1` and `Quantity 2` would lose the other's units."""
    stems = [re.sub(r"\d+", "#", own.header) for own in quantities]
    if twins := [own.header for own, stem in zip(quantities, stems, strict=True) if stems.count(stem) > 1]:
        message = f"Several quantities stand side by side in one row: {listed(map(repr, twins))}."
        remedy = f"Export a row for each line. To read only one of them, give {flag('quantity', twins[0])}."
        raise Refused(Problem(message, remedy, file=joined.lines.table.label))


def agreeing(one: pl.Series, other: pl.Series) -> float:
    """The share of the rows with both figures on which they are the same."""
    is_same = ((one.abs() - other.abs()).abs() <= _ROUNDING * one.abs() + 0.02).drop_nulls()
    return int(is_same.sum()) / max(len(is_same), 1)


def _is_priced(quantity: Field, joined: Joined) -> bool:
    """Whether some price times this quantity is some amount."""
    prices, amounts = (joined.ranked(role, joined.own) for role in ("price", "amount"))
    return any(
        agreeing(amount.numbers, quantity.numbers * price.numbers) >= _MOSTLY for price in prices for amount in amounts
    )


def _refuse_unexplained(joined: Joined) -> None:
    """To count rows is wrong where the quantity only has a name that is not known."""
    # Quantities match the keys of any short list, so a link by values alone explains nothing.
    links = (join.link for join in joined.joins if join.link and join.parent is joined.lines)
    keys = {name for link in links if link.agreement for name in link.columns}
    told = {own.headers.get(joined.lines.table) for own in joined.account.stated.values()}
    explained = keys | told | {joined.orders.column if joined.orders else None}
    for own in joined.own:
        if set(words_of(own.header)) & (KNOWN - {"total", "line", "item", "order", "sale"}) or own.header in explained:
            continue
        is_count = own.share(COUNT) > _LEAST_READ and own.numbers.gt(1).any()
        is_row_number = own.is_unique and own.numbers.diff().drop_nulls().eq(1).all()
        if is_count and not is_row_number and not any(map(own.likeness, ("amount", "item"))):
            message = "No column is named as the quantity, and this one may be it."
            remedy = f"If so, give {flag('quantity', own.header)}. To count each row as one, {flag('quantity', '')}."
            raise Refused(Problem(message, remedy, file=joined.lines.table.label, column=own.header))


def units_of(own: Field, role: str, joined: Joined) -> str | None:
    """The units that another column gives for this one's figures, if there are several."""
    for other in joined.fields:
        is_unit = other.words & {"uom", "measure"} or other.words in ({"unit"}, {"unit", role})
        if other.join is own.join and is_unit and ("weight" in other.words) == (role == "weight"):
            names = sorted({text.upper() for text in other.texts})
            if len(names) > 1 and other.number_share < 0.5:
                return listed(names)
    return None


def signed(term: Term, joined: Joined) -> Term:
    """A ledger may give what goes out as negative."""
    if term.numbers.lt(0).sum() <= _LEAST_READ * int(term.numbers.ne(0).sum()):
        return term
    joined.account.doubt(f"{term.said!r} is mostly negative, so its signs are reversed.")
    return Term(f"-{term.sql}", f"minus {term.said}", term.fields, -term.numbers)


def is_of_order(own: Field, joined: Joined) -> bool:
    """Whether a figure is the whole order's: it is in the header, or on the first line, or the same on each line."""
    if own.join.parent or not joined.orders:
        return bool(own.join.parent) and own.join.about == "order"
    others = [other.cells for other in joined.own if other.likeness("item") or other.likeness("quantity")]
    line = pl.DataFrame(others).hash_rows() if others else pl.int_range(joined.height, eager=True)
    orders = (
        pl.DataFrame({"order": joined.orders.firsts, "value": own.numbers, "line": line})
        .group_by("order")
        .agg(lines=pl.col("line").n_unique(), values=pl.col("value").drop_nulls().n_unique(), given=pl.count("value"))
        .filter(pl.col("lines") > 1, pl.col("given") > 0)
    )
    is_telling = orders.height > 1 or orders["given"].eq(1).any() or bool(own.words & {"order", "total", "subtotal"})
    return is_telling and orders.height > 0 and orders["values"].eq(1).sum() >= _MOSTLY * orders.height


def order_numbers(own: Field, joined: Joined) -> pl.Series:
    """For each line, something that it shares with the other lines of the order that this field belongs to."""
    if own.join.parent:
        return own.join.positions
    return joined.orders.firsts if joined.orders else pl.int_range(joined.height, eager=True)


def per_line(own: Field, kind: Kind, quantity: Term | None, joined: Joined) -> Term:
    """The field itself or, if it is the whole order's, each line's share of it by quantity."""
    if not is_of_order(own, joined):
        # A column with remarks in it is left as text, which the sales know how to read.
        return Term(own.sql, own.label, {own: kind if own.number_share >= WHOLE else "text"}, own.numbers)
    window = f"{own.join.alias}.source_file, {own.join.alias}.source_line"
    if joined.orders and not own.join.parent:
        order = f"{LINES}.{identifier(joined.orders.column)}"
        window = f"{LINES}.source_file, {order}, if({order} is null, {LINES}.source_line, 0)"
    size, over = f"abs({quantity.sql})" if quantity else "1", f"over (partition by {window})"
    is_typed = own.number_share >= WHOLE
    value = own.sql if is_typed else f"try_cast({own.sql} as double)"
    sql = f"max({value}) {over}\n        * {size} / nullif(sum({size}) {over}, 0)"
    lines = pl.DataFrame({"order": order_numbers(own, joined), "value": own.numbers})
    lines = lines.with_columns(size=quantity.numbers.abs() if quantity else pl.lit(1.0))
    shares = lines.select((pl.max("value") * pl.col("size") / pl.sum("size")).over("order").fill_nan(None)).to_series()
    fields = {own: kind if is_typed else "text", **(quantity.fields if quantity else {})}
    return Term(sql, f"{own.label}, shared among the order's lines", fields, shares)


def weight_field(joined: Joined) -> Field | None:
    if joined.account.is_unread("weight", "line_weight"):
        return None
    ranked = joined.ranked("weight", joined.about("order", "product"))
    return joined.stated("line_weight") or min(ranked, key=lambda own: own.join is not joined.lines, default=None)


def counted_weight(own: Field, joined: Joined) -> Term | None:
    """The weight as the quantity, for lines that have none. With an item's weight, a line is one item."""
    is_items = own.join.about == "product" or own.words & {"unit", "per", "product"}
    if is_items or own.numbers.gt(0).sum() < _LEAST_READ * joined.height or units_of(own, "weight", joined):
        return None
    return per_line(own, "numbers", None, joined)


def find_weight(own: Field, quantity: Term | None, item: Field | None, joined: Joined) -> dict[str, Term]:
    account = joined.account
    if stated := [name for name in ("weight", "line_weight") if joined.stated(name) is own]:
        return {stated[0]: Term.of(own) if stated[0] == "weight" else per_line(own, "numbers", quantity, joined)}
    if units := units_of(own, "weight", joined):
        account.doubt(f"{own.label!r} is in several units ({units}), so it is not read.")
        return {}
    term = per_line(own, "numbers", quantity, joined)
    if own.join.about == "product" or term.sql != own.sql:
        return {"weight" if own.join.about == "product" else "line_weight": term}
    by_name = [basis for basis, words in _WEIGHT_WORDS.items() if words & own.words]
    basis = basis_of(own, quantity, item) or (by_name[-1] if by_name else None)
    if basis is None:
        answers = ["unknown, so it is not read", "per line", "per unit"]
        remedy = f"To read it, start again with {flag('line_weight', own.header)} or {flag('weight', own.header)}."
        basis = (None, "line", "item")[account.choose(f"Is {own.header!r} per line or per unit?", answers, remedy)]
    # Without items, an item's weight would seem to change from line to line.
    return {"line_weight" if basis == "line" else "weight": term} if basis else {}


def basis_of(own: Field, quantity: Term | None, item: Field | None) -> str | None:
    """`line` if the figure grows with the quantity, `item` if it does not, and None if the lines cannot say."""
    return weight_basis(
        own.numbers.to_frame("weight").with_columns(
            quantity=quantity.numbers if quantity else pl.lit(1.0), item=item.cells if item else pl.lit("")
        )
    )


class Dates(NamedTuple):
    term: Term
    days: pl.Series  # for each line of the sample
    order: str | None  # of day and month, where the column leaves it open


def find_dates(joined: Joined, is_live: pl.Series, is_american: bool) -> Dates | None:
    account, ranked = joined.account, joined.ranked("date", joined.about("order"))
    if not ranked:
        return None
    near = [own for own, score in ranked.items() if score > max(ranked.values()) - _NEAR]
    shares = {own: own.fit("date") * _days(own).filter(is_live).count() / max(int(is_live.sum()), 1) for own in near}
    best = next((own for own in near if shares[own] >= WHOLE), max(near, key=shares.__getitem__))
    if shares[best] < _LEAST_READ and not joined.stated("date"):
        message = f"Only {shares[best]:.0%} of the lines have a date in {best.label!r}, so it is not read."
        account.doubt(message, f"To read it, start again with {flag('date', best.label)}.")
        return None
    if "modified" in best.words and not joined.stated("date"):
        account.doubt(f"The dates are those of {best.label!r}, which may not be when the goods went.")
    days = _days(best)
    texts = days.drop_nulls().unique().to_list()
    orders = dates.best_orders(texts)
    if is_open := len(orders) > 1:

        def likelihood(order: str) -> tuple[int, bool]:
            # Monthly totals fall on one day of many months.
            months = {(day.year, day.month) for text in texts if (day := dates.parse(text, order))}
            return (order != "ymd") * len(months), order == ("mdy" if is_american else "dmy")

        orders.sort(key=likelihood, reverse=True)
        names = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
        question = f"In which order are the dates in {best.label!r}?"
        orders = [
            orders[account.choose(question, [names[order] for order in orders], "To change it, edit date_format.")]
        ]
    read: dict[str, date | None] = {text: dates.parse(text, orders[0]) for text in texts}
    days = days.replace_strict(read, default=None, return_dtype=pl.Date)
    return Dates(Term.of(best, "dates"), days, orders[0] if is_open else None)


def _days(own: Field) -> pl.Series:
    return own.cells.to_frame("text").select(dates.without_time(pl.col("text"))).to_series()


def decimal_marks(terms: dict[str, Term], joined: Joined) -> dict[Table, str]:
    """The decimal mark of each table whose numbers do not show it."""
    figures: dict[Table, list[Field]] = {}
    for name, term in terms.items():
        for own, kind in term.fields.items():
            is_figure = kind in ("numbers", "money") or (
                name in ("weight", "line_weight", "freight") and own is term.first
            )
            if is_figure and own.join.table.separator != ",":
                figures.setdefault(own.join.table, []).append(own)
    marks = {}
    for table, fields in figures.items():
        texts = [own for own in fields if table.sample[own.header].dtype == pl.String]
        votes = sum((Counter(numbers.votes(own.readings)) for own in texts), Counter[str]())
        if not votes and (unclear := [text for own in texts for text in numbers.ambiguous(own.readings).sort()]):
            question = f"What does the mark in {unclear[0]!r} mean?"
            chosen = joined.account.choose(question, ["thousands", "decimals"], "To change it, edit `decimal`.")
            marks[table] = ([",", "."] if "." in unclear[0] else [".", ","])[chosen]
    return marks

"""Finds the table of order lines, and the column that groups those lines into orders."""

import math
import re
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import polars as pl

from entrepot.intake.recognition import KEY_WORDS, Profile, best_for
from entrepot.intake.rows import TOTAL
from entrepot.intake.vocabulary import KNOWN
from entrepot.problems import Problem, Refused
from entrepot.start.account import Account, flag, listed
from entrepot.start.links import Links, key_text
from entrepot.start.subjects import AREAS, DOCUMENTS, MASTERS, is_freight_bill, is_unrelated, noun_of, subject_of
from entrepot.start.tables import Table

COUNT = r"^\d{1,5}(\.0+)?$"  # how a quantity looks
_CLOSE = 1.0  # two tables that score within this may both be the lines
_MOSTLY = 0.9  # of the orders must show a pattern, for it to be the export's
_OF_A_LINE = ("quantity", "item", "price", "amount", "discount", "weight", "freight")
_PLACES = ("city", "postal_code", "region", "country", "latitude", "full_address")


def refuse_headerless(lines: Table) -> None:
    """Years or weeks may head some columns, but not the first, which says what each row is."""
    figures = [header for header in lines.profiles if re.fullmatch(r"-?[\d.,]*\d", header)]
    if len(figures) > 1 and figures[0] == next(iter(lines.profiles)):
        message = "Its first row holds values, not the names of columns."
        raise Refused(Problem(message, "Export it with a header row.", file=lines.label, value=figures[0]))


def find_lines(tables: Sequence[Table], links: Links, account: Account) -> Table:
    told = account.stated["quantity"].headers if "quantity" in account.stated else {}
    candidates = list(told or tables)
    if len(candidates) == 1:
        return candidates[0]
    scores = {table: _score(table, tables, links, account) for table in candidates}
    best, *others = sorted(candidates, key=lambda table: -scores[table])
    is_something_else = is_unrelated(best) or subject_of(best) in MASTERS
    if is_something_else and not told and not best.holds("quantity"):
        message = f"No table holds order lines: none of {listed(table.label for table in tables)} has a quantity."
        remedy = "Add the export of the lines, or name their quantity, as in --column quantity=FILE:HEADER."
        raise Refused(Problem(message, remedy))
    if not told and not any(map(best.holds, ("quantity", "item", "weight"))):
        _refuse_finer(best, others, links)
    # A header may have the total of its lines' quantities.
    headers = [link.target for link in links.out_of(best) if not link.target.holds("item")]
    close = (table for table in others if scores[table] > scores[best] - _CLOSE and table not in headers)
    rivals = [table for table in close if table.holds("quantity")]
    if not rivals:
        return best
    header = best_for("quantity", list(rivals[0].profiles.values()))[0][1].header
    remedy = f"For the other, start again with {flag('quantity', f'{rivals[0].labels[0]}:{header}')}."
    answers = [table.label for table in (best, *rivals)]
    return [best, *rivals][account.choose("Which table holds the order lines?", answers, remedy)]


def _refuse_finer(best: Table, others: Sequence[Table], links: Links) -> None:
    """To count orders is wrong where their lines are there, under names that are not known."""
    for table in others:
        is_tied = table.holds("item") or any(link.target is best for link in links.out_of(table))
        is_finer = is_tied and table.row_count > best.row_count and subject_of(table) not in MASTERS
        unnamed = (one for one in table.profiles.values() if not one.words & KNOWN and not one.is_unique)
        count = next((one for one in unnamed if one.share(COUNT) > _MOSTLY and one.numbers.gt(1).any()), None)
        if is_finer and count and not is_unrelated(table) and not links.stated.get("quantity"):
            message = f"It may hold the lines of {best.label}, but no column is named as their quantity."
            named = flag("quantity", f"{table.labels[0]}:{count.header}")
            remedy = f"Name it, as in {named}. To count each row of {best.label} as one, give {flag('quantity', '')}."
            raise Refused(Problem(message, remedy, file=table.label))


def _score(table: Table, tables: Sequence[Table], links: Links, account: Account) -> float:
    """Lines have quantities and items, lead to dates and places, and are finer than the tables that they lead to."""
    reached = [table]
    for one in reached:
        reached += [
            link.target for link in links.out_of(one) if link.target not in reached and not is_unrelated(link.target)
        ]
    subject = subject_of(table)
    has_item = table.holds("item") > 0 or any(link.noun == "product" for link in links.out_of(table))
    is_header = not has_item and any(
        link.target is table and link.noun not in MASTERS
        for other in tables
        if other is not table and not is_unrelated(other) and (other.holds("quantity") or other.holds("item"))
        for link in links.out_of(other)
    )
    signs = (
        (3, table.holds("quantity")),
        (2, has_item),
        (1, any(map(table.holds, ("amount", "weight", "freight"))) or (has_item and table.holds("price"))),
        (1, any(one.holds("date") for one in reached if one is table or subject_of(one) not in MASTERS)),
        (1.5, any(one.holds(part) for one in reached for part in _PLACES)),
        (1.5, subject == "line"),
        (1, subject in DOCUMENTS),
        (-3, is_header),
        (-3, subject in MASTERS),
        (-3, is_freight_bill(table)),  # one shipment may be billed twice
        (-4, is_unrelated(table)),
        (-3, any(own.headers and not set(own.headers) & set(reached) for own in account.stated.values())),
    )
    return sum(points for points, is_so in signs if is_so) + 0.1 * math.log10(table.row_count)


class Orders(NamedTuple):
    """How the lines make up orders. Some exports give what is the order's only on its first line."""

    column: str
    item: str | None  # a row without this is no line, and takes nothing from its order
    has_totals: bool  # whether some rows have a total's label as their item
    is_carried: bool  # whether the order's number too stands only on its first line
    filled: list[str]  # columns whose blank cells take the first line's
    firsts: pl.Series  # for each line of the sample, the position of its order's first

    def completed(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(
            rows[name].zip_with(key_text(rows[name]).is_not_null(), rows[name].gather(self.firsts))
            for name in (self.column, *self.filled)
        )


def find_orders(lines: Table, links: Links, account: Account) -> Orders | None:
    if account.is_unread("order"):
        return None
    if stated := account.stated.get("order"):
        if lines not in stated.headers:
            raise stated.refusal(f"It is not a column of the lines, {lines.label}.")
        return _orders(lines, stated.headers[lines])
    linked = [link.columns[0] for link in links.out_of(lines) if link.noun in DOCUMENTS]
    named = [
        profile
        for profile in lines.profiles.values()
        if noun_of(profile.words) in DOCUMENTS
        and (profile.words <= {*DOCUMENTS, "sale", "name"} or profile.words & KEY_WORDS)
        and not profile.words & {"date", "mode", "line"}
        and profile.texts
        and not profile.likeness("amount")
    ]
    named.sort(key=lambda one: (-round(one.filled_share, 1), "order" not in one.words, -one.cells.n_unique()))
    if column := next(iter([*linked, *(profile.header for profile in named)]), None):
        return _orders(lines, column)
    # With no name to go by, it is the column whose runs of one value each start with the only line that has a place.
    places = [one for one in lines.profiles.values() if one.filled_share < 1 and _is_place(one)]
    found = [
        profile
        for profile in lines.profiles.values()
        if places
        and profile.filled_share > _MOSTLY
        and not any(profile.likeness(role) for role in (*_OF_A_LINE, *_PLACES, "date"))
        and (runs := profile.cells.rle_id()).n_unique() * _MOSTLY <= profile.cells.n_unique()
        and any(_is_on_first_lines(place, runs.is_first_distinct()) for place in places)
    ]
    return _orders(lines, max(found, key=lambda one: one.cells.n_unique()).header) if found else None


def _is_place(profile: Profile) -> bool:
    return bool(profile.words & {*AREAS, "address", "latitude", "longitude", "destination", "location"})


def _is_on_first_lines(profile: Profile, is_first: pl.Series) -> bool:
    is_filled = profile.cells.is_not_null()
    on_first, on_later = (is_filled & is_first).sum(), (is_filled & ~is_first).sum()
    return not is_first.all() and on_first > is_first.sum() / 2 and on_later <= (1 - _MOSTLY) * int((~is_first).sum())


def _orders(lines: Table, column: str) -> Orders:
    profiles = lines.profiles
    items = best_for("item", list(profiles.values()))
    item = max((profile for _, profile in items), key=lambda profile: profile.filled_share, default=None)
    item = item if item and item.filled_share > 0.5 and item.header != column else None
    cells = pl.DataFrame({"order": key_text(profiles[column].cells), "item": item.cells if item else "any"})
    is_total = cells["item"].str.contains(TOTAL).fill_null(False) & cells["order"].is_null()
    is_line = cells["item"].is_not_null() & ~is_total
    # A blank number goes on with the order above only if the rest of that order's heading is blank too.
    is_blank = cells["order"].is_null() & is_line
    headings = [
        one
        for one in profiles.values()
        if one.header != column and (_is_place(one) or one.likeness("date") or one.named("customer"))
    ]
    # With no heading to show it, blanks after a single order are more likely lines that lost their number.
    is_shown = is_blank.any() if headings else cells["order"].forward_fill().filter(is_blank).n_unique() > 1
    is_carried = bool(item and is_shown) and all(
        one.cells.filter(is_blank).count() <= (1 - _MOSTLY) * int(is_blank.sum()) for one in headings
    )
    order = cells["order"].forward_fill() if is_carried else cells["order"]
    position = pl.int_range(pl.len())
    firsts = (
        pl.DataFrame({"order": order, "is_line": is_line})
        .with_columns(position=position)
        .select(
            pl.col("position")
            .min()
            .over("order", pl.when(pl.col("order").is_null() | ~pl.col("is_line")).then("position"))
        )
        .to_series()
    )
    is_first = firsts.is_first_distinct()
    is_sparse_form = any(_is_on_first_lines(profile, is_first) for profile in profiles.values())

    def differs(profile: Profile) -> pl.Series:
        return (profile.cells != profile.cells.gather(firsts)).fill_null(False)

    # An address is taken whole: a line with a town of its own must not get the first line's postal code.
    has_own_place = reduce(or_, map(differs, filter(_is_place, profiles.values())), is_first & False)
    filled = []
    for header, profile in profiles.items():
        is_gap = profile.cells.is_null() & profile.cells.gather(firsts).is_not_null()
        # A cell that most orders leave blank, such as a reason for rejection, is its own line's.
        is_usual = profile.cells.filter(is_first).count() > is_first.sum() / 2
        is_orders = (is_usual or is_sparse_form) and not (_is_place(profile) and (is_gap & has_own_place).any())
        if header != column and is_gap.any() and is_orders and not any(profile.likeness(role) for role in _OF_A_LINE):
            filled.append(header)
    return Orders(column, item.header if item else None, is_total.any(), is_carried, filled, firsts)

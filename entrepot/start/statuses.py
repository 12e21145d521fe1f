"""Finds the rows among the lines that are no sales: cancelled ones, other kinds of document, and headings."""

import re
from typing import NamedTuple

import polars as pl

from entrepot.database import literal
from entrepot.intake.cells import FLAGS
from entrepot.intake.set_aside import cancelled_lines
from entrepot.start.account import flag, listed
from entrepot.start.joined import Field, Joined, Kind, Term
from entrepot.start.links import key_text
from entrepot.start.subjects import DOCUMENTS

_NO_SALE = re.compile(
    r"(?i)^.{0,2}$|^\d+$|draft|quot|reject|fail|declin|fraud|return|refund|devol|retour|rembours|reembols"
)
# Kinds of document that move no goods to a customer, and those that may repeat or reverse another's goods.
_NO_DELIVERY = re.compile(r"(?i)quot|estimate|opportunit|purch|vend(or)? ?bill|journal|payment|pymt|angebot|devis")
_FORWARD = ("order|salesord", "invoice|custinvc", "fulfil|ship|deliver")
_STAGES = (*_FORWARD, "credit|custcred|return|refund")


class Status(NamedTuple):
    term: Term | None
    is_live: pl.Series  # for each line of the sample: it is not cancelled


def find_status(joined: Joined) -> Status:
    """A line is cancelled by its own status or its order's, or by a column such as `Cancelled at`."""
    near = [own for own in joined.about("order") if own.texts]
    statuses = list(joined.ranked("status", near))
    tests: dict[Field, tuple[str, pl.Series]] = {}
    for own in statuses:
        gone = cancelled_lines(key_text(own.cells).to_frame("status").with_row_index("line"), None)
        if gone.height:
            tests[own] = _is_one_of(own, sorted(set(gone["value"])))
    for own in near if "status" not in joined.account.stated else ():
        if "cancelled" in own.words and not own.words & {"quantity", "units", "amount", "requested", "by", "status"}:
            values = sorted(set(own.texts))
            if all(value.casefold() in FLAGS for value in values):
                if marks := [value for value in values if FLAGS[value.casefold()]]:
                    tests[own] = _is_one_of(own, marks)
            elif own.filled_share < 0.5:
                tests[own] = f"{own.sql} is not null", own.cells.is_not_null()
    if "status" not in joined.account.stated:
        tests |= _other_documents(near, joined)
    is_live = ~pl.DataFrame(
        [hit.alias(str(at)) for at, (_, hit) in enumerate(tests.values())] or [joined.lines.is_found.not_()]
    ).max_horizontal()
    main = next(
        (
            own
            for own in (*tests, *statuses)
            if own in statuses and (own in tests or "status" in own.words or joined.stated("status"))
        ),
        None,
    )
    _doubt_statuses(main, near, is_live, joined)
    if not (others := [own for own in tests if own is not main]):
        return Status(Term.of(main) if main else None, is_live)
    condition = " or ".join(tests[own][0] for own in others)
    fields: dict[Field, Kind] = dict.fromkeys(filter(None, [main, *others]), "text")
    sql = f"if({condition}, 'cancelled', {main.sql if main else 'null'})"
    return Status(Term(sql, ", ".join(own.label for own in fields), fields), is_live)


def _other_documents(near: list[Field], joined: Joined) -> dict[Field, tuple[str, pl.Series]]:
    """A ledger may list quotes and purchases among its sales, and one sale as both an order and an invoice."""
    tests = {}
    for own in (own for own in near if "type" in own.words and own.words <= {"type", "sale", "entry", *DOCUMENTS}):
        values = sorted(set(key_text(own.cells).drop_nulls()))
        others = [value for value in values if _NO_DELIVERY.search(value)]
        left = [value for value in values if value not in others]
        # With no sales document beside them, `Payment` may be a way to pay, and `Purchase` a customer's.
        if others and any(re.search("|".join(["sale", *_FORWARD]), value, re.I) for value in left):
            tests[own] = _is_one_of(own, others)
            message = f"Lines whose {own.label!r} is {listed(others)} are no sales, and are set aside as cancelled."
            joined.account.doubt(message, "To count them, edit staging/sales.sql.")
        stages = {next((stage for stage in _STAGES if re.search(stage, value, re.I)), None) for value in left}
        if len(stages - {None}) > 1:
            message = f"Lines count as they stand whether their {own.label!r} is {listed(left)}."
            joined.account.doubt(message, "If one kind repeats or reverses another, filter it in staging/sales.sql.")
    return tests


def find_headings(item: Field | None, quantity: Term | None, joined: Joined) -> pl.Series:
    """For each row, whether it is an order's heading, total or remark, as NetSuite's main line is."""
    if not (item and quantity and joined.orders):
        return ~joined.lines.is_found
    is_blank = item.cells.is_null() & quantity.first.cells.is_null()
    orders = key_text(joined.lines.rows[joined.orders.column])
    # Blank rows that belong to no order with lines may be lines that lost their cells, and are set aside as such.
    if (
        not is_blank.any()
        or orders.filter(is_blank).is_in(orders.filter(~is_blank).implode()).sum() <= is_blank.sum() / 2
    ):
        return ~joined.lines.is_found
    share = f"{is_blank.sum() / joined.height:.1%}"
    joined.account.doubt(f"{share} of the rows have no item and no quantity. They are left out, as headings of orders.")
    return is_blank


def _is_one_of(own: Field, values: list[str]) -> tuple[str, pl.Series]:
    return f"{own.sql} in ({', '.join(map(literal, values))})", key_text(own.cells).is_in(values).fill_null(False)


def _doubt_statuses(main: Field | None, near: list[Field], is_live: pl.Series, joined: Joined) -> None:
    named = (own for own in near if "status" in own.words and own.named("status"))
    if not joined.account.is_unread("status") and (own := main or next(named, None)):
        values = sorted(set(key_text(own.cells).filter(is_live).drop_nulls()))
        if len(values) > 1 and (odd := [value for value in values if value.isascii() and _NO_SALE.search(value)]):
            message = f"Lines count as sales though their {own.label!r} is {listed(odd)}."
            first = "" if main else f"start again with {flag('status', own.label)}, and "
            joined.account.doubt(message, f"To set some aside, {first}list them under sources.sales.cancelled.")

"""Tells what a column of an extract may be: its name suggests a role, and what it holds must confirm it."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import polars as pl

from entrepot.intake import dates, numbers
from entrepot.intake.grid import NATIVE, fold
from entrepot.intake.vocabulary import words_of
from entrepot.places.addresses import parse_address
from entrepot.places.countries import country_code
from entrepot.schema.aliases import aliases

_MOST_TEXTS = 300  # of a column's cells are tested
_LEAST_FIT = 0.8  # of them must be of the right kind
_SERIAL_DIGITS = 6  # whole numbers that are all this long, and all alike at the start, number documents
_FEWEST_SERIALS = 5  # more numbers than this that nearly all follow each other do so too
_LAST_RESORT = 0.15  # the score of the day on which a row was changed: below that of dates with no name
KEY_WORDS = frozenset(("id", "number", "code", "reference"))
_KEYS = " ".join(KEY_WORDS)
_MONEY = "price cost value amount revenue subtotal usd eur dollars profit discount tax rate ratio"
_NOT_MONEY = f"{_KEYS} date time name type status currency percent quantity weight size volume description"
_OTHER_MONEY = "discount profit freight ship insurance cost refund return balance credit limit employee points tip"
# For each column: words that name it, the best first; and words that rule it out. They are those of `words_of`.
_WORDS = {
    "date": (
        "shipped ship shipment delivered delivery invoice bill order purchase sale transaction document created date "
        "time",
        "signup valid validity cancelled refund return review",
    ),
    "quantity": (
        "quantity units demand volume",
        f"{_MONEY} id code per stock date weight kg name type unit uom measure available reorder remaining open "
        "backordered return refund cancelled pack package photos min max minimum maximum",
    ),
    "amount": ("revenue sale subtotal amount value net total", f"{_NOT_MONEY} {_OTHER_MONEY} per unit units tax price"),
    "price": ("price rate", f"{_NOT_MONEY} {_OTHER_MONEY} total subtotal tax compare exchange purchase supplier"),
    "discount": ("discount", f"{_KEYS} name type date ship tax price currency"),
    "weight": ("weight kg", f"{_MONEY} {_KEYS} uom slab"),
    "freight": ("freight ship transport", f"{_KEYS} time date weight tax discount currency"),
    "mode": ("mode carrier", "payment"),
    "item": ("sku product item", f"{_MONEY} quantity units status date weight total size currency"),
    "customer": ("customer partner store destination", f"{_MONEY} group type purchase date contact status note review"),
    "site": (
        "warehouse plant origin fulfillment fulfilment",
        "carrier type status to destination supplier date channel quantity cost latitude longitude",
    ),
    "status": ("status state", "product customer marital stock date"),
    "currency": ("currency", "rate"),
    "country": ("country", ""),
    "region": ("state region county", "cost retail employee status"),
    "city": ("city destination location", "tier"),
    "postal_code": ("postal", ""),
    "latitude": ("latitude", ""),
    "longitude": ("longitude", ""),
    "full_address": ("location point address destination latitude", "contact id number code"),
}
ROLES = tuple(_WORDS)
# These hold dates and figures about an order, not the order's own.
_DOUBTFUL = {"scheduled", "estimated", "planned", "requested", "required", "promised", "due", "expected", "recorded",
             "sent", "limit", "modified", "earliest", "latest", "eta", "payment", "gross", "retail",
             "msrp"}  # fmt: skip
_NO_FIGURE = {"document", "order", "invoice", "origin", "channel", "group", "customer", "store", "region", "to"}
_GENERAL = {"category", "group", "type", "invoice", "sub"}
_FORMS = {
    "postal_code": r"^(?=.*\d)'?[\w .-]{2,11}$",
    "currency": r"^[A-Za-z]{3}$",
    "city": r"(?s)^(?!\S*\d\S*$).*[^\W\d_]{2}",  # one word with a digit in it is a code
    **dict.fromkeys(("item", "customer", "site"), r"(?i)^(?!(true|false|yes|no)$)"),
    "status": r"[^\W\d_]{2}",
    "mode": r"[^\W\d_]{2}",
}


def as_text(cells: pl.Series) -> pl.Series:
    """The cells as an extract's reader takes them: a database's NULL is blank, and so is what cannot be text."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration):
        return pl.Series(cells.name, [None] * len(cells), dtype=pl.String)
    if cells.dtype.is_float():
        return (NATIVE + cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")).alias(cells.name)
    return cells.cast(pl.String).replace(["NULL", "\\N"], [None, None])


class Profile:
    """A column, from its header and a sample of its cells. `context` adds words that the header leaves unsaid."""

    def __init__(self, header: str, cells: pl.Series, context: Iterable[str] = ()) -> None:
        self.header, self._cells = header, cells
        self._likenesses: dict[tuple[str, str], float] = {}
        self.words = frozenset((*words_of(header), *context))

    @cached_property
    def cells(self) -> pl.Series:
        return as_text(self._cells)

    @cached_property
    def texts(self) -> list[str]:
        """Spread over the sample, so each counts as often as it occurs."""
        filled = self.cells.drop_nulls()
        return filled.gather_every(max(len(filled) // _MOST_TEXTS, 1)).str.strip_prefix(NATIVE).to_list()

    @cached_property
    def readings(self) -> pl.DataFrame:
        return numbers.readings(self.cells, is_money=True)

    @cached_property
    def numbers(self) -> pl.Series:
        votes = numbers.votes(read := self.readings)
        mark = "," if votes[","] > votes["."] else "."
        return self.cells.replace_strict(read["text"], read[mark], default=None, return_dtype=pl.Float64)

    @cached_property
    def number_share(self) -> float:
        return self.numbers.count() / max(self.cells.count(), 1)

    @property
    def filled_share(self) -> float:
        return self.cells.count() / max(len(self.cells), 1)

    def share(self, pattern: str) -> float:
        """The share of its filled cells in which the pattern is found."""
        return sum(bool(re.search(pattern, text)) for text in self.texts) / max(len(self.texts), 1)

    @cached_property
    def date_share(self) -> float:
        days = pl.Series(self.texts, dtype=pl.String).to_frame("text").select(dates.without_time(pl.col("text")))
        read = [any(dates.parse(day, order) for order in dates.ORDERS) for day in days.to_series().drop_nulls()]
        return sum(read) / max(len(read), 1)

    @cached_property
    def is_serial(self) -> bool:
        """Whether it holds the numbers of documents, which are no measure of anything."""
        starts = {(len(text), text[:2]) for text in self.texts}
        is_long = self.share(rf"^\d{{{_SERIAL_DIGITS},}}$") == 1 and self.share("00$") < 1
        if is_long and len(starts) == 1 and len(set(self.texts)) > 2:
            return True
        if self.share(r"^[1-9]\d{3,}$") < 1:
            return False
        values = self.numbers.drop_nulls().unique().sort()
        return (
            len(values) > _FEWEST_SERIALS
            and values.diff().eq(1).sum() > _LEAST_FIT * len(values) > self.numbers.count() / 10
        )

    @cached_property
    def is_unique(self) -> bool:
        return 0 < self.cells.count() == self.cells.drop_nulls().n_unique()

    def fit(self, role: str) -> float:
        """The share of its filled cells that could be of that column."""
        if not self.texts:
            return 0.0
        if role == "date":
            # Any five digits could be a spreadsheet's serial, so for those the name must say so.
            return self.date_share if "date" in self.words or self.share(r"^\d{5}(\.\d+)?$|^\d+\.\d+$") < 0.5 else 0.0
        if role in ("quantity", "amount", "price", "discount"):
            return 0.0 if self.is_serial else self.number_share
        if role in ("weight", "freight"):
            # These are often given for some lines only, with a remark on the others.
            return min(3 * self.number_share, 1.0)
        if role in ("latitude", "longitude"):
            return float((self.numbers.abs() <= (90 if role == "latitude" else 180)).sum()) / self.cells.count()
        if role == "country":
            return sum(bool(country_code(text)) for text in self.texts) / len(self.texts)
        if role == "full_address":
            parsed = map(parse_address, self.texts)
            found = [
                one.latitude is not None or bool(one.city and (one.postal_code or "," in one.city)) for one in parsed
            ]
            return sum(found) / len(found) * self.share(r"[,;\n(]|\d{4}")
        return self.share(_FORMS.get(role, "."))

    def named(self, role: str, table: str = "sales") -> float:
        """From 0 to about 1: how well its name says so."""
        wanted, banned = (text.split() for text in _WORDS.get(role, (role, "")))
        own = _sense(self.words, role)
        ranks = [wanted.index(word) for word in own if word in wanted]
        is_known = fold(self.header) in map(fold, (*aliases(table, role), role))
        if not is_known and (not ranks or own & set(banned)):
            return 0.0
        if role == "freight" and not is_known and not own & {"freight", "cost"}:
            return 0.0
        score = 1 - 0.4 * min(ranks, default=0) / len(wanted) + 0.15 * is_known - 0.01 * len(self.words)
        if role in ("item", "customer"):
            score += 0.1 * bool(own & KEY_WORDS) - 0.5 * bool(own & _GENERAL and not is_known)
        if role == "status":
            score += 0.1 * bool(own & {"order", "line"})
        if role == "amount":
            score += 0.3 * ("net" in own) + 0.1 * ("line" in own)
        if role == "date" and "modified" in own:
            return _LAST_RESORT
        return score - 0.3 * bool(own & _DOUBTFUL)

    def likeness(self, role: str, table: str = "sales") -> float:
        """0 if it cannot be that column. Dates and countries speak for themselves."""
        if (role, table) not in self._likenesses:
            self._likenesses[role, table] = self._likeness(role, table)
        return self._likenesses[role, table]

    def _likeness(self, role: str, table: str) -> float:
        name = self.named(role, table)
        if not name and role in ("date", "country") and not self.words & set(_WORDS[role][1].split()):
            is_told = self.share(r"^.{0,3}$|\d" if role == "country" else r"^\d*$|^\D*$") < 0.5
            name = 0.3 * is_told / (1 + bool(self.words & _DOUBTFUL))
        fit = self.fit(role) if name > 0 else 0.0
        return name * fit * min(0.5 + self.filled_share, 1) if fit >= _LEAST_FIT else 0.0


def _sense(words: frozenset[str], role: str) -> frozenset[str]:
    """Some words mean something else together than apart."""
    if role in ("amount", "price"):
        if words & {"net", "gross"}:  # as in `Total excluding tax`
            words -= {"tax"}
        if "after" in words:
            words = words - {"discount"} | {"net"}
        if "price" in words and words & {"total", "subtotal"}:
            return words - {"price"}
        if "unit" in words and words & {"value", "amount"}:
            return words | {"price"}
        if words >= {"price", "amount"}:
            return words - {"amount"}
        if not words & {"amount", "value", "revenue", "total", "subtotal", "net"} and words & _NO_FIGURE:
            words -= {"sale"}  # as in `Sales Document`
        if not words <= {"rate", "unit", "item", "line", "price", "sale"}:
            words -= {"rate"}
    if role == "quantity" and "quantity" in words:
        words -= {"unit", "uom", "kg"}
    if role == "item" and words >= {"stock", "code"}:
        return words | {"sku"}
    if role == "quantity" and words >= {"units", "order"} and "on" in words:
        return words | {"stock"}
    is_count = words & {"item", "product"} and ("count" in words or words >= {"number", "of"})
    if role in ("quantity", "item") and is_count:  # as in `Number of items`
        return words | {"units"}
    return words


Profiled = TypeVar("Profiled", bound=Profile)


def best_for(role: str, profiles: Sequence[Profiled], table: str = "sales") -> list[tuple[float, Profiled]]:
    """Those that may be that column, the likeliest first."""
    scored = [(profile.likeness(role, table), profile) for profile in profiles]
    return sorted((pair for pair in scored if pair[0] > 0), key=lambda pair: (-pair[0], pair[1].header))

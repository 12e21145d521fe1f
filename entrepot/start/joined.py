"""A sample of the order lines, with the columns of every table that their keys lead to."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

import polars as pl

from entrepot.database import identifier
from entrepot.intake.recognition import KEY_WORDS, Profile
from entrepot.intake.vocabulary import words_of
from entrepot.start.account import Account
from entrepot.start.lines import Orders
from entrepot.start.links import Link, Links
from entrepot.start.subjects import (
    DOCUMENTS,
    LISTS,
    MASTERS,
    Party,
    is_freight_bill,
    is_unrelated,
    party_of,
    subject_of,
)
from entrepot.start.tables import Table

LINES = "lines"  # the lines' name in SQL
_MOST_VISITS = 2  # to one table for one party, since a large schema has endless ways round
_STEP = 0.02  # that each join takes off a column's score, so that the nearer of two equals wins
Kind = Literal["text", "numbers", "money", "dates"]  # as `raw_files` lists a column


@dataclass(eq=False)
class Join:
    """A table as it is reached from the lines, or the lines themselves."""

    table: Table
    alias: str = LINES
    parent: "Join | None" = None
    link: Link | None = None
    party: Party = Party.UNSAID
    about: str | None = "order"  # `order` while each row belongs to one order, `product` from there on, and so on
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)  # one for each line of the sample
    is_found: pl.Series = field(default_factory=pl.Series)
    positions: pl.Series = field(default_factory=pl.Series)  # of those rows in the table

    @property
    def path(self) -> list["Join"]:
        return [*self.parent.path, self] if self.parent else [self]

    @property
    def key_label(self) -> str:
        """The column that leads here, with its file unless that is the lines'."""
        if not self.link or not self.parent:
            return ""
        return (f"{self.parent.table.labels[0]}:" if self.parent.parent else "") + self.link.columns[0]

    @property
    def owner(self) -> "Join":
        """The join whose address this one's columns are part of: a list of states completes an address."""
        return self.parent.owner if self.parent and self.link and self.link.noun in LISTS else self


class Field(Profile):
    """A column of a joined table, with a cell for each line of the sample."""

    def __init__(self, join: Join, header: str, context: Iterable[str] = ()) -> None:
        super().__init__(header, join.rows[header], context)
        self.join = join

    @property
    def sql(self) -> str:
        return f"{self.join.alias}.{identifier(self.header)}"

    @property
    def label(self) -> str:
        return f"{self.join.table.labels[0]}:{self.header}" if self.join.parent else self.header

    @cached_property
    def party(self) -> Party:
        own, inherited = party_of(self.words), self.join.party
        if inherited is Party.UNSAID or own is Party.OTHER:
            return own
        is_telling = own in (Party.SHIP_TO, Party.BILL_TO, Party.ORIGIN)
        return own if is_telling and inherited in (Party.CUSTOMER, Party.STORE) else inherited


@dataclass(frozen=True)
class Term:
    """A column of the sales, as SQL on some fields."""

    sql: str
    said: str  # in words
    fields: Mapping[Field, Kind]
    numbers: pl.Series = field(default_factory=pl.Series)  # its values on the sample, where it is a number

    @classmethod
    def of(cls, own: Field, kind: Kind = "text") -> Self:
        return cls(own.sql, own.label, {own: kind}, own.numbers if kind in ("numbers", "money") else pl.Series())

    @property
    def first(self) -> Field:
        return next(iter(self.fields))


class Joined:
    def __init__(self, lines: Table, orders: Orders | None, links: Links, account: Account) -> None:
        self.orders, self.account, self.height = orders, account, lines.sample.height
        rows = orders.completed(lines.sample) if orders else lines.sample
        self.lines = Join(lines, rows=rows, is_found=pl.repeat(True, rows.height, eager=True))
        self.joins = [self.lines]
        told = {table for own in account.stated.values() if lines not in own.headers for table in own.headers}
        visits: Counter[tuple[Table, Party]] = Counter()
        for join in self.joins:
            for link in links.out_of(join.table):
                is_wanted = link.target in told or not is_unrelated(link.target)
                if is_wanted and (new := self._followed(join, link)) and visits[link.target, new.party] < _MOST_VISITS:
                    visits[link.target, new.party] += 1
                    self.joins.append(new)
        self.unreached = [table for table in links.tables if all(table is not join.table for join in self.joins)]
        self.fields = [own for join in self.joins for own in self._fields(join)]
        self._stated = {
            name: self._meant(name) for name, own in account.stated.items() if own.headers and name != "order"
        }

    def _followed(self, join: Join, link: Link) -> Join | None:
        subject = subject_of(link.target)
        is_circle = any(link.target is earlier.table for earlier in join.path)
        is_back = join.about != "order" and (subject in DOCUMENTS or subject == "line")
        if is_circle or is_back or not set(link.columns) <= set(join.rows.columns):
            return None
        positions = link.positions(join.rows)
        rows = link.target.rows[link.readable][positions]
        party, about = join.party, join.about
        if about == "order" and link.noun not in LISTS and (link.noun in MASTERS or subject in MASTERS):
            about = link.noun if link.noun in MASTERS else subject
        if party in (Party.UNSAID, Party.CUSTOMER, Party.STORE):
            # The key of a delivery or an invoice says nothing about whose address comes with it.
            told = [] if link.noun in DOCUMENTS else [party_of(words_of(link.columns[0]))]
            told += [party_of(words_of(link.target.name))] if subject in MASTERS else []
            told += [party_of([link.noun])] if link.noun in MASTERS else []
            told += [Party.SHIP_TO] if link.preferred else []
            # An order's location is as often where it was sold or sent from as where it went.
            told += [Party.STORE] if link.noun == "location" and join.about == "order" else []
            telling: list[Party] = [
                one for one in told if one in (Party.SHIP_TO, Party.BILL_TO, Party.ORIGIN, Party.OTHER)
            ]
            party = next(iter(telling or [one for one in told if one in (Party.CUSTOMER, Party.STORE)]), party)
        # A second way to the same rows adds nothing.
        same = (other for other in self.joins if other.table is link.target and other.party is party)
        if any((positions.is_null() | positions.eq_missing(other.positions)).all() for other in same):
            return None
        alias, is_found = self._alias(link.target), positions.is_not_null()
        return Join(link.target, alias, join, link, party, about, rows, is_found, positions)

    def _alias(self, table: Table) -> str:
        names = (
            f"{sql_name(table)}_{count}" if count > 1 else sql_name(table) for count in range(1, len(self.joins) + 2)
        )
        return next(name for name in names if all(name != join.alias for join in self.joins))

    def _fields(self, join: Join) -> list[Field]:
        """A bare `name` is that of its table's subject, and a key with no telling name is that of what it leads to."""
        leads = {other.link.columns[0]: other.link.noun for other in self.joins if other.parent is join and other.link}
        own = []
        for header in join.rows.columns:
            words = set(words_of(header))
            context = [leads[header]] if leads.get(header) in ("product", "customer", "warehouse") else []
            if is_freight_bill(join.table) and words & {"amount", "total"}:
                context.append("freight")
            if join.parent and words <= {*KEY_WORDS, "name", "description"}:
                context.append(subject_of(join.table))
            own.append(Field(join, header, filter(None, context)))
        return own

    def _meant(self, name: str) -> Field:
        stated = self.account.stated[name]
        found = [own for own in self.fields if stated.headers.get(own.join.table) == own.header]
        if not found:
            tables = " or ".join(table.label for table in stated.headers)
            reason = f"No key leads from the lines, {self.lines.table.label}, to one value of it in {tables}."
            raise stated.refusal(
                reason, "Give the key the same name in both tables, and one row for each of its values."
            )
        return min(found, key=lambda own: own.join.party if own.join.parent and name != "site" else -1)

    def stated(self, name: str) -> Field | None:
        return self._stated.get(name)

    def ranked(self, role: str, among: Iterable[Field]) -> dict[Field, float]:
        """The fields that may have that role, the likeliest first. One that --column names is the only one."""
        if role in self.account.stated:
            return dict.fromkeys(filter(None, [self.stated(role)]), 1.0)
        free = (own for own in among if own not in self._stated.values())
        scores = {own: score - _STEP * len(own.join.path) for own in free if (score := own.likeness(role))}
        return dict(sorted(scores.items(), key=lambda pair: (-pair[1], pair[0].header)))

    def about(self, *subjects: str) -> list[Field]:
        return [own for own in self.fields if own.join.about in subjects]

    @property
    def own(self) -> list[Field]:
        """The lines' own columns."""
        return [own for own in self.fields if own.join is self.lines]


def sql_name(table: Table) -> str:
    """The prefix keeps it apart from SQL's keywords, and from the study's own tables such as `customers`."""
    plain = table.name.lower() if table.name.isascii() else " ".join(words_of(table.name))
    return f"erp_{re.sub(r'[^a-z0-9]+', '_', plain).strip('_')[:40] or 'table'}"

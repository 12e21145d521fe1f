"""Finds the keys that lead from one table to another. Values must match, and names rule out chance."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import polars as pl

from entrepot.intake.cells import FLAGS
from entrepot.intake.grid import NATIVE, fold
from entrepot.intake.recognition import KEY_WORDS, Profile, as_text
from entrepot.intake.vocabulary import words_of
from entrepot.start.account import Stated
from entrepot.start.subjects import (
    AREAS,
    DOCUMENTS,
    LISTS,
    MASTERS,
    UNRELATED,
    Party,
    is_key_name,
    is_unrelated,
    noun_of,
    party_of,
    subject_of,
)
from entrepot.start.tables import Table

LOOSE = r"^0+|\.0+$"  # what one file may add to a key, and another leave off
# How well two names agree: they are one, they have one subject, or their subjects may be one.
_SAME, _ALIKE, _AKIN = 1.0, 0.8, 0.6
_KIN = (
    {"customer", "store"}, {"location", "address"}, {"location", "store"}, {"location", "warehouse"},
    {"customer", "address"}, {"state", "region"},
    *({vague, other} for vague in ("document", "transaction", "header") for other in DOCUMENTS),
)  # fmt: skip
# Of a column's cells must be found. Alike names need few, since the lines that find nothing are then reported.
_LEAST_FOUND = {_SAME: 0.2, _ALIKE: 0.2, _AKIN: 0.7, 0.0: 0.9}
# Counted numbers match by chance. With no help from names, they must use this share of at least so many keys.
_LEAST_USED, _FEWEST_KEYS = 0.8, 10
_COUNTED = r"^\d+(\.0+)?$"
_TIE = 0.05  # two links that score within this are equally likely
_LEAST_AGREEING = 0.9  # of a repeated key's values must have rows that agree on a column, for it to be read
_RANDOM_LENGTH = 8  # letters, from which codes do not match by chance even under names that differ
_MEASURES = ("quantity", "amount", "price", "discount", "weight", "freight", "latitude", "longitude")
_SHIP_TO_CODES = ("WE", "SH")  # SAP's, in German and English


class Preferred(NamedTuple):
    """Of the rows that share a key, the one with this value is meant."""

    column: str
    value: str


def key_text(cells: pl.Series, is_loose: bool = False) -> pl.Series:
    """Keys as staging SQL sees them."""
    texts = as_text(cells).str.strip_prefix(NATIVE).str.replace(r"""^'(\d+)$|^="(.*)"$""", "$1$2").str.normalize("NFC")
    return texts.str.to_uppercase().str.replace_all(LOOSE, "") if is_loose else texts


@dataclass(frozen=True)
class Link:
    """Each row of a table finds at most one row of `target`, whose `key` has the values of its `columns`."""

    columns: tuple[str, ...]
    target: Table
    key: tuple[str, ...]
    noun: str | None  # what the key identifies
    agreement: float  # of the names
    is_loose: bool = False  # case and leading zeros do not count
    preferred: Preferred | None = None

    def _keys(self, rows: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
        parts = [key_text(rows[name], self.is_loose).alias(str(at)) for at, name in enumerate(columns)]
        return pl.DataFrame(parts).select(pl.concat_str(pl.all(), separator="\0")).to_series()

    @cached_property
    def _candidates(self) -> pl.DataFrame:
        """The target's rows that may be meant, each with its key and position."""
        rows = pl.DataFrame({"key": self._keys(self.target.rows, self.key)}).with_row_index("position")
        if self.preferred:
            is_meant = key_text(self.target.rows[self.preferred.column]).eq_missing(self.preferred.value)
            rows = rows.with_columns(is_meant=is_meant).filter(
                pl.col("is_meant") | ~pl.col("is_meant").any().over("key")
            )
        return rows.drop_nulls("key")

    @property
    def is_named(self) -> bool:
        """Whether the names of both keys say what they identify, and say the same."""
        return self.agreement >= _ALIKE or (self.agreement > 0 and self.noun in AREAS)

    @property
    def is_unique(self) -> bool:
        return self._candidates["key"].n_unique() == self._candidates.height

    @cached_property
    def readable(self) -> list[str]:
        """The target's columns that have one value for each key."""
        keys = self._candidates
        repeated = keys.filter(pl.col("key").is_duplicated())
        allowed = (1 - _LEAST_AGREEING) * keys["key"].n_unique()

        def differing(cells: pl.Series) -> int:
            own = repeated.select("key", value=as_text(cells.gather(repeated["position"]))).unique()
            return own.filter(pl.col("key").is_duplicated())["key"].n_unique()

        return [cells.name for cells in self.target.rows if repeated.is_empty() or differing(cells) <= allowed]

    def positions(self, rows: pl.DataFrame) -> pl.Series:
        """For each of these rows, the position of its row in the target, or null."""
        first = self._candidates.unique("key", keep="first")
        own = pl.DataFrame({"key": self._keys(rows, self.columns)})
        return own.join(first, "key", "left", maintain_order="left")["position"]


class _Key(NamedTuple):
    """A column that may be a key."""

    profile: Profile
    noun: str | None
    stem: frozenset[str]  # the other words of its name


class Links:
    """The links among an export's tables, each found when it is first asked for."""

    def __init__(self, tables: Sequence[Table], stated: Mapping[str, Stated]) -> None:
        self.tables, self.stated = tables, stated
        self.out_of, self._keys, self._values = cache(self._out_of), cache(self._keys_of), cache(self._values_of)
        self._scored = cache(self._scored_of)

    def _keys_of(self, table: Table) -> list[_Key]:
        # A flag such as `--column customer=K3` says what a key is, where its name does not.
        told = {own.headers.get(table): name for name, own in self.stated.items()}
        keys = []
        for header, profile in table.profiles.items():
            is_figure = profile.share(r"^-?\d*[.,]\d*[1-9]") > 0.5 or any(map(profile.likeness, _MEASURES))
            is_date = profile.share(r"^\d+[-/.]\d+[-/.]\d+") > 0.5 and profile.date_share > 0.5
            # Any two columns of yes and no match. An empty column is ruled out with them.
            is_flag = all(text.casefold() in FLAGS and not text.isdigit() for text in profile.texts)
            if not (is_flag or is_figure or is_date) and told.get(header) not in _MEASURES:
                words = profile.words - KEY_WORDS - {"name"}
                if not words and profile.is_unique:
                    words = frozenset(words_of(table.name))
                    noun = subject_of(table)
                else:
                    noun = noun_of(
                        [told[header]] if told.get(header) in ("customer", "item", "site", "order") else words
                    )
                stem = {*(word.removesuffix("s") for word in words), *re.findall(r"\d+", header)}
                keys.append(_Key(profile, noun, frozenset(stem)))
        return keys

    def _values_of(self, table: Table, header: str, is_loose: bool) -> frozenset[str]:
        return frozenset(key_text(table.rows[header], is_loose).drop_nulls().unique())

    def _scored_of(self, source: Table) -> list[tuple[float, Link]]:
        """Every link that its columns could make, the likeliest first."""
        scored = [
            pair
            for target in self.tables
            if target is not source
            for own in self._keys(source)
            for other in self._keys(target)
            if (pair := self._link(source, own, target, other))
        ]
        return sorted(scored, key=lambda pair: (-pair[0], pair[1].columns, pair[1].key))

    def _out_of(self, source: Table) -> list[Link]:
        # A table is reached once for each party, so that a ship-to and a bill-to may both lead to the addresses.
        best: dict[tuple[Table, Party], Link] = {}
        for score, link in self._scored(source):
            if link.agreement >= _ALIKE or not self._is_contested(source, link, score):
                party = party_of(words_of(link.columns[0])) if link.noun in MASTERS else Party.UNSAID
                plain = Party.UNSAID if party in (Party.ORDER, Party.CUSTOMER, Party.STORE, Party.OTHER) else party
                best.setdefault((link.target, plain), link)
        return list(best.values())

    def _is_contested(self, source: Table, link: Link, score: float) -> bool:
        """Whether a link whose names say little has a rival, for its column or, if it is all chance, for its table."""
        for own, other in self._scored(source):
            # Payments have the order's number too, and that makes it no less the key of the orders.
            is_owner = other.is_unique and (not is_unrelated(other.target) or other.noun == subject_of(other.target))
            if other.columns == link.columns and other.target is not link.target and is_owner and own > score - _TIE:
                return True
        if link.agreement or source.profiles[link.columns[0]].share(_COUNTED) <= 0.5:
            return False
        return any(
            other is not link and other.target is link.target
            for table in self.tables
            if not is_unrelated(table)
            for _, other in self._scored(table)
            if other.agreement or (other.key == link.key and table is source)
        )

    def _link(self, source: Table, own: _Key, target: Table, other: _Key) -> tuple[float, Link] | None:
        """The link between two columns if there is one, after its score."""
        agreement, subject = _agreement(own, other), subject_of(target)
        noun = other.noun or own.noun or subject
        needs_unique = agreement < _ALIKE or noun in UNRELATED
        if not _may_lead(noun, subject) or (needs_unique and not other.profile.is_unique):
            return None
        # Looking a line up in other lines would only find it again.
        if target.holds("quantity") and target.holds("item") and not (agreement and other.profile.is_unique):
            return None
        is_counted = own.profile.share(_COUNTED) > 0.5
        # Any two lists that are numbered from 1 match, so a row's own number leads only to a key of its subject.
        if is_counted and own.profile.is_unique and (not own.noun or own.noun != other.noun):
            is_own_key = own.noun in (None, subject_of(source))
            if is_own_key and not (agreement == _SAME and is_key_name(own.profile) and own.profile.words - KEY_WORDS):
                return None
        if not agreement and not _may_match_unnamed(own, other, is_counted):
            return None
        found = {}
        for is_loose in (False, True):
            texts, values = (
                key_text(pl.Series(own.profile.texts), is_loose),
                self._values(target, other.profile.header, is_loose),
            )
            found[is_loose] = sum(text in values for text in texts) / len(texts)
        keys = self._values(target, other.profile.header, False)
        is_loose = found[True] > found[False] and len(values) == len(keys)
        used = min(own.profile.cells.n_unique() * source.row_count / source.sample.height / len(keys), 1)
        if found[is_loose] < _LEAST_FOUND[agreement]:
            return None
        if not agreement and is_counted and (used < _LEAST_USED or len(keys) < _FEWEST_KEYS):
            return None
        link = Link((own.profile.header,), target, (other.profile.header,), noun, agreement, is_loose)
        score = agreement + 0.5 * found[is_loose] + 0.1 * (used + other.profile.is_unique + is_key_name(own.profile))
        return score, link if link.is_unique else self._narrowed(source, link)

    def _narrowed(self, source: Table, link: Link) -> Link:
        """Tells apart the rows that share a key: by a second key, such as the company, or as the ship-to."""
        rows = source.sample
        found = link.positions(rows).count()
        for own in self._keys(source):
            for other in self._keys(link.target):
                is_new = own.profile.header not in link.columns and other.profile.header not in link.key
                if is_new and _agreement(own, other) >= _ALIKE and own.noun not in LISTS:
                    columns, key = (*link.columns, own.profile.header), (*link.key, other.profile.header)
                    both = replace(link, columns=columns, key=key)
                    if both.is_unique and both.positions(rows).count() >= _LEAST_AGREEING * found:
                        return both
        choices = (_preferred(profile) for profile in link.target.profiles.values())
        ranked = sorted(filter(None, choices), key=lambda choice: choice.value.casefold() in FLAGS)
        return replace(link, preferred=ranked[0]) if ranked else link


def _agreement(own: _Key, other: _Key) -> float:
    is_named_alike = fold(own.profile.header) == fold(other.profile.header) or own.stem == other.stem
    if own.noun != other.noun and own.noun and other.noun:
        return _AKIN * ({own.noun, other.noun} in _KIN)
    if is_named_alike and own.stem and (own.noun or is_key_name(own.profile) or other.profile.is_unique):
        return _SAME if own.stem == other.stem and own.noun not in AREAS else _AKIN
    if own.noun and other.noun:
        return _AKIN if own.noun in AREAS else _ALIKE
    if not own.noun and party_of(own.profile.words) in (Party.SHIP_TO, Party.BILL_TO, Party.ORIGIN):
        is_bare = own.stem <= {"ship", "delivery", "bill", "sale", "to", "from", "destination", "origin"}
        if is_bare and other.noun in ("customer", "store", "warehouse", "address", "location"):
            return _AKIN
    return _AKIN * bool(not own.noun and not other.noun and other.stem and other.stem <= own.stem)


def _may_lead(noun: str | None, subject: str | None) -> bool:
    """Whether such a key may lead to such a table. An order's customer does not lead to that customer's invoices."""
    if noun in UNRELATED:
        return subject in (None, noun)
    if noun not in MASTERS or subject in (None, noun) or {noun, subject} in _KIN:
        return True
    return subject in ("address", "location", *AREAS) and noun not in ("product", "category", "status", "currency")


def _may_match_unnamed(own: _Key, other: _Key, is_counted: bool) -> bool:
    is_contradicted = own.noun and other.noun
    if is_counted:
        # A column such as `index` numbers the rows of the file, and nothing points to those.
        is_row_number = "size" in other.profile.words
        return not (is_contradicted or is_row_number or own.profile.is_unique) and own.noun != "line"
    is_long = min(map(len, own.profile.texts)) >= _RANDOM_LENGTH and own.profile.share(r"\d") == 1
    return len(set(own.profile.texts)) > 1 and (is_long or not is_contradicted)


def _preferred(profile: Profile) -> Preferred | None:
    """The value, if this column has one, that marks an address as the ship-to or as the usual one."""
    values = sorted(set(profile.texts))
    if not 1 < len(values) <= _FEWEST_KEYS and not (values and profile.filled_share < 1):
        return None
    if all(value.casefold() in FLAGS for value in values):
        is_telling = profile.words & {"default", "primary", "main"} or party_of(profile.words) is Party.SHIP_TO
        meant = [value for value in values if FLAGS[value.casefold()] and is_telling]
    else:
        short = (value for value in values if len(words_of(value)) <= 3 and not re.search(r"\d", value))
        meant = [one for one in short if one in _SHIP_TO_CODES or party_of(words_of(one)) is Party.SHIP_TO]
        is_kind = noun_of(profile.words) not in (*LISTS, "product")
        meant = meant if is_kind and len(values) <= _FEWEST_KEYS else []
    return Preferred(profile.header, meant[0]) if meant else None

"""Tells which files or sheets are parts of one table, as monthly exports are, and puts them together."""

from collections.abc import Iterator, Sequence

import polars as pl

from entrepot.intake.grid import fold
from entrepot.intake.vocabulary import KNOWN, words_of
from entrepot.start.links import key_text
from entrepot.start.subjects import DOCUMENTS, NO_SALES, is_key_name, noun_of
from entrepot.start.tables import Table, sampled

_SHARED_PER_ODD = 2  # two headers are nearly the same if they share more columns than this for each that they do not


def _about(table: Table) -> frozenset[str | None]:
    """Returns may have the header of sales, and suppliers that of customers."""
    words = words_of(table.name)
    is_list = not any(table.holds(role) for role in ("quantity", "amount", "weight", "date"))
    return frozenset(filter(None, [noun_of(words)])) - {"order"} if is_list else NO_SALES.intersection(words)


def _columns(table: Table) -> dict[str, str]:
    """Its headers, by a form in which case and spacing do not count."""
    return {fold(name): name for name in table.sample.columns}


def has_nearly_the_columns(table: Table, other: Table) -> bool:
    own, others = _columns(table).keys(), _columns(other).keys()
    return len(own & others) > _SHARED_PER_ODD * len(own ^ others)


def is_part(table: Table, parts: Sequence[Table]) -> bool:
    """A file whose columns differ a little may as well be a tidied copy, so its documents must be new ones."""
    first = parts[0]
    if _about(table) != _about(first) or not has_nearly_the_columns(table, first):
        return False
    if any(_columns(table).keys() == _columns(part).keys() for part in parts):
        return True
    is_named_alike = KNOWN.intersection(words_of(table.name)) == KNOWN.intersection(words_of(first.name))
    return is_named_alike and all(_has_other_documents(table, part) for part in parts)


def _has_other_documents(table: Table, other: Table) -> bool:
    others = _columns(other)
    keys = [
        (header, others[fold(header)])
        for header, profile in table.profiles.items()
        if fold(header) in others and is_key_name(profile) and noun_of(profile.words) in DOCUMENTS and profile.texts
    ]
    return bool(keys) and not any(
        key_text(table.rows[own], True).is_in(key_text(other.rows[twin], True).implode()).any() for own, twin in keys
    )


def is_copy(table: Table, other: Table) -> bool:
    """Without dates, two months may have the same rows by right."""
    is_same = table.row_count == other.row_count and table.sample.equals(other.sample)
    return is_same and table.holds("date") > 0 and table.rows.equals(other.rows)


def together(parts: Sequence[Table]) -> Table:
    """One table, of the columns that all the parts have."""
    first = parts[0]
    if len(parts) == 1:
        return first
    shared = set.intersection(*(set(_columns(part)) for part in parts))
    spelt = {folded: name for folded, name in _columns(first).items() if folded in shared}

    def stacked(frames: Iterator[pl.DataFrame]) -> pl.DataFrame:
        kept = (rows.select(name for name in rows.columns if fold(name) in shared) for rows in frames)
        renamed = (rows.rename(lambda name: name if name in first.profiles else spelt[fold(name)]) for rows in kept)
        return pl.concat(renamed, how="diagonal_relaxed")

    table = Table(
        first.name,
        [part.label for part in parts],
        sum(part.row_count for part in parts),
        sampled(stacked(part.sample for part in parts)),
        lambda: stacked(part.rows for part in parts),
        first.separator,
    )
    table.uneven = [name for part in parts for name in part.sample.columns if fold(name) not in shared]
    if table.holds("date"):
        distinct = stacked(part.sample.unique() for part in parts)
        table.overlap = distinct.height - distinct.n_unique()
    return table

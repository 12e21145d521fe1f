"""Tells from their names what a key or a table is about, and whose address a column is part of."""

from collections.abc import Iterable
from enum import IntEnum

from entrepot.intake.recognition import KEY_WORDS, Profile
from entrepot.intake.vocabulary import words_of
from entrepot.start.tables import Table

DOCUMENTS = frozenset(("order", "invoice", "shipment", "delivery", "document", "transaction", "header"))
AREAS = frozenset(("city", "postal", "state", "region", "county", "country"))
# Tables of these only spell out a code of the table that points to them.
LISTS = AREAS | {"status", "currency"}
MASTERS = frozenset(("product", "customer", "store", "warehouse", "address", "location", "category", *LISTS))
# Documents that have quantities and items too, and are no sales.
NO_SALES = frozenset(("purchase", "return", "refund", "stock", "plan"))
UNRELATED = NO_SALES | {"payment", "review", "supplier", "seller", "employee", "carrier", "shipper", "territory"}
# A name's subject is the first of these that it has: `customer_address_id` is the key of an address.
_NOUNS = (
    "status currency category city postal state region county country address location territory review payment line "
    "product supplier seller employee carrier shipper customer store warehouse return refund stock plan purchase "
    "invoice shipment delivery order transaction document header sale"
)
_SYNONYMS = {"group": "category", "type": "category", "sku": "product", "partner": "customer", "plant": "warehouse",
             "site": "warehouse"}  # fmt: skip


class Party(IntEnum):
    """Whose address something is. The likeliest destination comes first, and the last two are never one."""

    SHIP_TO = 0
    ORDER = 1
    UNSAID = 2
    CUSTOMER = 3
    STORE = 4
    BILL_TO = 5
    ORIGIN = 6
    OTHER = 7


# The first line that shares a word with a name decides.
_PARTIES = (
    (Party.OTHER, "supplier seller employee carrier vehicle territory product"),
    (Party.BILL_TO, "bill invoice payment"),
    (Party.SHIP_TO, "destination to"),
    (Party.ORIGIN, "origin from warehouse plant shipper"),
    (Party.SHIP_TO, "ship shipped shipment delivery delivered"),
    (Party.CUSTOMER, "customer partner"),
    (Party.STORE, "store"),
    (Party.ORDER, "order"),
)


def party_of(words: Iterable[str]) -> Party:
    own = set(words)
    if own >= {"sale", "to"}:  # the sold-to
        return Party.BILL_TO
    return next((party for party, telling in _PARTIES if own & set(telling.split())), Party.UNSAID)


def noun_of(words: Iterable[str]) -> str | None:
    own = {_SYNONYMS.get(word, word) for word in words}
    if "item" in own:
        own.add("line" if own & {*DOCUMENTS, "sale"} and "product" not in own else "product")
    noun = next((noun for noun in _NOUNS.split() if noun in own), None)
    return "order" if noun == "sale" or (noun == "header" and "sale" in own) else noun


def is_key_name(profile: Profile) -> bool:
    return bool(profile.words & KEY_WORDS)


def is_freight_bill(table: Table) -> bool:
    """Whether it is a carrier's invoice, which may say where orders went, and whose money is freight."""
    words = set(words_of(table.name))
    return bool(words & {"carrier", "freight"} and words & {"invoice", "bill"})


def _title(table: Table) -> frozenset[str]:
    """The words of its name or, if they say nothing, of its key's."""
    words = frozenset(words_of(table.name))
    words -= {"stock"} if words >= {"stock", "item"} else set()  # a stock item is a product
    words -= {"carrier"} if is_freight_bill(table) else set()  # it lists shipments, not carriers
    if noun_of(words):
        return words | {"line"} if noun_of(words) == "product" and words & {*DOCUMENTS, "sale"} else words
    keys = [one.words for one in table.profiles.values() if is_key_name(one) and noun_of(one.words) and one.is_unique]
    # An order's other keys may be unique by chance, or because it has one payment and one address.
    return min(keys, key=lambda key: (noun_of(key) not in ("line", "order"), len(key), sorted(key)), default=words)


def subject_of(table: Table) -> str | None:
    """What one of its rows is, such as an `order`, a `line` or a `customer`."""
    if noun := noun_of(_title(table)):
        return noun
    # Products go by every name, such as books or tracks. A list of prices shows them.
    return "product" if table.holds("price") and not any(map(table.holds, ("quantity", "date", "city"))) else None


def is_unrelated(table: Table) -> bool:
    """Whether it is about something that says nothing of what went where, such as payments or suppliers."""
    return bool(_title(table) & UNRELATED)

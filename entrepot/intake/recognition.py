"""Tells what a column of an extract may be, by the words of its name and by what it holds."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import polars as pl

from entrepot.intake import dates, numbers
from entrepot.intake.grid import NATIVE, fold
from entrepot.places.addresses import parse_address
from entrepot.places.countries import country_code
from entrepot.schema.aliases import aliases

_MOST_TEXTS = 300  # of a column's distinct values are tested
_LEAST_FIT = 0.8  # of them must be of the right kind
_MONEY = "price cost value amount sales revenue usd eur dollars profit discount tax rate fee ratio"
_KEYS = "id no number nr num code key"
# For each column: words that name it, the best first; and words that rule it out.
_WORDS = {
    "date": (
        "shipped ship shipping shipment dispatch delivered delivery invoice billing order purchase sale date datum "
        "fecha data day timestamp time month period",
        "birth dob days",
    ),
    "quantity": (
        "quantity qty menge cantidad quantite quantita quantidade units pieces pcs bottles cases cartons pallets "
        "anzahl stuck sold demand volume",
        f"{_MONEY} {_KEYS} per stock date liters litres gallons ml weight name type",
    ),
    "amount": (
        "revenue sales amount sale value total umsatz betrag importe montant valor net",
        f"{_KEYS} per unit tax discount profit freight shipping insurance cost weight quantity qty date rep gst",
    ),
    "weight": ("weight wt gewicht peso poids kg kgs kilograms lb lbs tons tonnes", f"{_MONEY} {_KEYS} uom"),
    "freight": ("freight shipping carriage transport transportation fracht flete frete", f"{_KEYS} days date weight"),
    "mode": ("mode carrier", "payment pay"),
    "item": (
        "sku item product article material stockcode part artikel producto asin",
        f"{_MONEY} quantity qty status date weight",
    ),
    "customer": ("customer client consignee store account buyer kunde cliente", "segment type group po date"),
    "site": (
        "warehouse dc depot plant lager almacen facility hub origin fulfillment fulfilment",
        "via type status to destination manufacturing date",
    ),
    "status": ("status", "product item payment customer marital"),
    "currency": ("currency curr ccy wahrung moneda devise", "rate"),
    "country": ("country nation land pais pays paese", ""),
    "region": (
        "state province prov bundesland estado provincia prefecture region department departement county district",
        "cost retail sales manager",
    ),
    "city": ("city town ort stadt ville ciudad cidade citta municipality locality place destination location", "tier"),
    "postal_code": ("zip zipcode postal postcode postalcode pincode pin plz postleitzahl cep cp cap", ""),
    "latitude": ("latitude lat breitengrad latitud", ""),
    "longitude": ("longitude lon lng long langengrad longitud", ""),
    "full_address": ("location coordinates geolocation geo point address adresse direccion", "email mail ip"),
}
ROLES = tuple(_WORDS)
# These hold dates and figures about an order, not the order's own.
_DOUBTFUL = {"scheduled", "estimated", "planned", "requested", "promised", "due", "expected", "recorded", "sent"}
_GENERAL = {"category", "group", "line", "type", "class", "family", "brand", "invoice", "order", "sub"}


def words_of(header: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", header) if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    # Headers are often run together, as in ORDERDATE.
    ends = "date|datum|city|state|country|quantity|menge|status|code|name|number"
    spaced = re.sub(
        rf"(?<=[a-z]{{4}})(?<!post)(?<!postal)(?<!stock)(?<!capa)({ends})\b|^(quantity|qty)", r" \1\2 ", spaced
    )
    return re.findall(r"[a-z]+", spaced)


class Profile:
    """A column, from its header and a sample of its cells."""

    def __init__(self, header: str, cells: pl.Series) -> None:
        self.header, self.words = header, words_of(header)
        is_plain = not (cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration))
        self.cells = cells.cast(pl.String) if is_plain else pl.Series([None] * len(cells), dtype=pl.String)

    @cached_property
    def texts(self) -> list[str]:
        """Spread over the sample, so each counts as often as it occurs."""
        filled = self.cells.drop_nulls().str.strip_prefix(NATIVE)
        return filled.gather_every(max(len(filled) // _MOST_TEXTS, 1)).to_list()

    @cached_property
    def numbers(self) -> pl.Series:
        read = numbers.readings(self.cells, is_money=True)
        votes = numbers.votes(read)
        mark = "," if votes[","] > votes["."] else "."
        return self.cells.replace_strict(read["text"], read[mark], default=None, return_dtype=pl.Float64)

    @cached_property
    def number_share(self) -> float:
        return self.numbers.count() / max(self.cells.count(), 1)

    @property
    def filled_share(self) -> float:
        return self.cells.count() / max(len(self.cells), 1)

    def _share(self, pattern: str) -> float:
        return sum(bool(re.search(pattern, text)) for text in self.texts) / len(self.texts)

    @cached_property
    def date_share(self) -> float:
        days = pl.Series(self.texts, dtype=pl.String).to_frame("text").select(dates.without_time(pl.col("text")))
        read = [any(dates.parse(day, order) for order in dates.ORDERS) for day in days.to_series().drop_nulls()]
        return sum(read) / max(len(read), 1)

    def fit(self, role: str) -> float:
        """The share of its filled cells that could be of that column."""
        if not self.texts:
            return 0.0
        if role == "date":
            # Any five digits could be a spreadsheet's serial, so for those the name must say so.
            is_named = bool({"date", "datum", "fecha", "data", "day"} & set(self.words))
            return self.date_share if is_named or self._share(r"^\d{5}(\.\d+)?$|^\d+\.\d+$") < 0.5 else 0.0
        if role in ("quantity", "amount"):
            return self.number_share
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
            return sum(found) / len(found) * self._share(r"[,\n(]")
        patterns = {"postal_code": r"^(?=.*\d)[\w .-]{2,11}$", "currency": r"^[A-Za-z]{3}$"}
        words = dict.fromkeys(("city", "status", "mode"), r"[^\W\d_]{2}")
        return self._share((patterns | words).get(role, "."))

    def named(self, role: str, table: str = "sales") -> float:
        """From 0 to about 1: how well its name says so."""
        wanted, banned = (text.split() for text in _WORDS.get(role, (role, "")))
        own, known = set(self.words), [fold(name) for name in (*aliases(table, role), role)]
        ranks = [wanted.index(word) for word in own if word in wanted]
        is_known = fold(self.header) in known
        if not is_known and (not ranks or own & set(banned)):
            return 0.0
        if role == "freight" and not is_known and not own & {"freight", "fracht", "flete", "frete", "cost", "charge"}:
            return 0.0
        score = 1 - 0.4 * min(ranks, default=0) / len(wanted) + 0.15 * is_known - 0.01 * len(self.words)
        if role in ("item", "customer"):
            score += 0.1 * bool(own & set(_KEYS.split())) - 0.5 * bool(own & _GENERAL and not is_known)
        if role == "status":
            score += 0.1 * bool(own & {"order", "line"})
        return score - 0.3 * bool(own & _DOUBTFUL)

    def likeness(self, role: str, table: str = "sales") -> float:
        """0 if it cannot be that column. Dates and countries speak for themselves."""
        is_told = (
            role in ("date", "country") and self._share(r"^.{0,3}$" if role == "country" else r"^\d*$") < 0.5
            if self.texts
            else False
        )
        name = self.named(role, table) or (0.3 if is_told and not {"birth", "dob"} & set(self.words) else 0.0)
        fit = self.fit(role) if name > 0 else 0.0
        return name * fit * min(0.5 + self.filled_share, 1) if fit >= _LEAST_FIT else 0.0


def best_for(role: str, profiles: Sequence[Profile], table: str = "sales") -> list[tuple[float, Profile]]:
    """Those that may be that column, the likeliest first."""
    scored = [(profile.likeness(role, table), profile) for profile in profiles]
    return sorted((pair for pair in scored if pair[0] > 0), key=lambda pair: -pair[0])

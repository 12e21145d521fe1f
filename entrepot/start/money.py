"""Finds what each line was sold for. Amounts, prices, discounts and order totals are tested against each other."""

from collections import Counter
from typing import NamedTuple

import polars as pl

from entrepot.places import sources
from entrepot.start.account import flag, listed
from entrepot.start.joined import Field, Joined, Term
from entrepot.start.links import key_text
from entrepot.start.measures import WHOLE, agreeing, basis_of, is_of_order, order_numbers, per_line, signed
from entrepot.start.subjects import is_freight_bill

_MOSTLY = 0.9  # of the lines or orders must satisfy an equation, for it to be the export's
_FEWEST_PRICED = 3  # items must each show one amount at several quantities, for that amount to be a price
_MOST_RATES = 12  # a column of whole numbers with no more distinct values than this holds percentages
_LEAST_LOCAL = 2 / 3  # of the lines must go where one currency is used, for unnamed money to be taken as that
_CURRENCIES = {"dollars": "USD", "dollar": "USD", "euro": "EUR", "euros": "EUR", "rupees": "INR"} | {
    code.lower(): code for code in ("USD", "EUR", "GBP", "INR", "CAD", "AUD", "BRL", "MXN", "CHF", "JPY", "CNY")
}


class Currency(NamedTuple):
    names: frozenset[str]  # that the money is in; none where the export does not say
    term: Term | None = None  # the column that gives each line's

    @property
    def code(self) -> str | None:
        return next((name for name in self.names if len(name) == 3 and name.isalpha()), None)


def currency_of(money: Field, joined: Joined) -> Currency:
    """By its signs, else by its header, else by the column that goes with it. A product's price is not the order's."""
    if stated := joined.stated("currency"):
        return Currency(frozenset(key_text(stated.cells).drop_nulls().str.to_uppercase()), Term.of(stated))
    if signs := frozenset(money.readings["currency"].drop_nulls()):
        has_bare = money.readings.filter(pl.col("currency").is_null())["text"].str.contains(r"[$¥]").any()
        return Currency(signs | ({"$"} if has_bare else set()))
    if named := frozenset(_CURRENCIES[word] for word in money.words if word in _CURRENCIES):
        return Currency(named)
    subjects = ("product",) if money.join.about == "product" else ("order", "customer")
    columns = [
        own
        for own in joined.about(*subjects)
        if own.texts and own.named("currency") and not joined.account.is_unread("currency")
    ]
    if not columns:
        return Currency(frozenset())
    # Codes before the keys of a list of currencies, and then the nearest in name and place.
    own = max(
        columns,
        key=lambda own: (
            own.fit("currency") > _MOSTLY,
            own.join is money.join,
            len(own.words & money.words),
            -len(own.join.path),
            own.named("currency"),
        ),
    )
    names = frozenset(key_text(own.cells).drop_nulls().str.to_uppercase())
    return Currency(names, Term.of(own) if own.fit("currency") == 1 else None)


def likely_currency(joined: Joined, countries: Counter[str]) -> str:
    """For money that names none: the only one that other headers name, or that of most lines' countries, or USD."""
    named = {_CURRENCIES[word] for own in joined.fields for word in own.words if word in _CURRENCIES}
    if len(named) == 1:
        return named.pop()
    local: Counter[str] = Counter()
    for country, count in countries.items():
        local[sources.countries().get(country, {}).get("currency") or "USD"] += count
    [(currency, count)] = local.most_common(1)
    return currency if count >= _LEAST_LOCAL * local.total() else "USD"


class _Pricing:
    """The ways in which the lines' amounts could be had."""

    def __init__(self, joined: Joined, quantity: Term | None, item: Field | None) -> None:
        self.joined, self.account, self.quantity, self.item = joined, joined.account, quantity, item
        taken = {item, *(quantity.fields if quantity else ())}
        taken |= {
            own
            for own in joined.fields
            for join in joined.joins
            if join.link and join.parent is own.join and own.header in join.link.columns
        }
        near = [own for own in joined.about("order") if own not in taken and not is_freight_bill(own.join.table)]
        amounts = self._whole("amount", near)
        self.totals = [own for own in amounts if is_of_order(own, joined)]
        self.amounts = [own for own in amounts if own not in self.totals]
        prices = self._whole("price", [own for own in near if own.join is joined.lines] + joined.about("product"))
        self.prices = sorted(prices, key=lambda own: own.join is not joined.lines)
        self.discounts = [own for own in self._whole("discount", near) if own.numbers.ne(0).any()]

    def _whole(self, role: str, among: list[Field]) -> list[Field]:
        ranked = list(self.joined.ranked(role, among))
        whole = [own for own in ranked if own.number_share >= WHOLE or self.joined.stated(role)]
        if ranked and not whole:
            message = f"Too many cells of {ranked[0].label!r} are no numbers, so it is not read."
            self.account.doubt(message, f"To read it, start again with {flag(role, ranked[0].label)}.")
        return whole

    def gross(self, price: Field) -> Term:
        own, quantity = Term.of(price, "money"), self.quantity
        if not quantity:
            return own
        fields = {**own.fields, **quantity.fields}
        return Term(
            f"{quantity.sql} * {own.sql}", f"{quantity.said} times {own.said}", fields, quantity.numbers * own.numbers
        )

    def net(self, gross: Term, discount: Field) -> dict[str, Term]:
        """The amount under each meaning that the discount could have."""
        given, values = f"abs(coalesce({discount.sql}, 0))", discount.numbers.fill_null(0).abs()
        forms = {"an amount": (f"{gross.sql} - {given}", gross.numbers - values)}
        if values.le(100).all():
            forms["a percentage"] = f"{gross.sql} * (1 - {given} / 100)", gross.numbers * (1 - values / 100)
        if values.le(1).all():
            forms["a share"] = f"{gross.sql} * (1 - {given})", gross.numbers * (1 - values)
        has_signs = discount.readings["is_percent"].any()
        fields = {**gross.fields, **Term.of(discount, "numbers" if has_signs else "money").fields}
        return {
            meaning: Term(sql, f"{gross.said}, less {discount.label} as {meaning}", fields, numbers)
            for meaning, (sql, numbers) in forms.items()
        }

    @property
    def line_discounts(self) -> list[Field]:
        """A rate may be the whole order's and still hold for each line."""
        return [own for own in self.discounts if not is_of_order(own, self.joined) or self._rate(own)]

    def _rate(self, discount: Field) -> str | None:
        if discount.numbers.abs().lt(1).all() or discount.readings["is_percent"].any():
            return "a share"
        return "a percentage" if discount.words & {"percent", "rate"} else None

    def confirmed(self) -> Field | None:
        """An amount that the quantity and a price give, after the discount if one does."""
        grosses = [self.gross(price) for price in self.prices]
        nets = [net for gross in grosses for own in self.line_discounts for net in self.net(gross, own).values()]
        changed = [net for net in nets if all(agreeing(net.numbers, gross.numbers) < _MOSTLY for gross in grosses)]
        found = (
            own
            for term in (*changed, *grosses)
            for own in self.amounts
            if agreeing(own.numbers, term.numbers) >= _MOSTLY
        )
        return next(found, None)

    def _sums_to_total(self, term: Term) -> bool:
        for total in self.totals:
            lines = pl.DataFrame(
                {"order": order_numbers(total, self.joined), "line": term.numbers, "total": total.numbers}
            )
            orders = lines.group_by("order").agg(pl.sum("line"), pl.max("total"))
            if agreeing(orders["total"], orders["line"]) >= _MOSTLY:
                return True
        return False

    def priced(self, price: Field) -> Term:
        """The amount from a price, less the discount where its meaning is known."""
        gross = self.gross(price)
        is_named_unit = price.words & {"unit", "per"} or price.join.parent or self.joined.stated("price")
        if not is_named_unit and not self._sums_to_total(gross) and basis_of(price, self.quantity, self.item) == "line":
            self.account.doubt(f"{price.label!r} grows with the quantity, so it is read as the whole line's amount.")
            gross = Term.of(price, "money")
        if not (discounts := self.line_discounts):
            if self.discounts:
                self.account.doubt(f"The amounts are before the order's {self.discounts[0].label!r}.")
            return gross
        discount, forms = discounts[0], self.net(gross, discounts[0])
        if proven := [net for net in forms.values() if self._sums_to_total(net)]:
            return proven[-1]
        if self._sums_to_total(gross) and not self.joined.stated("discount") and "net" in price.words:
            return gross
        if (
            meaning := self._rate(discount) or ("an amount" if discount.words & {"amount", "value"} else None)
        ) in forms:
            return forms[meaning or ""]
        is_few = discount.numbers.n_unique() <= _MOST_RATES and discount.numbers.round().equals(discount.numbers)
        likely = ["a percentage", "an amount"] if is_few and "a percentage" in forms else ["an amount", "a percentage"]
        answers = [meaning for meaning in likely if meaning in forms]
        if len(answers) == 1:
            return forms[answers[0]]
        question = f"What is the discount in {discount.label!r}?"
        return forms[answers[self.account.choose(question, answers, "To change it, edit staging/sales.sql.")]]

    def is_unit_price(self, amount: Field) -> bool:
        """Whether each item has one amount, whatever the quantity."""
        if not self.item or not self.quantity or amount.words & {"total", "subtotal", "line"}:
            return False
        lines = pl.DataFrame({"item": self.item.cells, "quantity": self.quantity.numbers, "amount": amount.numbers})
        items = lines.group_by("item").agg(pl.all().n_unique()).filter(pl.col("quantity") > 1)
        return items.height >= _FEWEST_PRICED and items["amount"].eq(1).sum() >= _MOSTLY * items.height

    def best(self) -> Term | None:
        joined, account = self.joined, self.account
        if stated := joined.stated("amount"):
            return per_line(stated, "money", self.quantity, joined)
        if self.prices and (joined.stated("price") or joined.stated("discount")):
            return self.priced(self.prices[0])
        if amount := self.confirmed():
            gross = Term.of(amount, "money")
            is_before = any(agreeing(amount.numbers, self.gross(price).numbers) == 1 for price in self.prices)
            if is_before and self.discounts:
                account.doubt(f"{amount.label!r} is before the discount in {self.discounts[0].label!r}.")
            return signed(gross, joined)
        has_own_price = bool(self.prices) and self.prices[0].join is joined.lines
        has_extras = any(own.words & {"tax", "freight"} or own.likeness("freight") for own in joined.own)
        # A bare total that the price does not give has tax or shipping in it.
        amounts = [
            own
            for own in self.amounts
            if not (has_own_price and has_extras and not own.words & {"net", "subtotal", "sale", "revenue"})
        ]
        if amounts and self.is_unit_price(amounts[0]):
            account.doubt(f"{amounts[0].label!r} does not change with the quantity, so it is read as a unit price.")
            return self.gross(amounts[0])
        if amounts:
            if has_own_price:
                message = (
                    f"{amounts[0].label!r} is the amount, though it is often not {self.gross(self.prices[0]).said}."
                )
                account.doubt(message, f"For that, start again with {flag('price', self.prices[0].label)}.")
            return signed(Term.of(amounts[0], "money"), joined)
        if has_own_price or (self.prices and (not self.totals or self._sums_to_total(self.gross(self.prices[0])))):
            if not has_own_price and not self.totals:
                account.doubt(
                    f"The lines have no price, so the amounts are at the list price, {self.prices[0].label!r}."
                )
            return self.priced(self.prices[0])
        if self.totals:
            extras = "" if self.totals[0].words & {"subtotal", "net"} else ", with any tax or shipping in it"
            account.doubt(f"The lines have no amounts, so they share {self.totals[0].label!r}{extras}.")
            return per_line(self.totals[0], "money", self.quantity, joined)
        return None


class Money(NamedTuple):
    terms: dict[str, Term]  # of amount, freight and currency
    currency: str | None


def find_money(joined: Joined, quantity: Term | None, item: Field | None, freight: Term | None) -> Money:
    """`quantity` is what a price is multiplied by, so not a weight that stands in for it."""
    account = joined.account
    amount = None if account.is_unread("amount") else _Pricing(joined, quantity, item).best()
    terms = {name: term for name, term in (("amount", amount), ("freight", freight)) if term}
    currencies = [currency_of(term.first, joined) for term in terms.values()]
    if stated := joined.stated("currency"):
        currencies.append(currency_of(stated, joined))
    if len(names := sorted({name for currency in currencies for name in currency.names})) > 1:
        reason = f"The money is in several currencies ({listed(names)})"
        remedy = "To read it, add exchange_rates and countries to the study, and map the columns."
        for name in ("amount", "price", "discount", "freight", "currency"):
            if joined.stated(name):
                raise account.stated[name].refusal(f"{reason}.", f"Leave it out. {remedy}")
        account.doubt(f"{reason}, so it is not read.", remedy)
        return Money({}, None)
    column = next((currency.term for currency in currencies if currency.term), None)
    code = next((currency.code for currency in currencies if currency.code), None)
    return Money(terms | ({"currency": column} if column else {}), code)

"""Finds an export's columns for date, item, quantity, money and weight, and how to read them."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from entrepot.intake import dates, numbers
from entrepot.intake.recognition import Profile, best_for
from entrepot.intake.set_aside import cancelled_lines
from entrepot.intake.weights import weight_basis
from entrepot.start.account import Account, flag
from entrepot.start.exports import Export

# In the order that they take their columns.
_ROLES = ("status", "currency", "date", "quantity", "freight", "amount", "weight", "customer", "item")
_LEAST_READ = 0.99  # of the lines must have a date, and of the amounts be numbers, or too many would be set aside
_CLOSE = 0.1  # two names that score within this are both plausible
_CURRENCY_WORDS = {"dollars": "USD", "euro": "EUR", "euros": "EUR", "rupees": "INR"}
_WEIGHT_WORDS = {"item": {"unit", "each", "per", "product", "item"}, "line": {"total", "line", "shipment"}}


@dataclass
class Measures:
    columns: dict[str, str]
    options: dict[str, str] = field(default_factory=dict)  # how to read the file
    days: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.Date))
    currency: str | None = None


def find_measures(export: Export, taken: set[str], account: Account, is_american: bool) -> Measures:
    columns: dict[str, str] = {}
    for role in _ROLES:
        used = {*taken, *columns.values(), *account.stated.values()}
        free = [profile for profile in export.profiles.values() if profile.header not in used]
        if header := account.stated[role] if role in account.stated else _best(role, free, export, columns, account):
            columns[role] = header
    columns |= {
        name: header for name in ("line_weight", "product", "units", "mode") if (header := account.stated.get(name))
    }
    found = Measures(columns)
    if "date" in columns:
        _read_dates(found, export, account, is_american)
    _settle_decimal_mark(found, export, account)
    _settle_currency(found, export, account)
    if "weight" in columns and "weight" not in account.stated:
        _settle_weight(found, export, account)
    return found


def _best(role: str, free: list[Profile], export: Export, columns: dict[str, str], account: Account) -> str | None:
    ranked = best_for(role, free)
    if role in ("date", "amount"):
        live = _live(export, columns)
        whole = [
            pair
            for pair in ranked
            if pair[1].fit(role) >= _LEAST_READ
            and (role == "amount" or live[pair[1].header].count() >= _LEAST_READ * live.height)
        ]
        if ranked and not whole:
            header = ranked[0][1].header
            account.warn(
                f"Too many cells of {header!r} are no {role}, so it is not read.",
                f"To read it, give {flag(role, header)}.",
            )
        ranked = whole
    if role == "status":
        ranked = [
            pair for pair in ranked if cancelled_lines(_lines(export.sample, pair[1].header), None).height
        ] or ranked
    if role == "quantity" and ranked:
        score, best = ranked[0]
        rivals = [
            other for own, other in ranked[1:3] if own > score - _CLOSE and not other.numbers.equals(best.numbers)
        ]
        if rivals:
            answers = [repr(profile.header) for profile in (best, *rivals)]
            remedy = f"For the other, give {flag(role, rivals[0].header)}."
            return [best, *rivals][account.choose("Which column is the quantity?", answers, remedy)].header
    return ranked[0][1].header if ranked else None


def _lines(rows: pl.DataFrame, status: str) -> pl.DataFrame:
    return rows.select(status=status).with_row_index("line")


def _live(export: Export, columns: dict[str, str]) -> pl.DataFrame:
    """The export's sample without its cancelled lines."""
    gone = cancelled_lines(_lines(export.sample, columns["status"]), None) if "status" in columns else pl.DataFrame()
    return export.sample.filter(~pl.int_range(pl.len()).is_in(gone["line"].to_list())) if gone.height else export.sample


def _read_dates(found: Measures, export: Export, account: Account, is_american: bool) -> None:
    header = found.columns["date"]
    days = export.profiles[header].cells.to_frame("text").select(dates.without_time(pl.col("text"))).to_series()
    texts = days.drop_nulls().unique().to_list()
    orders = dates.best_orders(texts)
    if len(orders) > 1:

        def likelihood(order: str) -> tuple[int, bool]:
            # Monthly totals fall on one day of many months.
            months = {(day.year, day.month) for text in texts if (day := dates.parse(text, order))}
            return (order != "ymd") * len(months), order == ("mdy" if is_american else "dmy")

        orders.sort(key=likelihood, reverse=True)
        names = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
        question = f"In which order are the dates in {header!r}?"
        remedy = "To change it, edit date_format in study.yaml."
        orders = [orders[account.choose(question, [names[order] for order in orders], remedy)]]
        found.options["date_format"] = orders[0]
    read = {text: dates.parse(text, orders[0]) for text in texts}
    found.days = days.replace_strict(read, default=None, return_dtype=pl.Date).drop_nulls().sort()


def _settle_decimal_mark(found: Measures, export: Export, account: Account) -> None:
    headers = [
        header
        for role, header in found.columns.items()
        if role in ("quantity", "amount", "weight", "freight") and export.sample[header].dtype == pl.String
    ]
    readings = [numbers.readings(export.sample[header], is_money=True) for header in headers]
    votes = sum((Counter(numbers.votes(read)) for read in readings), Counter[str]())
    unclear = [text for read in readings for text in numbers.ambiguous(read).sort()]
    if unclear and not votes and export.separator != ",":
        marks = [",", "."] if "." in unclear[0] else [".", ","]
        remedy = "To change it, edit `decimal` in study.yaml."
        chosen = account.choose(f"What does the mark in {unclear[0]!r} mean?", ["thousands", "decimals"], remedy)
        found.options["decimal"] = marks[chosen]


def _settle_currency(found: Measures, export: Export, account: Account) -> None:
    money = [export.profiles[found.columns[role]] for role in ("amount", "freight") if role in found.columns]
    seen = {
        sign for profile in money for sign in numbers.readings(profile.cells, is_money=True)["currency"].drop_nulls()
    }
    if "currency" in found.columns:
        seen |= set(export.profiles[found.columns["currency"]].cells.drop_nulls().str.to_uppercase())
    named = (_CURRENCY_WORDS.get(word, word.upper()) for profile in money for word in profile.words)
    seen = seen or {
        code for code in named if code in ("USD", "EUR", "GBP", "INR", "CAD", "AUD", "BRL", "MXN", "CHF", "JPY")
    }
    if len(seen) > 1:
        if money:
            message = f"The money is in several currencies ({', '.join(sorted(seen)[:8])}), so it is not read."
            account.warn(message, "To read it, add exchange_rates and countries to the study, and map the columns.")
        found.columns = {
            role: header for role, header in found.columns.items() if role not in ("amount", "freight", "currency")
        }
    else:
        found.currency = next(iter(seen), None)


def _settle_weight(found: Measures, export: Export, account: Account) -> None:
    profile, columns = export.profiles[found.columns.pop("weight")], found.columns
    lines = export.sample.with_columns(
        weight=profile.numbers,
        quantity=export.profiles[columns["quantity"]].numbers if "quantity" in columns else pl.lit(1.0),
        item=export.profiles[columns["item"]].cells if "item" in columns else pl.lit(""),
    )
    by_name = [basis for basis, words in _WEIGHT_WORDS.items() if words & set(profile.words)]
    basis = weight_basis(lines) or (by_name[-1] if by_name else None)
    if basis is None:
        answers = ["unknown, so it is not read", "per line", "per unit"]
        remedy = f"To read it, give {flag('line_weight', profile.header)} or {flag('weight', profile.header)}."
        basis = (None, "line", "item")[account.choose(f"Is {profile.header!r} per line or per unit?", answers, remedy)]
    if basis:
        columns["line_weight" if basis == "line" else "weight"] = profile.header

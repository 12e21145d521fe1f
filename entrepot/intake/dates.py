"""Reads dates as people and ERPs write them. The order of day and month is decided for a column, never for a cell."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

import polars as pl

from entrepot.intake.grid import NATIVE

ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = (
    "jan ene gen", "feb fev fév", "mar mär mrz", "apr avr abr", "may mai mag", "jun juin giu", "jul juil lug",
    "aug aoû aou ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_NUMERIC = re.compile(r"(\d{1,2})[-/. ] ?(\d{1,2})[-/. ] ?(\d{4}|\d{2})\.?")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
# Serials outside 1954 to 2119 are more likely some other number.
_SERIALS = range(20_000, 80_000)


def without_time(text: pl.Expr) -> pl.Expr:
    """The day as written, in the file's own time zone; null for SAP's all-zero date."""
    day = text.str.strip_chars_start(NATIVE + "'").str.replace(r",?[T ]\s*\d{1,2}:\d\d.*$", "")
    day = day.str.replace(r"^(\d{5})[.,]\d+$|^(\d{8})T?\d{6}Z?$", "$1$2")
    return pl.when(~day.str.contains(r"^[0./ -]+$")).then(day)


def _make(year: str, month: str | int, day: str) -> date | None:
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    try:
        return date(number, int(month), int(day))
    except ValueError:
        return None


def parse(text: str, order: str) -> date | None:
    """`order` is one of ORDERS, which matters only to three plain numbers, or a `strptime` pattern."""
    if order not in ORDERS:
        try:
            return datetime.strptime(text, order).date()
        except (ValueError, re.error):
            return None
    if match := _NUMERIC.fullmatch(text):
        fields = dict(zip(order, match.groups(), strict=True))
        return _make(fields["y"], fields["m"], fields["d"]) if len(fields["y"]) > 1 else None
    if match := re.fullmatch(r"(\d{4})[-/. ](\d{1,2})(?:[-/. ](\d{1,2}))?|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = match.groups()[:3] if match[1] else match.groups()[3:]
        return _make(year, month, day or "1")
    if re.fullmatch(r"[0-9]{5}", text):
        return _EXCEL_DAY_ZERO + timedelta(int(text)) if int(text) in _SERIALS else None
    return _with_month_name(text)


def _with_month_name(text: str) -> date | None:
    words = re.findall(r"[^\W\d_]{3,}", text.lower())
    numbers = re.findall(r"[0-9]+", text)
    # The last word, since a weekday may stand first.
    month = (_MONTHS.get(words[-1][:4]) or _MONTHS.get(words[-1][:3])) if words else None
    if month is None or not numbers or max(map(len, numbers)) > 4:
        return None
    if len(numbers) == 1:
        return _make(numbers[0], month, "1") if len(numbers[0]) == 4 else None
    day, year = numbers[1::-1] if len(numbers[0]) == 4 else numbers[:2]
    return _make(year, month, day) if len(numbers) == 2 and len(year) in (2, 4) else None


def stated_order(date_format: str) -> str:
    """The order that a `date_format` setting names, or the pattern itself if it is an unusual one."""
    text = re.split(r"[T ]%[HI]", date_format)[0]
    words = {"day_first": "dmy", "dayfirst": "dmy", "month_first": "mdy", "monthfirst": "mdy"}
    if text.lower() in words:
        return words[text.lower()]
    match = re.fullmatch(r"%?-?([dmy])\1*[-/. ]%?-?([dmy])\2*[-/. ]%?-?([dmy])\3*|(d)(m)(y)|(m)(d)(y)", text.lower())
    order = "".join(filter(None, match.groups())) if match else ""
    return order if order in ORDERS else "ymd" if text.lower() == "yyyymmdd" else text


def best_orders(texts: Iterable[str]) -> list[str]:
    """The orders that read the most of these texts and differ in their result. More than one is an ambiguity."""
    numeric = [text for text in texts if _NUMERIC.fullmatch(text)]
    read = {order: [parse(text, order) for text in numeric] for order in ORDERS}
    years = {order: [day.year for day in days if day] for order, days in read.items()}
    most = max(map(len, years.values()))
    orders = [order for order in ORDERS if len(years[order]) == most]
    if most and "ymd" in orders:
        # Days taken for two-digit years scatter over decades.
        span = {order: max(years[order]) - min(years[order]) for order in orders}
        orders = [order for order in orders if span[order] <= min(span.values()) + 5]
        if len(orders) > 1 and span["ymd"] > min(span.values()):
            orders = [order for order in orders if order != "ymd"]
    if "dmy" in orders and all("." in text for text in numeric):
        return ["dmy"]  # nobody who writes dots puts the month first
    return orders[:1] if all(read[order] == read[orders[0]] for order in orders) else orders

from datetime import date

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as some

from entrepot.intake import dates, numbers

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]
SIGNS = ["-{}", "{}-", "({})", "'-{}"]


@seeded
@given(
    some.lists(some.integers(-(10**12), 10**12), min_size=1, max_size=20),
    some.sampled_from(MARKS),
    some.sampled_from(SIGNS),
)
def test_numbers_come_back_from_any_spelling(cents, marks, sign):
    mark, group = marks
    texts = [
        (sign if amount < 0 else "{}").format(f"{abs(amount) / 100:,.2f}".translate({46: mark, 44: group}))
        for amount in cents
    ]
    read = numbers.readings(pl.Series(texts))
    mine, other = (".", ",") if mark == "." else (",", ".")
    assert dict(zip(read["text"], read[mine], strict=True)) == {
        text: amount / 100 for text, amount in zip(texts, cents, strict=True)
    }
    assert read[other].null_count() == read.height


@seeded
@given(some.lists(some.text("0123456789.,-+()%e$ '", max_size=9), min_size=1, max_size=30))
def test_a_text_is_a_finite_number_or_nothing(texts):
    read = numbers.readings(pl.Series(texts), is_money=True)
    for text, point in zip(read["text"], read["."], strict=True):
        # The accounting format writes 0 as a dash.
        assert point is None or any(letter.isdigit() for letter in text) or (point == 0 and "-" in text)
        if text.replace(".", "", 1).isdigit() and not text.endswith("."):
            assert point == float(text)


PATTERNS = ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%d %B %Y"]


@seeded
@given(
    some.lists(some.dates(date(1995, 1, 1), date(2045, 12, 31)), min_size=1, max_size=12), some.sampled_from(PATTERNS)
)
def test_dates_come_back_or_are_seen_to_be_ambiguous(days, pattern):
    texts = [day.strftime(pattern) for day in days]
    readings = [[dates.parse(text, order) for text in texts] for order in dates.best_orders(texts)]
    assert days in readings
    if any(day.day > 12 for day in days) and "%y" not in pattern:
        assert all(reading == days for reading in readings)

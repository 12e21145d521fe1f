"""Gives the cells of a table's parts their types, and reports those that have none."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from entrepot.intake import dates, numbers
from entrepot.intake.grid import FAILED, NATIVE, UNCOMPUTED, fold
from entrepot.intake.rows import Rows
from entrepot.intake.set_aside import cancelled_lines
from entrepot.problems import MOST_LISTED, Problem, suggest
from entrepot.schema import Column, Table
from entrepot.schema.parts import NUMERIC
from entrepot.settings import File

DTYPES = {"varchar": pl.String, "double": pl.Float64, "bigint": pl.Int64, "boolean": pl.Boolean, "date": pl.Date}
_TRUE = ("true", "t", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "si", "sí", "verdadero")
_FALSE = ("false", "f", "no", "n", "0", "falsch", "nein", "faux", "non", "falso")
FLAGS = {**dict.fromkeys(_TRUE, True), **dict.fromkeys(_FALSE, False)}
_SYNONYMS = {
    "warehouse": "dc", "distributioncenter": "dc", "distributioncentre": "dc", "factory": "plant",
    "rawmaterial": "raw", "roh": "raw", "halb": "subassembly", "semifinished": "subassembly",
    "fert": "finished", "hawa": "finished", "finishedgood": "finished", "finishedgoods": "finished",
}  # fmt: skip
_VALUELESS = {
    FAILED: ("The cell holds an error, such as #N/A.", "Mend its formula, or type its value."),
    UNCOMPUTED: ("Its formula was never computed.", "Open the workbook in a spreadsheet program, and save it."),
}


def _lookup(cells: pl.Series, texts: pl.Series, values: pl.Series) -> pl.Series:
    known = pl.DataFrame({"text": texts, "value": values})
    return cells.alias("text").to_frame().join(known, on="text", how="left", maintain_order="left")["value"]


@dataclass
class Typer:
    """Types one part. Where its own cells leave a format open, its other columns and then its siblings settle it."""

    table: Table
    rows: Rows
    options: File
    setting: str  # where in study.yaml its options are
    readings: dict[str, pl.DataFrame] = field(init=False)
    days: dict[str, pl.DataFrame] = field(init=False)

    def __post_init__(self) -> None:
        cells = self.rows.cells
        if self.table.is_extract:
            text = pl.col(pl.String)
            cells = cells.with_columns(pl.when((text != "NULL") & (text != "\\N")).then(text))
        texts = [self.table.column(name) for name, dtype in cells.drop("line").schema.items() if dtype == pl.String]
        self.rows.cells = cells
        self.rows.set_aside(
            cancelled_lines(cells, getattr(self.options, "cancelled", None))
            if self.table.is_extract
            else pl.DataFrame()
        )
        self.readings = {
            column.name: numbers.readings(cells[column.name], column.type == "money")
            for column in texts
            if column.type in NUMERIC
        }
        self.days = {
            column.name: cells.select(text=pl.col(column.name).unique()).with_columns(
                day=dates.without_time(pl.col("text"))
            )
            for column in texts
            if column.type == "date"
        }

    def mark_votes(self, name: str | None = None) -> Counter[str]:
        total: Counter[str] = Counter()
        for column in [name] if name else self.readings:
            total += Counter(numbers.votes(self.readings[column], self.table.column(column).maximum))
        return total

    def day_texts(self, name: str) -> list[str]:
        return self.days[name]["day"].drop_nulls().unique().sort().to_list() if name in self.days else []

    def typed(self, siblings: list["Typer"]) -> pl.DataFrame:
        frame = self.rows.cells.select(source_line="line")
        for name in self.rows.headers:
            column, cells = self.table.column(name), self.rows.cells[name]
            is_blank = cells.is_null()
            cells = self._without_valueless(column, cells) if self.rows.form == "workbook" else cells
            if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration, pl.Time):
                self._reject(
                    column, cells.is_not_null(), f"A {cells.dtype} cannot be read.", "Export plain values.", True
                )
                values = pl.repeat(None, len(cells), eager=True)
            elif column.type in NUMERIC:
                values = self._in_range(column, self._number(column, cells, siblings))
            elif column.type == "date":
                values = self._date(column, cells, siblings)
            else:
                values = self._text(column, cells)
            # An undated line is counted in the reconciliation; it need not stop the run.
            if column.required and not (self.table.is_extract and not column.key and column.type not in NUMERIC):
                self._reject(column, is_blank, "It is blank.", "Fill it in, or remove the row.")
            frame = frame.with_columns(values.cast(DTYPES[column.sql_type]).alias(name))
        return self._with_currency(frame)

    def _without_valueless(self, column: Column, cells: pl.Series) -> pl.Series:
        for mark, (message, remedy) in _VALUELESS.items():
            self._reject(column, cells == mark, message, remedy)
        return cells.replace(list(_VALUELESS), None)

    def _reject(
        self, column: Column, mask: pl.Series, message: str, remedy: str | None, is_of_file: bool = False
    ) -> None:
        """Report these cells. With no remedy given, the nearest of the column's choices is suggested."""
        bad = self.rows.cells.select("line", column.name).filter(mask.fill_null(False))
        if not is_of_file:
            bad = bad.join(self.rows.unusable.filter(reason="cancelled"), "line", "anti", maintain_order="left")
        if bad.is_empty():
            return
        header = self.rows.headers[column.name]
        name = column.name if fold(header) == fold(column.name) else f"{column.name} ({header})"
        # A column that no cell of can be read is in a form that its owner must hear of, unless it is only an extra.
        is_spared = not is_of_file and bad.height < self.rows.cells[column.name].count()
        if column.if_unreadable == "blank" or (column.if_unreadable == "blank some" and is_spared):
            line, cell = bad.row(0)
            message = f"{bad.height:,} cell(s) are taken as blank. {message}"
            self.rows.problems.append(
                Problem(message, remedy, None, None, line, name, str(cell).lstrip(NATIVE), "warning")
            )
            return
        listed = self.rows.problems if is_of_file else self.rows.faults
        if not is_of_file:
            cell = pl.col(column.name).cast(pl.String).str.strip_prefix(NATIVE)
            self.rows.set_aside(
                bad.select("line", value=cell, reason=pl.lit("unreadable cell"), column_name=pl.lit(column.name))
            )
        for line, cell in bad.head(MOST_LISTED).rows():
            value = "" if cell is None else str(cell).lstrip(NATIVE)
            advice = remedy or suggest(value, column.choices)
            listed.append(Problem(message, advice, line=line, column=name, value=value))
        if bad.height > MOST_LISTED:
            listed.append(Problem(f"{bad.height - MOST_LISTED:,} more rows: {message}", column=name))

    def _number(self, column: Column, cells: pl.Series, siblings: list["Typer"]) -> pl.Series:
        if column.name not in self.readings:
            values = (
                cells.cast(pl.Float64, strict=False)
                if cells.dtype.is_numeric()
                else cells.cast(pl.String).cast(pl.Float64, strict=False)
            )
            is_finite = values.is_finite().fill_null(False)
            self._reject(column, cells.is_not_null() & ~is_finite, "It is not a finite number.", "Write a number.")
            return values.set(~is_finite, None)
        read = self.readings[column.name]
        mark = self._mark(column, siblings)
        unclear = numbers.ambiguous(read)
        if mark is None and len(unclear):
            mask = cells.is_in(unclear.implode())
            remedy = f'Set {self.setting}.decimal to "." or "," in study.yaml.'
            message = "The mark could be a decimal mark or a thousands separator, and nothing in the file settles it."
            self._reject(column, mask & (mask.cum_sum() == 1), message, remedy, is_of_file=True)
            if column.if_unreadable == "blank":
                return pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
        mark = mark or "."
        values = _lookup(cells, read["text"], read[mark])
        if values.null_count() > cells.null_count():
            other = _lookup(cells, read["text"], read["," if mark == "." else "."])
            failed = cells.is_not_null() & values.is_null()
            self._reject(column, failed & other.is_null(), "It is not a finite number.", "Write a plain number.")
            remedy = f"Use one decimal mark in a column, and check {self.setting}.decimal in study.yaml."
            self._reject(column, failed & other.is_not_null(), f"The column's decimal mark is {mark!r}.", remedy)
        if column.type == "money" and read["is_percent"].any():
            self._reject(column, cells.str.ends_with("%"), "It is a percentage, not money.", "Write the amount.")
        return values

    def _mark(self, column: Column, siblings: list["Typer"]) -> str | None:
        if self.options.decimal:
            return "." if self.options.decimal in (".", "point") else ","
        if own := self.mark_votes(column.name):
            return own.most_common(1)[0][0]
        if not len(numbers.ambiguous(self.readings[column.name])):
            return "."
        for votes in (self.mark_votes(), sum((sibling.mark_votes() for sibling in siblings), Counter[str]())):
            if len(votes) == 1:
                return next(iter(votes))
        # Where the comma is the decimal mark, it does not separate cells.
        return "." if self.rows.separator == "," or self.rows.form == "staging SQL" else None

    def _in_range(self, column: Column, values: pl.Series) -> pl.Series:
        faults = []
        if column.minimum is not None:
            message = f"It is below {column.minimum:g}." if column.minimum else "It is negative."
            faults.append((values < column.minimum, message, f"Write {column.minimum:g} or more."))
        if column.maximum is not None:
            advice = "Write a rate as 0.25 or 25%." if column.type == "rate" else f"Write {column.maximum:g} or less."
            faults.append((values > column.maximum, f"It is above {column.maximum:g}.", advice))
        if column.positive:
            faults.append((values == 0, "It is 0.", "Write a number above 0."))
        if column.type == "integer":
            faults.append((values != values.round(), "It is not a whole number.", "Write a whole number."))
        for mask, message, remedy in faults:
            if mask.any():
                self._reject(column, mask, message, remedy)
                values = values.set(mask.fill_null(False), None)
        return values

    def _date(self, column: Column, cells: pl.Series, siblings: list["Typer"]) -> pl.Series:
        if cells.dtype.is_temporal():
            return cells.dt.date()
        if column.name not in self.days:
            cells = cells.cast(pl.String)
            self.days[column.name] = (
                cells.unique().to_frame("text").with_columns(day=dates.without_time(pl.col("text")))
            )
        texts = self.day_texts(column.name)
        orders = (
            [dates.stated_order(self.options.date_format)] if self.options.date_format else dates.best_orders(texts)
        )
        if len(orders) > 1:
            shared = dates.best_orders({text for sibling in siblings for text in sibling.day_texts(column.name)})
            orders = shared if len(shared) == 1 and shared[0] in orders else orders
        parsed = pl.Series([dates.parse(text, orders[0]) for text in texts], dtype=pl.Date)
        known = self.days[column.name]
        days = _lookup(known["day"], pl.Series(texts, dtype=pl.String), parsed)
        remedy = f"Set {self.setting}.date_format in study.yaml, for example to day_first or month_first."
        if len(orders) > 1:
            unclear = [text for text in texts if dates.parse(text, orders[0]) != dates.parse(text, orders[1])]
            mask = cells.is_in(known.filter(pl.col("day").is_in(unclear))["text"].implode())
            message = "The order of day, month and year is ambiguous, and no date in the column settles it."
            self._reject(column, mask & (mask.cum_sum() == 1), message, remedy, is_of_file=True)
        failed = known.filter(pl.col("day").is_not_null() & days.is_null())["text"]
        if len(failed):
            message = "It is not a date, or not in the order of the column's other dates."
            self._reject(column, cells.is_in(failed.implode()), message, f"Correct it. {remedy}")
        return _lookup(cells, known["text"], days)

    def _text(self, column: Column, cells: pl.Series) -> pl.Series:
        if cells.dtype.is_float():
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        cells = cells.cast(pl.String)
        texts = cells.drop_nulls().unique()
        # Spreadsheets guard a key's zeros as '0012 or ="0012".
        values = texts.str.strip_prefix(NATIVE).str.replace(r"""^'(\d+)$|^="(.*)"$""", "$1$2").str.normalize("NFC")
        rounded = texts.filter(values.str.contains(r"^\d[.,]\d+E\+\d\d$"))
        if len(rounded):
            remedy = "Export it again, without saving it from a spreadsheet."
            self._reject(column, cells.is_in(rounded.implode()), "A spreadsheet has rounded this key.", remedy)
        if column.wildcard:
            values = values.replace("*", None)
        if column.type == "currency":
            values = values.str.to_uppercase()
        if column.type == "flag" or column.choices:
            words = FLAGS if column.type == "flag" else {fold(choice): choice for choice in column.choices}
            read = [words.get(fold(value), words.get(_SYNONYMS.get(fold(value), ""))) for value in values]
            unknown = [text for text, value, word in zip(texts, values, read, strict=True) if value and word is None]
            advice = None if column.choices else "Write true or false."
            self._reject(column, cells.is_in(unknown), "It is not one of the allowed values.", advice)
            values = pl.Series(read, dtype=DTYPES[column.sql_type])
        return cells if values.equals(texts, check_dtypes=True) else _lookup(cells, texts, values)

    def _with_currency(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Take a sign such as € as the row's currency, since plain digits would pass for another."""
        for name, read in self.readings.items():
            if read["currency"].is_not_null().any():
                signs = _lookup(self.rows.cells[name], read["text"], read["currency"])
                stated = frame["currency"] if "currency" in frame.columns else signs
                message = "Its sign is not the row's currency."
                self._reject(self.table.column(name), signs != stated, message, "Use one currency in a row.")
                frame = frame.with_columns(currency=stated.fill_null(signs))
        return frame

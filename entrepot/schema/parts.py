"""What an input table and its columns can say about themselves."""

from dataclasses import dataclass
from typing import Literal

ColumnType = Literal["text", "country", "currency", "number", "integer", "money", "rate", "flag", "date"]
NUMERIC = ("number", "integer", "money", "rate")


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    key: bool = False
    required: bool = False
    wildcard: bool = False  # a key whose blank means "all"
    default: str | float | bool | None = None
    refers: str | None = None  # the table whose column of the same meaning lists the allowed values
    choices: tuple[str, ...] = ()
    minimum: float | None = 0
    maximum: float | None = None
    positive: bool = False
    # What becomes of a cell that cannot be read: its row is at fault, or it is taken as blank, with a warning.
    if_unreadable: Literal["fault", "blank", "blank some"] = "fault"

    @property
    def note(self) -> str:
        """Its description, with what else a person filling it in must know."""
        default = self.default if isinstance(self.default, str) else str(self.default).lower()
        parts = [
            self.description,
            self.required and "Required.",
            self.wildcard and "Blank means all.",
            self.choices and f"One of {', '.join(f'`{choice}`' for choice in self.choices)}.",
            self.default is not None and self.type != "money" and f"Default: {default}.",
        ]
        return " ".join(part for part in parts if part)

    @property
    def sql_type(self) -> str:
        types = {"integer": "bigint", "flag": "boolean", "date": "date"}
        return types.get(self.type, "double" if self.type in NUMERIC else "varchar")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    required: bool = False
    is_extract: bool = False
    derived: str | None = None  # what stands in for it when it is not given
    money_of: str | None = None  # the column that names whose local currency its money is in

    @property
    def keys(self) -> list[Column]:
        return [column for column in self.columns if column.key]

    @property
    def values(self) -> list[Column]:
        return [column for column in self.columns if not column.key]

    @property
    def staged(self) -> str:
        """The table that holds it whole, given or derived."""
        return f"{'staging' if self.derived else 'raw'}.{self.name}"

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def key(name: str, description: str, refers: str | None = None, type: ColumnType = "text") -> Column:
    return Column(name, type, description, key=True, required=True, refers=refers)


def wildcard(name: str, description: str, refers: str, type: ColumnType = "text") -> Column:
    return Column(name, type, description, key=True, wildcard=True, refers=refers)


def cost(name: str, description: str) -> Column:
    return Column(name, "money", description, default=0)


LATITUDE = Column("latitude", "number", "Degrees north.", minimum=-90, maximum=90)
LONGITUDE = Column("longitude", "number", "Degrees east.", minimum=-180, maximum=180)
CURRENCY = Column("currency", "currency", "Currency of the row's money.", refers="exchange_rates")
PRODUCT_KINDS = ("raw", "subassembly", "finished")

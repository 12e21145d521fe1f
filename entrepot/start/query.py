"""Writes a reading's joins as the study's staging/sales.sql, and lists the raw files that it reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from entrepot.database import identifier, literal
from entrepot.intake.rows import TOTAL
from entrepot.start.joined import LINES, Join, Kind, sql_name
from entrepot.start.links import LOOSE
from entrepot.start.reading import Reading
from entrepot.start.tables import Table


@dataclass
class RawFile:
    """An entry of `raw_files` in study.yaml."""

    name: str
    table: Table
    key: tuple[str, ...] = ()
    columns: dict[str, Kind] = field(default_factory=dict)


def _comment(text: str) -> str:
    """A line break in a file's name would end the comment."""
    return "-- " + "".join(letter if letter.isprintable() else " " for letter in text)


class Query:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.joins, self.orders = reading, reading.joins, reading.joined.orders
        self.files: dict[Join, RawFile] = {}
        for join in self.joins:
            self.files[join] = self._file(join)
        for join in self.joins:
            if join.link and join.parent:
                self.files[join.parent].columns |= dict.fromkeys(join.link.columns, "text")
        self.lines = self.files[reading.joined.lines]
        for term in reading.terms.values():
            for own, kind in term.fields.items():
                columns = self.files[own.join].columns
                columns[own.header] = columns.get(own.header, kind) if kind == "text" else kind
        self.filled = [name for name in self.orders.filled if name in self.lines.columns] if self.orders else []
        self.is_carried = bool(self.orders and self.orders.is_carried)
        self.is_needed = (
            len(self.joins) > 1
            or bool(self.filled)
            or reading.has_headings
            or any(term.sql != term.first.sql for term in reading.terms.values())
        )
        if self.orders:
            for name in filter(
                None, [self.orders.column, self.orders.item if self.filled or self.is_carried else None]
            ):
                self.lines.columns.setdefault(name, "text")

    def _file(self, join: Join) -> RawFile:
        link = join.link
        key = (*link.key, *([link.preferred.column] if link.preferred else [])) if link else ()
        known = list(self.files.values())
        if same := [file for file in known if file.table is join.table and file.key == key]:
            return same[0]
        name = join.alias if link else sql_name(join.table)
        while any(name == file.name for file in known) or (not link and any(name == one.alias for one in self.joins)):
            name += "_rows"
        return RawFile(name, join.table, key, dict.fromkeys(key, "text"))

    @property
    def raw_files(self) -> list[RawFile]:
        return list({file.name: file for file in self.files.values()}.values())

    def text(self) -> str:
        # The order's number lets the sales tell a row of totals, and keeps a line whose other cells are all blank.
        keys = (
            [self.orders.column]
            if self.orders
            else [name for name, kind in self.lines.columns.items() if kind == "text"][:1]
        )
        columns = [
            f"{LINES}.source_file",
            f"{LINES}.source_line",
            *(f"{LINES}.{identifier(name)} as line_of" for name in keys),
            *(f"{term.sql} as {name}" for name, term in self.reading.terms.items()),
        ]
        # A sign such as € goes with its line, so that a later file in another currency is not taken for this one.
        amount = self.reading.terms.get("amount")
        if amount and "currency" not in self.reading.terms and amount.first.readings["currency"].count():
            columns.append(f"{amount.first.join.alias}.source_currency as currency")
        steps = list(self._steps())
        lines = [
            _comment(
                f"One row for each line of {self.lines.table.label}. `entrepot start` wrote this, and you may mend it."
            ),
            _comment("The tables are the raw_files of study.yaml. Their `key` keeps a join from repeating a line."),
            *(["with " + ",\n".join(steps)] if steps else []),
            "select",
            ",\n".join(f"    {column}" for column in columns),
            f"from {LINES}" if steps else f"from {self.lines.name} as {LINES}",
            *(line for join in self.joins for line in self._join(join)),
            *self._where(),
            f"order by {LINES}.source_file, {LINES}.source_line",
        ]
        return "\n".join(lines) + "\n"

    def _where(self) -> Iterator[str]:
        if self.reading.has_headings:
            yield _comment("A row with no item and no quantity is an order's heading, total or remark.")
            cells = (self.reading.terms[name].first.sql for name in ("item", "quantity"))
            yield "where " + " or ".join(f"{cell} is not null" for cell in cells)

    def _steps(self) -> Iterator[str]:
        if not self.orders:
            return
        order, source = identifier(self.orders.column), self.lines.name
        no_line = [f"{identifier(self.orders.item)} is null"] if self.orders.item else []
        if self.orders.item and self.orders.has_totals:
            no_line.append(f"({order} is null and regexp_matches({identifier(self.orders.item)}, {literal(TOTAL)}))")
        if self.is_carried:
            above = f"last_value({order} ignore nulls) over (partition by source_file order by source_line)"
            yield (
                f"{'numbered' if self.filled else LINES} as (\n"
                "    -- Only an order's first line has its number.\n"
                f"    select * replace (\n        if({' or '.join(no_line)}, {order},\n"
                f"            {above}) as {order}\n    )\n"
                f"    from {source}\n)"
            )
            source = "numbered"
        if self.filled:
            cells = (
                f"coalesce({name}, first_value({name}) over own_order) as {name}"
                for name in map(identifier, self.filled)
            )
            alone = " or ".join([f"{order} is null", *no_line[:1]])
            yield (
                f"{LINES} as (\n"
                "    -- Within an order, blank cells take the first line's.\n"
                "    select * replace (\n        " + ",\n        ".join(cells) + f"\n    )\n    from {source}\n"
                f"    window own_order as (\n        partition by source_file, {order}, if({alone}, source_line, 0)\n"
                "        order by source_line\n    )\n)"
            )

    def _join(self, join: Join) -> Iterator[str]:
        if not (link := join.link) or not join.parent:
            return
        source, parent = self.files[join].name, join.parent.alias

        def key(alias: str, name: str) -> str:
            column = f"{alias}.{identifier(name)}"
            return f"regexp_replace(upper({column}), {literal(LOOSE)}, '', 'g')" if link.is_loose else column

        notes = [f"From {join.parent.table.label} to {join.table.label}."]
        notes += ["Case and leading zeros do not count."] * link.is_loose
        if link.preferred:
            notes.append("Of the rows that share a key, the ship-to or usual one is taken, and else the first.")
            is_meant = f"{identifier(link.preferred.column)} is not distinct from {literal(link.preferred.value)}"
            source = (
                f"(\n    select distinct on ({', '.join(map(identifier, link.key))}) * from {source}\n"
                f"    order by {is_meant} desc, source_file, source_line\n)"
            )
        pairs = (
            f"{key(parent, own)} = {key(join.alias, other)}" for own, other in zip(link.columns, link.key, strict=True)
        )
        yield _comment(" ".join(notes))
        yield f"left join {source}" + (f" as {join.alias}" if source != join.alias else "")
        yield "    on " + "\n        and ".join(pairs)

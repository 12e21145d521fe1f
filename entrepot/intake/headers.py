"""Matches a file's headers to a table's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from entrepot.intake import numbers
from entrepot.intake.grid import FAILED, UNCOMPUTED, fold
from entrepot.intake.recognition import ROLES, Profile, best_for
from entrepot.problems import Problem, nearest, suggest
from entrepot.schema import Table
from entrepot.schema.aliases import aliases

_FREE_TEXT = {"name", "description", "note", "notes", "comment", "comments"}
_NO_FIGURE = r"(?i)^(#.*|n\.?/?a\.?|tb[acd]|none|null|[-?]+)$"
_PLACES = ("postal_code", "city")
_OTHER_NAMES = {"city": ("town",), "postal_code": ("zip", "zip code", "postcode"), "region": ("state", "province")}


def _not_read(header: str, remedy: str) -> Problem:
    return Problem("This column is not read.", remedy, column=header, severity="warning")


def _holds_numbers(cells: pl.Series) -> bool:
    """Say whether half the cells are numbers, leaving out those that stand for a missing one."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration):
        return False
    if (cells := cells.drop_nulls().cast(pl.String, strict=False)).is_in([FAILED, UNCOMPUTED]).all():
        return len(cells) > 0
    cells = cells.filter(~cells.str.contains(_NO_FIGURE))
    read = numbers.readings(cells, is_money=True).filter(pl.any_horizontal(pl.col(".", ",").is_not_null()))
    return len(cells) > 0 and 2 * cells.is_in(read["text"].implode()).sum() >= len(cells)


@dataclass(frozen=True)
class Headers:
    table: Table
    mapping: Mapping[str, str | None]  # from `sources`: the table's column, and the file's; None leaves it unread
    defaults: Mapping[str, str] = field(default_factory=dict)

    @property
    def required(self) -> list[str]:
        """The columns that the file must have. Sales may be declared to have no dates."""
        is_undated = self.table.name == "sales" and self.mapping.get("date", "") is None
        spared = {*self.defaults, *(["date"] if is_undated else [])}
        return [column.name for column in self.table.columns if column.required and column.name not in spared]

    def _candidates(self, column: str) -> Sequence[str]:
        if column in self.mapping:
            return list(filter(None, [self.mapping[column]]))
        if not self.table.is_extract:
            return [column, *_OTHER_NAMES.get(column, ())]
        # Beside a state, a column called Region is a sales territory.
        return (
            [*aliases(self.table.name, column), column]
            if column == "region"
            else [column, *aliases(self.table.name, column)]
        )

    def positions(self, cells: Sequence[str | None]) -> dict[str, int]:
        folded = [fold(cell) for cell in cells]
        found: dict[str, int] = {}
        for mapped, header in self.mapping.items():
            if header and header in cells:
                found[mapped] = cells.index(header)
            elif fold(header) and fold(header) in folded:
                found[mapped] = folded.index(fold(header))
        for column in self.table.columns:
            free = (name for name in map(fold, self._candidates(column.name)) if name in folded)
            for position in map(folded.index, free):
                if column.name not in found and position not in found.values():
                    found[column.name] = position
        return found

    def score(self, cells: Sequence[str | None]) -> int:
        return len(self.positions(cells))

    def problems(self, cells: Sequence[str | None], sample: pl.DataFrame) -> list[Problem]:
        """List what is wrong with the header. `sample` is the rows below it: of an extract, only some."""
        found = self.positions(cells)
        names = [cell for cell in cells if cell]
        spare = [cell for position, cell in enumerate(cells) if cell and position not in found.values()]
        absent = [column.name for column in self.table.columns if column.name not in found]
        problems = []
        for column, position in found.items():
            is_exact = cells[position] == self.mapping.get(column)
            if (
                names.count(cells[position] or "") if is_exact else list(map(fold, names)).count(fold(cells[position]))
            ) > 1:
                problems.append(Problem("Two columns have this name.", "Rename one.", column=cells[position]))
        profiles = [
            Profile(cell, sample[str(position)])
            for position, cell in enumerate(cells)
            if cell in spare and cell and str(position) in sample.columns
        ]
        for column in absent:
            if header := self.mapping.get(column):
                message = f"The file has no column {header!r}, which `sources` names."
                problems.append(Problem(message, suggest(header, names), column=column))
            elif column in self.required:
                guess = self._guess(column, spare, profiles)
                remedy = f"Add it, or name the file's own column under sources.{self.table.name}.columns in study.yaml."
                remedy = f"{f'Is it {guess!r}? ' if guess else ''}{remedy} The file has: {', '.join(names)}."
                problems.append(Problem("This required column is missing.", remedy, column=column))
        if self.table.is_extract:
            return problems + self._unread([name for name in absent if name not in self.mapping], found, profiles)
        unknown = (cell for cell in spare if fold(cell) not in _FREE_TEXT and not cell.startswith("#"))
        of_numbers = {profile.header for profile in profiles if _holds_numbers(profile.cells)}
        return problems + [self._unknown(cell, absent, cell in of_numbers) for cell in unknown]

    def _guess(self, column: str, spare: list[str], profiles: list[Profile]) -> str | None:
        if not (self.table.is_extract and column in ROLES):
            return nearest(column, spare)
        if ranked := best_for(column, profiles, self.table.name):
            return ranked[0][1].header
        return nearest(
            column, [profile.header for profile in profiles if profile.fit(column) > 0.5 or not profile.texts]
        )

    def _unread(self, absent: list[str], found: dict[str, int], profiles: list[Profile]) -> list[Problem]:
        """Warn of an extract's other columns, if one looks like a column that it lacks."""
        optional = [name for name in absent if not self.table.column(name).required]
        guesses = {}
        for profile in profiles:
            guess = nearest(profile.header, optional, cutoff=0.8)
            if guess and (guess not in ROLES or profile.fit(guess) > 0.5):
                guesses[profile.header] = guess
        if not found.keys() & {"customer", "latitude", *_PLACES, "full_address"}:
            ranked = ((name, best_for(name, profiles)) for name in _PLACES if name in optional)
            guesses |= {best[0][1].header: name for name, best in ranked if best}
        remedy = f"map it under sources.{self.table.name}.columns in study.yaml."
        return [_not_read(header, f"If it is {name!r}, {remedy}") for header, name in guesses.items()]

    def _unknown(self, cell: str, absent: list[str], holds_numbers: bool) -> Problem:
        guess = nearest(cell, absent, cutoff=0.8)
        if self.mapping and not guess:
            return _not_read(cell, "Map it in `sources` if it matters.")
        is_near = nearest(cell, absent, cutoff=0.75) or any(fold(cell).endswith(fold(name)) for name in absent)
        if not (holds_numbers or is_near):
            return _not_read(cell, "If it is a note, start its name with #.")
        # A misspelt cost would otherwise be taken as 0.
        remedy = suggest(cell, absent or [column.name for column in self.table.columns])
        return Problem(
            "There is no such column.", f"{remedy} To keep it as a note, start its name with #.", column=cell
        )

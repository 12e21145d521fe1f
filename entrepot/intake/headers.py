"""Matches a file's headers to a table's columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from entrepot.problems import Problem, nearest, suggest
from entrepot.schema import Table
from entrepot.schema.aliases import aliases

_FREE_TEXT = {"name", "description", "note", "notes", "comment", "comments"}


def fold(name: str | None) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name or "").casefold())


@dataclass(frozen=True)
class Headers:
    table: Table
    mapping: dict[str, str]  # from `sources`: the table's column, and the file's

    def _candidates(self, column: str) -> Sequence[str]:
        if column in self.mapping:
            return [self.mapping[column]]
        return [column, *aliases(self.table.name, column)] if self.table.is_extract else [column]

    def positions(self, cells: Sequence[str | None]) -> dict[str, int]:
        folded = [fold(cell) for cell in cells]
        found: dict[str, int] = {}
        for mapped, header in self.mapping.items():
            if header in cells:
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

    def problems(self, cells: Sequence[str | None]) -> list[Problem]:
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
        for column in absent:
            if column in self.mapping:
                message = f"The file has no column {self.mapping[column]!r}, which `sources` names."
                problems.append(Problem(message, suggest(self.mapping[column], names), column=column))
            elif self.table.column(column).required:
                guess = nearest(column, spare)
                remedy = f"Add it, or name the file's own column under sources.{self.table.name}.columns in study.yaml."
                remedy = f"Is it {guess!r}? {remedy}" if guess else f"{remedy} The file has: {', '.join(names[:30])}."
                problems.append(Problem("This required column is missing.", remedy, column=column))
        for cell in spare:
            if fold(cell) not in _FREE_TEXT and not cell.startswith("#") and (problem := self._unknown(cell, absent)):
                problems.append(problem)
        return problems

    def _unknown(self, cell: str, absent: list[str]) -> Problem | None:
        guess = nearest(cell, absent, cutoff=0.8)
        if self.table.is_extract:
            remedy = f"If it is {guess!r}, map it under sources.{self.table.name}.columns in study.yaml."
            return Problem("This column is not read.", remedy, column=cell, severity="warning") if guess else None
        if self.mapping and not guess:
            return Problem(
                "This column is not read.", "Map it in `sources` if it matters.", column=cell, severity="warning"
            )
        # A misspelt cost would otherwise be taken as 0.
        remedy = suggest(cell, absent or [column.name for column in self.table.columns])
        return Problem(
            "There is no such column.", f"{remedy} To keep it as a note, start its name with #.", column=cell
        )

"""Makes a new study from an export."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from entrepot.intake.geography import AUTO
from entrepot.places.countries import country_code
from entrepot.problems import Problem, Refused
from entrepot.start.account import Account, Ask
from entrepot.start.exports import open_exports
from entrepot.start.reading import Reading, read_export, stated_columns
from entrepot.start.writing import write_study

_STAND_INS = {"date": "all rows count", "item": "all is one product", "quantity": "each row is one unit"}


@dataclass
class Started:
    lines: list[str]  # what each column was taken for
    warnings: list[Problem]


def new_folder(exports: Sequence[Path]) -> Path:
    """A name for the study's folder, taken from the export and not yet in use."""
    stem = re.sub(r"[^\w-]+", "-", exports[0].resolve().name.split(".")[0]).strip("-")[:60] or "export"
    names = (f"{stem}-study" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def start_study(
    paths: Sequence[Path],
    folder: Path,
    warehouses: int,
    columns: list[str],
    country: str | None = None,
    ask: Ask | None = None,
) -> Started:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        message = "It is not an empty folder, and nothing is overwritten."
        raise Refused(Problem(message, "Name a new one with --to.", file=str(folder)))
    if country and not country_code(country):
        raise Refused(Problem("--country names no country.", "Give its name or its two-letter code.", value=country))
    with tempfile.TemporaryDirectory(prefix="entrepot-") as scratch:
        exports, unreadable = open_exports(paths, Path(scratch))
        # A file that cannot be read may be a part of the sales, and to go on would plan for only some of them.
        tabular = [problem for problem in unreadable if not (problem.file or "").lower().endswith(".txt")]
        if tabular or not exports:
            raise Refused(
                *unreadable
                or [Problem("It holds no table with rows.", "Give a CSV file or a workbook.", file=str(paths[0]))]
            )
        account = Account(stated_columns(columns, exports), ask)
        for problem in unreadable:
            account.warn(f"{problem.file} is not read. {problem.message}")
        reading = read_export(exports, account, country_code(country or ""))
        existed = folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            write_study(folder, reading, warehouses, account)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            if existed:
                folder.mkdir(exist_ok=True)
            raise
    return Started(_described(reading), account.warnings)


def _described(reading: Reading) -> list[str]:
    destinations, columns = reading.destinations, reading.columns
    lines = [f"Read {reading.sales.label}:", *(f"  {name:<13}{header}" for name, header in columns.items())]
    lines += [f"  {name:<13}none, so {instead}" for name, instead in _STAND_INS.items() if name not in columns]
    if reading.customer_key:
        own = {"customer": reading.customer_key} | destinations.columns
        lines += [
            f"Addresses from {destinations.export.label}:",
            *(f"  {name:<13}{header}" for name, header in own.items()),
        ]
    if destinations.country:
        found = (
            "that of each place" if destinations.country == AUTO else f"{destinations.country}, where the places are"
        )
        lines.append(f"  {'country':<13}none, so {found}")
    if reading.today:
        lines.append(f"Today's sites, placed by {reading.today.basis}:")
        lines += [
            f"  {name} at {north:.2f}, {east:.2f} ({country})"
            for name, (country, (north, east)) in reading.today.sites.items()
        ]
    return lines

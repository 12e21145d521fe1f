"""Writes the example study, as its files or as one workbook."""

import re
import shutil
from pathlib import Path
from typing import Any

from entrepot import bundled
from entrepot.problems import Problem, Refused

# Tables that the workbook has even with no rows, since a planner would not think to look for them.
_ALWAYS = ("groups", "flow_limits", "freight_bands", "site_counts")


def write_example(folder: Path, as_workbook: bool) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused(
            Problem("It is not an empty folder, and nothing is overwritten.", "Name a new one.", file=str(folder))
        )
    if not as_workbook:
        shutil.copytree(bundled.EXAMPLE, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
        return
    folder.mkdir(parents=True, exist_ok=True)
    settings = (bundled.EXAMPLE / "study.yaml").read_text(encoding="utf-8")
    # Sheets are found by their names, so the block that maps the ERP's files goes, with its comment.
    (folder / "study.yaml").write_text(re.sub(r"#.*\nsources:\n(  .*\n)+\n", "", settings), encoding="utf-8")
    shutil.copyfile(bundled.EXAMPLE / "scenarios.yaml", folder / "scenarios.yaml")
    _write_workbook(folder / "study.xlsx")


def _write_workbook(path: Path) -> None:
    import polars as pl

    from entrepot.exchange.sheets import MOST_ROWS, workbook, write_sheet
    from entrepot.intake.study import read_study
    from entrepot.schema import INPUTS
    from entrepot.stages.ingest import read_settings

    frames = read_study(bundled.EXAMPLE, read_settings(bundled.EXAMPLE)[0]).tables
    given = {
        name: frame.drop("source_file", "source_line")
        for name, frame in frames.items()
        if frame.height or name in _ALWAYS
    }
    with workbook(path) as book:
        for name, frame in given.items():
            table = INPUTS[name]
            # A planning table shows its empty columns too, to be filled in.
            frame = frame.select(column.name for column in frame if not table.is_extract or column.count())
            notes = {column.name: column.note for column in table.columns}
            sheet = write_sheet(book, name, frame.cast({pl.Null: pl.String}), notes)
            for position, column in enumerate(frame.columns):
                if choices := _choices(table.column(column), given):
                    sheet.data_validation(
                        1,
                        position,
                        MOST_ROWS,
                        position,
                        {"validate": "list", "source": choices, "error_type": "warning"},
                    )


def _choices(column: Any, given: dict[str, Any]) -> list[str] | str | None:
    from xlsxwriter.utility import xl_col_to_name

    from entrepot.schema import INPUTS

    if column.choices or column.type == "flag":
        return list(column.choices or ("TRUE", "FALSE"))
    if column.refers == "products":
        return sorted(set(given["items"]["product"]))
    if column.refers not in given or column.type == "currency":  # the base currency has no row
        return None
    letter = xl_col_to_name(given[column.refers].columns.index(INPUTS[column.refers].keys[-1].name))
    return f"={column.refers}!${letter}$2:${letter}$5000"

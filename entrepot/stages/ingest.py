"""Reads the study's files into the raw tables that all scenarios share."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from entrepot.intake.study import FILES, read_study
from entrepot.problems import Checked, Problem, Refused
from entrepot.scenarios.added import with_added
from entrepot.scenarios.reading import merged, read_scenarios
from entrepot.settings import Settings
from entrepot.settings_check import validate
from entrepot.stages import fingerprints
from entrepot.stages.watching import stamps
from entrepot.stages.workspace import Study, Workspace
from entrepot.tables.store import Owner, Tables
from entrepot.yaml_file import YamlFile, as_read, read_yaml


def _yaml(folder: Path, stem: str) -> Checked[YamlFile]:
    try:
        return Checked(read_yaml(folder, stem), [])
    except Refused as refusal:
        return Checked(YamlFile(f"{stem}.yaml"), refusal.problems)


def read_settings(folder: Path) -> Checked[Settings]:
    file, problems = _yaml(folder, "study")
    settings, faults = validate(file, file.content)
    return Checked(settings, problems + faults)


def _put(stored: Tables, table: str, frame: pl.DataFrame, is_unordered: bool) -> None:
    """Keep the last run's rows if only their order has changed: sums in another order differ in their last digit."""
    fresh = Tables(stored.store, "ingest", Owner.TRIAL)
    fresh.put(table, frame)
    sources = repr(frame["source_file"].unique().sort().to_list()) if is_unordered else ""
    is_same = table in stored and (stored[table].meaning, stored.marks.get(table)) == (fresh[table].meaning, sources)
    if not (is_unordered and is_same):
        stored.take(fresh, table)
    stored.marks[table] = sources


def ingest(workspace: Workspace, explained: Sequence[str] = ()) -> Study:
    """Read the study. Its problems are left for the next stage, to report with those that only SQL can find."""
    workspace.clear()
    folder = workspace.study_folder
    file, listed = _yaml(folder, "study"), _yaml(folder, "scenarios")
    file.value.content = merged(file.value.content, as_read(workspace.given.settings))
    settings, problems = validate(file.value, file.value.content)
    problems += [Problem(doubt, file=file.value.name, column="doubts", severity="warning") for doubt in settings.doubts]
    own, faults = read_scenarios(listed.value, settings)
    files = stamps(folder, settings)
    intake = read_study(folder, settings, workspace.given.tables)
    for name, _ in sorted(dict(files.items() ^ stamps(folder, settings).items()).items()):
        problems.append(Problem("It changed while it was being read.", "Run again once it is whole.", file=name))
    scenarios, clashes = with_added(file.value, settings, own, intake.tables, explained)
    tables = {f"raw.{name}": frame for name, frame in intake.tables.items()}
    tables["raw.files"] = pl.DataFrame(intake.files, FILES, orient="row")
    tables["raw.set_aside"] = pl.concat(intake.set_aside)
    counts = {table: frame.height for table, frame in tables.items()}
    counts |= {f"raw_files.{name}": frame.height for name, frame in intake.raw_files.items()}
    with workspace.tables(owner=Owner.RAW) as stored:
        unordered = {f"raw.{name}" for name in intake.unordered}
        for table, frame in tables.items():
            _put(stored, table, frame, table in unordered)
        hashes = {
            table: fingerprints.of_table(
                stored.store.database, table, frame, stored[table].query, table not in unordered
            )
            for table, frame in tables.items()
            if frame.height and table != "raw.set_aside"
        }
    study = Study(
        scenarios={scenario.name: scenario for scenario in scenarios},
        problems=[*file.problems, *problems, *listed.problems, *faults, *clashes, *intake.problems],
        table_hashes=hashes,
        row_counts=counts,
        files=files,
        given=sorted(set(tables["raw.files"]["table_name"])),
    )
    workspace.save_study(study)
    return study

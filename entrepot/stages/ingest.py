"""Reads the study's files into the raw tables that all scenarios share."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from entrepot.intake.study import FILES, read_study
from entrepot.problems import Problem, Refused
from entrepot.scenarios.added import with_added
from entrepot.scenarios.reading import read_scenarios
from entrepot.settings import Settings, validate
from entrepot.stages import fingerprints
from entrepot.stages.watching import stamps
from entrepot.stages.workspace import RAW, Study, Workspace
from entrepot.yaml_file import YamlFile, read_yaml


def _yaml(folder: Path, stem: str, problems: list[Problem]) -> YamlFile:
    try:
        return read_yaml(folder, stem)
    except Refused as refusal:
        problems += refusal.problems
        return YamlFile(f"{stem}.yaml")


def read_settings(folder: Path) -> tuple[Settings, list[Problem]]:
    problems: list[Problem] = []
    file = _yaml(folder, "study", problems)
    settings, faults = validate(file, file.content)
    return settings, problems + faults


def ingest(workspace: Workspace, explained: Sequence[str] = ()) -> Study:
    """Problems are kept for the next stage, which reports them together with those that only SQL can find."""
    workspace.clear()
    folder = workspace.study_folder
    settings, problems = read_settings(folder)
    own, faults = read_scenarios(_yaml(folder, "scenarios", problems), settings)
    files = stamps(folder, settings)
    intake = read_study(folder, settings)
    for name, _ in sorted(dict(files.items() ^ stamps(folder, settings).items()).items()):
        problems.append(Problem("It changed while it was being read.", "Run again once it is whole.", file=name))
    scenarios, clashes = with_added(_yaml(folder, "study", []), settings, own, intake.tables, explained)
    tables = {f"raw.{name}": frame for name, frame in intake.tables.items()}
    tables["raw.files"] = pl.DataFrame(intake.files, FILES, orient="row")
    tables["raw.set_aside"] = pl.concat(intake.set_aside)
    counts = {table: frame.height for table, frame in tables.items()}
    counts |= {f"raw_files.{name}": frame.height for name, frame in intake.raw_files.items()}
    with workspace.tables("", RAW) as stored:
        for table, frame in tables.items():
            stored.put(table, frame)
        hashes = {
            table: fingerprints.of_table(stored.store.database, table, frame, stored[table].query)
            for table, frame in tables.items()
            if frame.height and table != "raw.set_aside"
        }
    study = Study(
        scenarios={scenario.name: scenario for scenario in scenarios},
        problems=[*problems, *faults, *clashes, *intake.problems],
        table_hashes=hashes,
        row_counts=counts,
        files=files,
        given=sorted(set(tables["raw.files"]["table_name"])),
    )
    workspace.save_study(study)
    return study

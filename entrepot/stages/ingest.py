"""Reads the study's files into the raw tables that all scenarios share."""

from pathlib import Path

import polars as pl

from entrepot.intake.study import FILES, read_study
from entrepot.problems import Problem, Refused
from entrepot.scenarios.added import with_added
from entrepot.scenarios.reading import read_scenarios
from entrepot.settings import Settings, validate
from entrepot.stages.watching import stamps
from entrepot.stages.workspace import Study, Workspace
from entrepot.tables.database import connect, identifier, store
from entrepot.versions import digest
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


def ingest(workspace: Workspace) -> Study:
    """Problems are kept for the next stage, which reports them together with those that only SQL can find."""
    workspace.clear()
    folder = workspace.study_folder
    settings, problems = read_settings(folder)
    own, faults = read_scenarios(_yaml(folder, "scenarios", problems), settings)
    files = stamps(folder, settings)
    intake = read_study(folder, settings)
    workspace.save_files_read(files)
    for name, _ in sorted(dict(files.items() ^ stamps(folder, settings).items()).items()):
        problems.append(Problem("It changed while it was being read.", "Run again once it is whole.", file=name))
    scenarios, clashes = with_added(settings, own, intake.tables)
    tables = {f"raw.{name}": frame for name, frame in intake.tables.items()}
    tables["raw.files"] = pl.DataFrame(intake.files, FILES, orient="row")
    counts = {table: frame.height for table, frame in tables.items()}
    counts |= {f"raw_files.{name}": frame.height for name, frame in intake.raw_files.items()}
    hashes = {}
    with connect(workspace.ingested) as database:
        database.execute("create schema raw")
        for table, frame in tables.items():
            store(database, table, frame)
            if frame.height:
                # Of what the rows say and their order, not of how the file was saved or named.
                names = [name for name in frame.columns if name not in ("source_file", "source_line")]
                cells = ", ".join(map(identifier, ["table_name"] if table == "raw.files" else names))
                query = f"select sum(hash(rowid, {cells})) from {table}"
                if table == "raw.files":
                    query = f"select list(distinct {cells} order by {cells}) from {table}"
                hashes[table] = digest(table, str(database.execute(query).fetchall()))
    study = Study(
        scenarios={scenario.name: scenario for scenario in scenarios},
        problems=[*problems, *faults, *clashes, *intake.problems],
        table_hashes=hashes,
        row_counts=counts,
    )
    workspace.save_study(study)
    return study

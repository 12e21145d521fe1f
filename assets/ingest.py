"""The raw layer: the study's files, typed, each row with its file and line."""

import re
from pathlib import Path

import dagster as dg

from assets.session import Session, sync_partitions
from assets.specs import Events, asset_spec, columns_in, key, problem_table, structure
from entrepot.intake.discovery import STAGING_FOLDER
from entrepot.intake.grid import fold
from entrepot.intake.staging_sql import read_query, tables_named
from entrepot.problems import errors
from entrepot.schema import INPUTS
from entrepot.settings import Settings
from entrepot.stages import history
from entrepot.stages.ingest import ingest
from entrepot.stages.workspace import RAW
from entrepot.tables.parts import Step


def _steps(folder: Path, settings: Settings) -> list[Step]:
    """A table made by the study's own SQL depends on the raw files that the SQL names."""
    files = {name.lower(): f"raw_files.{name}" for name in settings.raw_files if re.fullmatch(r"\w+", name, re.ASCII)}
    queries = {
        fold(path.stem): path
        for path in folder.glob("*/*")
        if (path.parent.name.lower(), path.suffix.lower()) == (STAGING_FOLDER, ".sql")
    }
    steps = [Step(table, "A file for the study's own staging SQL.", ()) for table in files.values()]
    for name, table in INPUTS.items():
        named = tables_named(queries[fold(name)]) if fold(name) in queries else set()
        description = table.description + (f"\n\n```sql\n{read_query(queries[fold(name)])}\n```" if named else "")
        steps.append(Step(f"raw.{name}", description, tuple(files[file] for file in sorted(named & files.keys()))))
    return [
        *steps,
        Step("raw.files", "One row per file that was read: its form, columns and rows.", ()),
        Step("raw.set_aside", "One row per line of an extract that is cancelled, or cannot be read.", ()),
    ]


def ingest_assets(folder: Path, settings: Settings) -> dg.AssetsDefinition:
    steps = _steps(folder, settings)
    # Not blocking: the next layer stops the run, once it has added what only SQL can find.
    readable = dg.AssetCheckSpec(
        "readable", asset=key("raw.files"), description="Every file, cell and setting can be read."
    )

    @dg.multi_asset(
        name="ingest",
        specs=[asset_spec(step, kinds=("polars", "duckdb"), is_partitioned=False) for step in steps],
        check_specs=[readable],
        can_subset=True,
    )
    def raw(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Events:
        with session.stage("Reading the study"):
            history.begin(session.workspace, context.run.run_id)
            study = ingest(session.workspace)
            sync_partitions(context.instance, list(study.scenarios), is_complete=not errors(study.problems))
            with session.workspace.tables("", RAW) as tables:
                columns = columns_in(tables.database)
        for step in steps:
            if key(step.table) in context.selected_asset_keys and step.table in study.row_counts:
                yield dg.MaterializeResult(
                    asset_key=key(step.table),
                    metadata={"dagster/row_count": study.row_counts[step.table], **structure(step, columns)},
                    data_version=dg.DataVersion(study.table_hashes.get(step.table, "empty"))
                    if step.table in columns
                    else None,
                )
        if readable.key in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(
                passed=not study.problems,
                asset_key=readable.asset_key,
                check_name=readable.name,
                severity=dg.AssetCheckSeverity.ERROR if errors(study.problems) else dg.AssetCheckSeverity.WARN,
                metadata={"offending rows": problem_table(("all", problem) for problem in study.problems)},
            )

    return raw

"""Describes the layers' tables and checks to Dagster."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg
from entrepot.assets.names import Names

from entrepot.intake.discovery import STAGING_FOLDER
from entrepot.intake.grid import fold
from entrepot.intake.staging_sql import read_query, tables_named
from entrepot.schema import INPUTS
from entrepot.schema.results import RESULTS
from entrepot.settings import Settings
from entrepot.stages.layers import COPY, REPORT, Layer, LayerName, layers
from entrepot.tables.lineage import column_lineage
from entrepot.tables.parts import Step
from entrepot.versions import code_version, digest

_KINDS: dict[str, set[str]] = {
    LayerName.INGEST: {"polars", "duckdb"},
    LayerName.OPTIMIZE: {"scip", "python"},
    REPORT.table: {"html"},
    COPY.table: {"sql"},
}


def layers_of(folder: Path, settings: Settings) -> list[Layer]:
    """Return the layers with the tables that only this study has."""
    ingest, *middle, publish = layers()
    copies = (COPY,) if settings.publish.database else ()
    return [_with_staging_sql(ingest, folder, settings), *middle, replace(publish, steps=(*publish.steps, *copies))]


def upstream_keys(settings: Settings) -> dict[str, list[dg.AssetKey]]:
    """Return the assets that the study's sources name, by the table that is read from them."""
    files = {f"raw.{name}": file for name, file in settings.sources.items() if name in INPUTS}
    found: dict[str, list[dg.AssetKey]] = {}
    for table, file in [*files.items(), *((_raw_file_table(name), file) for name, file in settings.raw_files.items())]:
        for asset in file.asset:
            found.setdefault(table, []).append(dg.AssetKey(asset.split("/")))
    return found


def _raw_file_table(name: str) -> str:
    """A raw file whose name cannot be part of a key has no asset of its own."""
    return f"raw_files.{name}" if re.fullmatch(r"\w+", name, re.ASCII) else "raw.files"


def _with_staging_sql(ingest: Layer, folder: Path, settings: Settings) -> Layer:
    """Make each table of the study's own SQL depend on the raw files that the SQL names."""
    files = {name.lower(): table for name in settings.raw_files if (table := _raw_file_table(name)) != "raw.files"}
    queries = {fold(path.stem): path for path in (folder / STAGING_FOLDER).glob("*.sql")}
    steps = [Step(table, "A file for the study's own staging SQL.", ()) for table in files.values()]
    for step in ingest.steps:
        query = queries.get(fold(step.table.removeprefix("raw.")))
        if query and (named := tables_named(query)):
            description = f"{step.description}\n\n```sql\n{read_query(query)}\n```"
            step = Step(step.table, description, tuple(files[file] for file in sorted(named & files.keys())))
        steps.append(step)
    return replace(ingest, steps=tuple(steps))


def asset_spec(names: Names, layer: Layer, step: Step, upstream: Sequence[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        names.key(step.table),
        deps=list(dict.fromkeys([*map(names.key, step.inputs), *upstream])),
        description=step.description + (f"\n\n```sql\n{step.sql}\n```" if step.sql else ""),
        group_name=names.shown("published" if layer.name is LayerName.PUBLISH else step.table.partition(".")[0]),
        kinds=_KINDS.get(step.table) or _KINDS.get(layer.name, {"duckdb", "sql" if step.sql else "python"}),
        code_version=digest(step.sql) if step.sql else code_version(),
        partitions_def=names.scenarios if layer.is_by_scenario else None,
        skippable=True,
    )


def structure(names: Names, step: Step, columns: dict[str, dict[str, str]]) -> dict[str, Any]:
    """Describe the table's columns: what each means, and what it is computed from."""
    if step.table not in columns:
        return {}
    schema, _, name = step.table.partition(".")
    given = INPUTS[name].columns if name in INPUTS and schema == "raw" else ()
    comments = {column.name: column.description for column in given}
    comments |= RESULTS[step.table].columns if step.table in RESULTS else {}
    behind = (
        column_lineage(step.sql, {table: list(columns.get(table, ())) for table in step.inputs}) if step.sql else {}
    )
    described = []
    for column, kind in columns[step.table].items():
        sources = ", ".join(f"`{table}.{source}`" for table, source in sorted(behind.get(column, ()))[:8])
        described.append(
            dg.TableColumn(column, kind, f"{comments.get(column, '')} {sources and f'From {sources}.'}".strip())
        )
    lineage = {
        column: [dg.TableColumnDep(names.key(table), source) for table, source in sorted(sources)]
        for column, sources in behind.items()
        if sources and column in columns[step.table]
    }
    metadata: dict[str, Any] = {"dagster/column_schema": dg.TableSchema(described)}
    return metadata | ({"dagster/column_lineage": dg.TableColumnLineage(lineage)} if lineage else {})

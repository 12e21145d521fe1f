"""Describes the library's steps and checks to Dagster, and reports what they did."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import dagster as dg

from assets.session import SCENARIOS
from entrepot.database import Database
from entrepot.problems import Problem
from entrepot.schema import INPUTS
from entrepot.schema.results import RESULTS
from entrepot.stages.transform import Built
from entrepot.tables.lineage import column_lineage
from entrepot.tables.parts import Check, Step
from entrepot.versions import code_version, digest

Metadata = dict[str, Any]
Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]
Columns = dict[str, dict[str, str]]  # each table's columns, with their types


def key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split(".", 1))


def asset_spec(
    step: Step, group: str | None = None, kinds: Iterable[str] = (), is_partitioned: bool = True
) -> dg.AssetSpec:
    return dg.AssetSpec(
        key(step.table),
        deps=[key(table) for table in step.inputs],
        description=step.description + (f"\n\n```sql\n{step.sql}\n```" if step.sql else ""),
        group_name=group or step.table.partition(".")[0],
        kinds=set(kinds) or {"duckdb", "sql" if step.sql else "python"},
        code_version=digest(step.sql) if step.sql else code_version(),
        partitions_def=SCENARIOS if is_partitioned else None,
        skippable=True,
    )


def check_spec(check: Check) -> dg.AssetCheckSpec:
    description = f"{check.description}\n\n```sql\n{check.sql}\n```"
    return dg.AssetCheckSpec(
        check.name, asset=key(check.table), description=description, blocking=check.severity == "error"
    )


def columns_in(database: Database) -> Columns:
    tables: Columns = defaultdict(dict)
    query = """select schema_name || '.' || table_name, column_name, data_type from duckdb_columns()
    where database_name = current_database() and schema_name != 'store' and not internal order by column_index"""
    for table, name, kind in database.execute(query).fetchall():
        tables[table][name] = kind.lower()
    return tables


def structure(step: Step, columns: Columns) -> Metadata:
    """The table's columns, each with what it means and what it is computed from."""
    schema, _, name = step.table.partition(".")
    comments = (
        {column.name: column.description for column in INPUTS[name].columns}
        if name in INPUTS and schema == "raw"
        else {}
    )
    comments |= RESULTS[step.table].columns if step.table in RESULTS else {}
    behind = (
        column_lineage(step.sql, {table: list(columns.get(table, ())) for table in step.inputs}) if step.sql else {}
    )
    described = []
    for column, kind in columns.get(step.table, {}).items():
        sources = ", ".join(f"`{table}.{source}`" for table, source in sorted(behind.get(column, ()))[:8])
        described.append(
            dg.TableColumn(column, kind, f"{comments.get(column, '')} {sources and f'From {sources}.'}".strip())
        )
    lineage = {
        column: [dg.TableColumnDep(key(table), source) for table, source in sorted(sources)]
        for column, sources in behind.items()
        if sources and column in columns.get(step.table, {})
    }
    metadata: Metadata = {"dagster/column_schema": dg.TableSchema(described)}
    return metadata | ({"dagster/column_lineage": dg.TableColumnLineage(lineage)} if lineage else {})


def problem_table(problems: Iterable[tuple[str, Problem]]) -> dg.MetadataValue[Any]:
    """A table, not Markdown, so that users' text stays text."""
    fields = ("file", "line", "column", "value", "message", "remedy")
    rows = [{"scenario": name, **{field: getattr(problem, field) for field in fields}} for name, problem in problems]
    schema = dg.TableSchema([dg.TableColumn(name) for name in ("scenario", *fields)])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows[:100]], schema)


def materialised(
    context: dg.AssetExecutionContext, tables: Mapping[str, Mapping[str, Metadata]], versions: Mapping[str, str]
) -> Events:
    """`tables` has each scenario's metadata by table, upstream first."""
    own = [name for name in context.partition_keys if name in tables]
    for table in dict.fromkeys(table for built in tables.values() for table in built):
        if key(table) not in context.selected_asset_keys:
            continue
        code = context.assets_def.get_asset_spec(key(table)).code_version or ""
        for name in (name for name in tables if name not in own and table in tables[name]):
            tags = {"dagster/data_version": digest(versions[name], code), "dagster/code_version": code}
            context.log_event(
                dg.AssetMaterialization(key(table), partition=name, metadata=tables[name][table], tags=tags)
            )
        if own and all(table in tables[name] for name in own):
            for name in own:
                context.add_asset_metadata(tables[name][table], asset_key=key(table), partition_key=name)
            version = dg.DataVersion(digest(*(versions[name] for name in own), code))
            yield dg.MaterializeResult(asset_key=key(table), data_version=version)


def report(
    context: dg.AssetExecutionContext,
    steps: Iterable[Step],
    built: Mapping[str, Built],
    columns: Columns,
    versions: Mapping[str, str],
    headlines: Mapping[str, Mapping[str, Metadata]] | None = None,
) -> Events:
    """A materialisation per table and scenario, and one result per check for all the scenarios together."""
    structures = {step.table: structure(step, columns) for step in steps if step.table in columns}
    tables = {
        name: {
            table: ({} if count is None else {"dagster/row_count": count})
            | structures.get(table, {})
            | (headlines or {}).get(name, {}).get(table, {})
            for table, count in made.row_counts.items()
        }
        for name, made in built.items()
    }
    yield from materialised(context, tables, versions)
    found: dict[Check, dict[Problem, str]] = {}
    counts: dict[Check, int] = defaultdict(int)
    for name, made in built.items():
        for finding in made.findings:
            # What every scenario shares is listed once, under the first.
            found[finding.check] = dict.fromkeys(finding.problems, name) | found.get(finding.check, {})
            counts[finding.check] = max(counts[finding.check], finding.count)
    for check, problems in found.items():
        if dg.AssetCheckKey(key(check.table), check.name) in context.selected_asset_check_keys:
            listed = {"offending rows": problem_table((name, problem) for problem, name in problems.items())}
            yield dg.AssetCheckResult(
                passed=not problems,
                asset_key=key(check.table),
                check_name=check.name,
                severity=dg.AssetCheckSeverity.ERROR if check.severity == "error" else dg.AssetCheckSeverity.WARN,
                metadata={"count": counts[check], **(listed if problems else {})},
            )

"""Tells Dagster what a layer made."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
from entrepot.assets.names import Names
from entrepot.assets.specs import structure

from entrepot.problems import Problem
from entrepot.stages.layers import Layer
from entrepot.stages.run import EVERY, Made
from entrepot.versions import digest

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]


def materialisations(context: dg.AssetExecutionContext, names: Names, layer: Layer, made: Made) -> Events:
    """Yield an event for each table and scenario, upstream first."""
    own = context.partition_keys if layer.is_by_scenario else [EVERY]
    for step in layer.steps:
        key, facts = names.key(step.table), made.tables.get(step.table, {})
        if not facts or key not in context.selected_asset_keys:
            continue
        shape, is_whole = structure(names, step, made.columns), all(name in facts for name in own)
        for name, fact in facts.items():
            metadata = shape | {
                label: dg.MetadataValue.path(value) if label == "path" else value
                for label, value in fact.figures.items()
            }
            if is_whole and name in own:
                context.add_asset_metadata(metadata, asset_key=key, partition_key=name or None)
            else:
                # With no code version, Dagster judges these by when they were made. With one, it would look for the
                # versions of their inputs, which it records only for a run's own partitions, and call them stale.
                tags = {"dagster/data_version": fact.version} if fact.version else {}
                context.log_event(dg.AssetMaterialization(key, partition=name, metadata=metadata, tags=tags))
        if is_whole:
            versions = [facts[name].version or "" for name in own]
            version = dg.DataVersion(digest(*versions) if len(own) > 1 else versions[0]) if all(versions) else None
            yield dg.MaterializeResult(asset_key=key, data_version=version)


def check_results(context: dg.AssetExecutionContext, names: Names, layer: Layer, made: Made) -> Events:
    """Yield a result for each check, over all the scenarios together."""
    for check in layer.checks:
        fact, key = made.checks.get(check.key), dg.AssetCheckKey(names.key(check.table), check.name)
        if fact and key in context.selected_asset_check_keys:
            is_error = fact.is_error or (check.severity == "error" and not fact.problems)
            yield dg.AssetCheckResult(
                passed=not fact.problems,
                asset_key=key.asset_key,
                check_name=check.name,
                severity=dg.AssetCheckSeverity.ERROR if is_error else dg.AssetCheckSeverity.WARN,
                metadata={"count": fact.count} | ({"offending rows": _table(fact.problems)} if fact.problems else {}),
            )


def _table(problems: list[tuple[str, Problem]]) -> Any:
    """List the problems as a table, and not as Markdown, so that users' text stays text."""
    fields = ("file", "line", "column", "value", "message", "remedy")
    rows = [{"scenario": name, **{field: getattr(problem, field) for field in fields}} for name, problem in problems]
    schema = dg.TableSchema([dg.TableColumn(name) for name in ("scenario", *fields)])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows[:100]], schema)

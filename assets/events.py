"""Tells Dagster what a layer made."""

from collections.abc import Iterator
from functools import cache

import dagster as dg
from entrepot.assets.names import Names
from entrepot.assets.specs import structure

from entrepot.schema.results import RESULTS
from entrepot.stages.layers import Layer, layers
from entrepot.stages.run import EVERY, Made
from entrepot.versions import digest

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]


@cache
def _only_logged() -> frozenset[str]:
    """Name the internal tables that no later step waits for. An output costs several times what an event does."""
    awaited = set(RESULTS)
    for layer in layers():
        own = {step.table for step in layer.steps}
        awaited |= {table for step in layer.steps for table in step.inputs} - own
    return frozenset(step.table for layer in layers() if layer.is_by_scenario for step in layer.steps) - awaited


def materialisations(context: dg.AssetExecutionContext, names: Names, layer: Layer, made: Made) -> Events:
    """Yield an event for each table and scenario, upstream first."""
    own = context.partition_keys if layer.is_by_scenario else [EVERY]
    for step in layer.steps:
        key, facts = names.key(step.table), made.tables.get(step.table, {})
        if not facts or key not in context.selected_asset_keys:
            continue
        shape = structure(names, step, made.columns)
        is_output = step.table not in _only_logged() and all(name in facts for name in own)
        for name, fact in facts.items():
            metadata = shape | {
                label: dg.MetadataValue.path(value) if label == "path" else value
                for label, value in fact.figures.items()
            }
            if is_output and name in own:
                # To name the partition costs several queries, and is needless where there is only one.
                context.add_asset_metadata(metadata, asset_key=key, partition_key=name if len(own) > 1 else None)
            else:
                # With no code version, Dagster judges these by when they were made. With one, it would look for the
                # versions of their inputs, which it records only for a run's own partitions, and call them stale.
                tags = {"dagster/data_version": fact.version} if fact.version else {}
                context.log_event(dg.AssetMaterialization(key, partition=name, metadata=metadata, tags=tags))
        if is_output:
            versions = [facts[name].version or "" for name in own]
            version = dg.DataVersion(digest(*versions) if len(own) > 1 else versions[0]) if all(versions) else None
            yield dg.MaterializeResult(asset_key=key, data_version=version)

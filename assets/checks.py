"""The layers' checks as Dagster's. Each costs three events in every run, so a layer's many are told as two."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import dagster as dg
from entrepot.assets.names import Names

from entrepot.problems import Problem
from entrepot.stages.layers import PLANNED, Layer, LayerName
from entrepot.stages.run import Made
from entrepot.tables.parts import Check

_TOGETHER = {
    LayerName.TRANSFORM: (
        Check("input_is_valid", "model.arcs", "The study's tables pass these checks.", "error", ""),
        Check("input_is_plausible", "model.arcs", "The study's tables raise none of these doubts.", "warning", ""),
    ),
    LayerName.AUDIT: (
        Check("plan_passes_audit", "kpi.summary", "The plan passes these checks.", "error", ""),
        Check("plan_is_plausible", "kpi.summary", "The plan raises none of these doubts.", "warning", ""),
    ),
}
_MOST_ROWS = 100
_FIELDS = ("file", "line", "column", "value", "message", "remedy")


class _Told(NamedTuple):
    check: Check
    parts: list[Check]


def _told(layer: Layer) -> list[_Told]:
    if layer.name not in _TOGETHER:
        return [_Told(check, [check]) for check in layer.checks]
    return [
        _Told(whole, [check for check in layer.checks if check.severity == whole.severity])
        for whole in _TOGETHER[layer.name]
    ]


def check_specs(names: Names, layer: Layer) -> Iterator[dg.AssetCheckSpec]:
    for check, parts in _told(layer):
        listed = dict.fromkeys(f"\n- `{part.name}`: {part.description}" for part in parts if part is not check)
        description = f"{check.description}\n{''.join(listed)}".strip()
        # That some scenario has no plan is a result, which is published with the rest.
        is_blocking = check.severity == "error" and check is not PLANNED
        yield dg.AssetCheckSpec(check.name, asset=names.key(check.table), description=description, blocking=is_blocking)


def check_results(
    context: dg.AssetExecutionContext, names: Names, layer: Layer, made: Made
) -> Iterator[dg.AssetCheckResult]:
    """Yield a result for each check, over all the scenarios together."""
    for check, parts in _told(layer):
        facts = [(part, made.checks[part.key]) for part in parts if part.key in made.checks]
        key = dg.AssetCheckKey(names.key(check.table), check.name)
        if facts and key in context.selected_asset_check_keys:
            problems = [(part.name, *found) for part, fact in facts for found in fact.problems]
            is_error = any(fact.is_error for _, fact in facts) or (check.severity == "error" and not problems)
            count = sum(fact.count for _, fact in facts)
            yield dg.AssetCheckResult(
                passed=not problems,
                asset_key=key.asset_key,
                check_name=check.name,
                severity=dg.AssetCheckSeverity.ERROR if is_error else dg.AssetCheckSeverity.WARN,
                metadata={"count": count} | ({"offending rows": _table(problems)} if problems else {}),
            )


def _table(problems: list[tuple[str, str, Problem]]) -> Any:
    """List the problems as a table, and not as Markdown, so that users' text stays text."""
    rows = [
        {"check": check, "scenario": name, **{field: getattr(problem, field) for field in _FIELDS}}
        for check, name, problem in problems[:_MOST_ROWS]
    ]
    schema = dg.TableSchema([dg.TableColumn(name) for name in ("check", "scenario", *_FIELDS)])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows], schema)

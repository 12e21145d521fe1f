"""Builds a scenario's result tables from its saved plan, and tests every constraint on them again."""

from dataclasses import replace

import polars as pl

from entrepot.problems import Failure, errors
from entrepot.schema.results import RESULTS
from entrepot.stages.plans import keep_plan
from entrepot.stages.transform import Built, warnings_of
from entrepot.stages.workspace import SAVED, Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Tables


class AuditFailed(Failure):
    pass


def audit_trial(tables: Tables, also: tuple[str, ...] = ()) -> dict[str, float]:
    """For a plan that is not published: every constraint is tested. Gives the parts of its objective."""
    if faults := errors(audit_plan(tables, catalog.trial(also)).problems):
        raise AuditFailed("\n".join(["A plan failed its audit, and nothing was published.", *map(str, faults)]))
    return dict(tables.frame("kpi.objective_lines").rows())


def audit_plan(tables: Tables, stage: catalog.Stage | None = None) -> Built:
    built, stage = Built(), stage or catalog.results()
    has_plan = tables.frame("plan.outcome")["has_plan"][0]
    for step in stage.steps:
        if not has_plan and step.sql and step.table in RESULTS and RESULTS[step.table].needs_plan:
            step = replace(step, sql=f"from (\n{step.sql}\n) limit 0")
        tables.build(step)
        built.row_counts[step.table] = tables[step.table].row_count
    built.findings = list(map(tables.check, stage.checks)) if has_plan else []
    tables.put("kpi.warnings", pl.concat([warnings_of(built), tables.frame("staging.warnings")]))
    built.row_counts["kpi.warnings"] = tables["kpi.warnings"].row_count
    return built


def audit(workspace: Workspace, name: str) -> Built:
    workspace.require(name, "solved")
    workspace.mark(name, "solved")
    with workspace.tables(name) as tables:
        built = audit_plan(tables)
        if errors(built.problems):
            tables.ledger.lists.pop(SAVED + name, None)
            return built
        keep_plan(tables, name)
    workspace.mark(name, "audited")
    return built

"""Builds a scenario's result tables from its stored plan, and tests every constraint on them again."""

import polars as pl

from entrepot.planning.plans import save_plan, saved
from entrepot.problems import errors
from entrepot.stages.workspace import Workspace
from entrepot.tables import catalog
from entrepot.tables.built import Built
from entrepot.tables.store import Tables


def audit_plan(tables: Tables) -> Built:
    built = Built()
    built.run_on_plan(tables, catalog.results())
    tables.put("kpi.warnings", pl.concat([built.warnings(), tables.frame("staging.warnings")]))
    built.row_counts["kpi.warnings"] = tables["kpi.warnings"].row_count
    return built


def audit(workspace: Workspace, name: str) -> Built:
    workspace.mark(name, "solved")
    with workspace.tables(name) as tables:
        built = audit_plan(tables)
        if errors(built.problems):
            saved(tables).clear()
        else:
            save_plan(tables)
            workspace.mark(name, "audited")
    return built

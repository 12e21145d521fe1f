"""Builds a scenario's result tables from its saved plan, and tests every constraint on them again."""

from entrepot.problems import Failure, errors
from entrepot.schema.results import RESULTS
from entrepot.stages.optimize import keep_plan
from entrepot.stages.transform import Built, store_warnings
from entrepot.stages.workspace import Workspace
from entrepot.tables import catalog
from entrepot.tables.database import Database
from entrepot.tables.running import build, row_count, run_check


class AuditFailed(Failure):
    pass


def audit_plan(database: Database) -> Built:
    built, stage = Built(), catalog.results()
    has_plan = database.execute("select has_plan from plan.outcome").fetchall()[0][0]
    for step in stage.steps:
        build(database, step)
        if not has_plan and step.table in RESULTS and RESULTS[step.table].needs_plan:
            database.execute(f"delete from {step.table}")
        built.row_counts[step.table] = row_count(database, step.table)
    built.findings = [run_check(database, check) for check in stage.checks] if has_plan else []
    store_warnings(database, "kpi.warnings", built)
    database.execute("insert into kpi.warnings from staging.warnings")
    built.row_counts["kpi.warnings"] = row_count(database, "kpi.warnings")
    return built


def audit(workspace: Workspace, name: str) -> Built:
    workspace.require(name, "solved")
    workspace.mark(name, "solved")
    with workspace.opened(name) as database:
        built = audit_plan(database)
        [(is_new,)] = database.execute("select was_solved and (has_plan or is_infeasible) from plan.outcome").fetchall()
    if errors(built.problems):
        workspace.plan_file(name).unlink(missing_ok=True)
        return built
    if is_new:
        keep_plan(workspace, name)
    workspace.mark(name, "audited")
    return built

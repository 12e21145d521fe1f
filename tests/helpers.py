"""Writes small studies, and takes them through the pipeline's stages or its command line."""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import entrepot
from entrepot.formulation import network
from entrepot.intake.study import read_study
from entrepot.planning.plans import put_plan
from entrepot.problems import Refused, errors
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.scip import scip_for
from entrepot.solving.search import Search
from entrepot.stages.audit import audit_plan
from entrepot.stages.ingest import read_settings
from entrepot.stages.layers import LayerName, run_layers
from entrepot.stages.run import Run
from entrepot.stages.transform import problems_of
from entrepot.stages.workspace import Options, Workspace
from entrepot.tables import catalog
from entrepot.tables.parts import tables_read
from entrepot.tables.store import Owner, Tables

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "entrepot.pipelines.cli"]
# Other people's studies are not in the repository. The tests that read them skip without this folder.
STUDIES = Path(os.environ.get("ENTREPOT_STUDIES", ROOT.parent / "shared" / "studies"))
needs_studies = pytest.mark.skipif(not STUDIES.is_dir(), reason="set ENTREPOT_STUDIES to the folder of outside studies")

# A plant makes A for 1 and delivers it for 2, and a zone buys up to 100 at 10: a profit of 100 * (10 - 1 - 2) = 700.
SIMPLE = {
    "countries": "country,currency / US,USD",
    "sites": "site,kind,country / P,plant,US",
    "production": "site,product,unit_cost / P,A,1",
    "demand": "zone,product,price,max_quantity / Z,A,10,100",
    "lanes": "origin,destination,cost_per_unit / P,Z,2",
}

# A plant, for sales that are placed by their addresses.
US = {
    "countries": "country,currency / US,USD",
    "sites": "site,kind,country,latitude,longitude / P,plant,US,40,-90",
    "production": "site,product,unit_cost / P,A,1",
    "freight_rates": "mode,cost_per_weight_km / road,0.001",
}


def write_study(folder, base=SIMPLE, **tables):
    """A table's rows are parted by ` / `. `study` and `scenarios` are YAML, and None leaves a table out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (base | tables).items():
        if text is not None:
            is_yaml = name in ("study", "scenarios")
            content = text if is_yaml else text.replace(" / ", "\n") + "\n"
            (folder / f"{name}.{'yaml' if is_yaml else 'csv'}").write_text(content, encoding="utf-8")
    return folder


def priced(folder, price, **tables):
    """Its profit is 100 * (price - 3)."""
    return write_study(folder / "study", demand=f"zone,product,price,max_quantity / Z,A,{price},100", **tables)


@cache
def _warm_store():
    """The tables that a run of the simplest study leaves, with no scenario or plan. Most are empty in any small one."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(write_study(Path(folder, "study")), Path(folder, "out"))
        run_layers(Run(workspace, Options(workers=1)))
        with workspace.store() as store:
            for by_owner in (store.ledger.lists, store.ledger.used, store.ledger.marks):
                by_owner.clear()
        return (workspace.private / "tables.duckdb").read_bytes()


def through(last, study, names=None, **options):
    """Runs the study as the command does, as far as that layer. A first run starts warm, which saves a quarter."""
    workspace = Workspace(study, study.with_name(f"{study.name}-out"))
    if not workspace.private.exists():
        workspace.private.mkdir(parents=True)
        (workspace.private / "tables.duckdb").write_bytes(_warm_store())
    run = Run(workspace, Options(**{"workers": 1, "time_limit": 120, **options}), names=list(names or ()))
    with suppress(Refused) if last is LayerName.TRANSFORM else nullcontext():
        run_layers(run, last=last)
    assert last is LayerName.TRANSFORM or not errors(problems_of(run.models))
    return run


def checked(study, names=None):
    """The workspace, the study as read, and its problems."""
    run = through(LayerName.TRANSFORM, study, names)
    assert run.models, run.made[LayerName.TRANSFORM].failure
    return run.workspace, run.workspace.study(), problems_of(run.models)


def read(study):
    return read_study(study, read_settings(study)[0])


def query(workspace, sql, scenario="base"):
    with workspace.tables(scenario) as tables, tables.only(tables_read(sql), ["*"]) as database:
        return database.execute(sql).fetchall()


def network_in(tables):
    with tables.only(("staging.settings", *network.TABLES), network.SETTINGS) as database:
        return network.Reader().load(database, dict.fromkeys(network.TABLES, ""))


def network_of(study, name="base"):
    with checked(study, [name])[0].tables(name) as tables:
        return network_in(tables)


def solved(study, names=None, **options):
    workspace = through(LayerName.OPTIMIZE, study, names, **options).workspace
    return workspace, workspace.study()


def planned(study, names=None, **options):
    """The published results."""
    return entrepot.open_results(through(LayerName.PUBLISH, study, names, **options).published.path)


def copy_of(tables):
    """The same tables, to spoil."""
    copy = Tables(tables.store, owner=Owner.TRIAL)
    copy.take(tables)
    return copy


def audited(tables, formulation, outcome):
    """The checks that the outcome's plan fails."""
    tables.build(catalog.plan_step("kept_design"))
    put_plan(tables, formulation, outcome)
    return failed_checks(tables)


def failed_checks(tables):
    findings = audit_plan(tables).findings
    return {finding.check.name for finding in findings if finding.count and finding.check.severity == "error"}


def spoil(tables, statements):
    """Runs each `update` or `delete` on a copy of its table, which then stands in for it."""
    for statement in statements.split("; "):
        table = re.search(r"\w+\.\w+", statement)[0]

        def change(database, copy, statement=statement, table=table):
            database.execute(statement.replace(table, copy, 1))
            return []

        tables.edit(table, statement, change, tables_read(statement))
        if table == "staging.settings":
            tables.put_settings(tables.frame(table))


def true_optimum(program):
    """The best plan and its value, by SCIP's own spatial branch and bound on the curves."""
    problem, curves = (
        Linear.of(program, program.lower, program.ceiling),
        program.curves,
    )
    model, variables = scip_for(problem, Search(program, 600, 0))
    for argument, value, a, b in zip(curves.argument, curves.value, curves.a, curves.b, strict=True):
        model.addCons(variables[value] >= a * variables[argument] ** b)
    model.setParams({"limits/gap": 1e-6, "numerics/feastol": 1e-8})
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit")
    values = np.clip([model.getVal(variable) for variable in variables], problem.lower, problem.upper)
    return np.where(program.is_integer, np.round(values), values), model.getObjVal() * program.money_unit


def summary(results, scenario="base"):
    return results.table("summary", scenario).row(0, named=True)


def profit(results, scenario="base"):
    return summary(results, scenario)["profit_after_tax"]


def rows(results, sql):
    return results.sql(sql).rows()


def command(*arguments, cwd=None):
    ended = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, cwd=cwd)
    assert "Traceback" not in ended.stdout + ended.stderr, ended.stdout + ended.stderr
    return ended

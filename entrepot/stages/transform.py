"""Builds one scenario's model from the raw tables, and checks it on the way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, field, replace

import duckdb
import polars as pl

from entrepot import limits
from entrepot.problems import Problem, errors
from entrepot.scenarios import changes
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.schema import INPUTS
from entrepot.stages.workspace import Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.database import Database, remove, store
from entrepot.tables.running import Finding, build, create_schemas, define_macros, row_count, run_check

_WARNINGS = dict.fromkeys(("message", "remedy", "table_name", "source_file"), pl.String) | {
    "source_line": pl.Int64,
    **dict.fromkeys(("column_name", "value", "severity", "check_name"), pl.String),
}


@dataclass
class Built:
    """What a stage made of one scenario."""

    row_counts: dict[str, int | None] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    other_problems: list[Problem] = field(default_factory=list)

    @property
    def problems(self) -> list[Problem]:
        """A cell that could not be read is reported once, and not again by each check that misses it."""
        known = {(problem.file, problem.line, problem.column) for problem in self.other_problems if problem.line}
        found = [problem for finding in self.findings for problem in finding.problems]
        fresh = [problem for problem in found if (problem.file, problem.line, problem.column) not in known]
        return list(dict.fromkeys(self.other_problems + fresh))


def store_warnings(database: Database, table: str, built: Built) -> None:
    named = [("reading", problem) for problem in built.other_problems]
    named += [(finding.check.name, problem) for finding in built.findings for problem in finding.problems]
    rows = [(*astuple(problem), name) for name, problem in named]
    store(database, table, pl.DataFrame(rows, _WARNINGS, orient="row"))


def problems_of(built: Mapping[str, Built]) -> list[Problem]:
    """Each once. One that `base` does not have names the first scenario that does."""
    found: dict[Problem, Problem] = {}
    for name, made in built.items():
        for problem in made.problems:
            found.setdefault(
                problem, problem if name == BASE else replace(problem, message=f"In scenario {name}: {problem.message}")
            )
    return list(found.values())


def side_by_side(stage: Callable[[str], Built], names: Sequence[str]) -> dict[str, Built]:
    """Most statements are too small for DuckDB to spread over cores. The first runs alone, and warms the caches."""
    first = stage(names[0])
    with ThreadPoolExecutor(2) as threads:
        return dict(zip(names, [first, *threads.map(stage, names[1:])], strict=True))


def transform_all(workspace: Workspace, study: Study, scenarios: Sequence[Scenario]) -> dict[str, Built]:
    by_name = {scenario.name: scenario for scenario in scenarios}
    return side_by_side(lambda name: transform(workspace, study, by_name[name]), list(by_name))


def transform(workspace: Workspace, study: Study, scenario: Scenario) -> Built:
    workspace.mark(scenario.name, None)
    remove(workspace.scenario_file(scenario.name))
    built = Built(other_problems=list(study.problems))
    with workspace.opened(scenario.name, is_new=True) as database:
        try:
            _prepare(database, study, scenario, built)
        except duckdb.DataError:
            # Input that has been refused already may well break a transform.
            if not errors(built.problems):
                raise
            database.execute("rollback; begin")
        if errors(built.problems):
            return built
        for name, applies in (
            ("keep_today", scenario.keeps_today),
            ("serve_all", scenario.kind in ("as_is", "frontier")),
        ):
            if applies:
                database.execute(catalog.script(name))
        run_stage(database, catalog.network(), built)
        store_warnings(database, "staging.warnings", built)
    if not errors(built.problems):
        workspace.mark(scenario.name, "transformed")
    return built


def run_stage(database: Database, stage: catalog.Stage, built: Built) -> None:
    for step in stage.steps:
        build(database, step)
        built.row_counts[step.table] = row_count(database, step.table)
    built.findings += [run_check(database, check) for check in stage.checks]


def _prepare(database: Database, study: Study, scenario: Scenario, built: Built) -> None:
    given = {name for (name,) in database.execute("select table_name from ingested.raw.files").fetchall()}
    targets = [(change, changes.target(INPUTS[change.table], given)) for change in scenario.changes]

    def edit(table: str) -> None:
        for change, target in targets:
            if target == table:
                built.other_problems += changes.apply(database, change, table)

    create_schemas(database)
    copied = {target for _, target in targets}
    for table in (f"raw.{name}" for name in ("files", *INPUTS)):
        database.execute(f"create {'table' if table in copied else 'view'} {table} as from ingested.{table}")
    define_macros(database)
    for name in INPUTS:
        edit(f"raw.{name}")
    store(database, "staging.settings", _settings(study, scenario))
    stage = catalog.prepare()
    for step in stage.steps:
        build(database, step)
        edit(step.table)
        built.row_counts[step.table] = None if step.is_view else row_count(database, step.table)
    unreadable = _unreadable(study.problems)
    for check in stage.checks:
        is_generated = check.name.endswith("keys") or check.name == "wildcards"
        if (
            is_generated
            and not built.row_counts.get(check.inputs[0], study.row_counts.get(check.inputs[0]))
            and not targets
        ):
            built.findings.append(Finding(check, 0, []))
        elif is_generated or not unreadable or not unreadable & catalog.sources(check.inputs, frozenset(given)):
            built.findings.append(run_check(database, check, unreadable))


def _unreadable(problems: Iterable[Problem]) -> set[str]:
    """The tables that could not be read at all, and those derived in their absence."""
    whole = {problem.table for problem in errors(problems) if problem.table in INPUTS and problem.value is None}
    derived = {
        name
        for name, table in INPUTS.items()
        if whole & catalog.sources([table.staged]) and whole & {"sales", "items", "customers", "countries"}
    }
    return {name for name in whole | derived if name}


def _settings(study: Study, scenario: Scenario) -> pl.DataFrame:
    settings = scenario.settings
    cells: dict[str, tuple[object, type[pl.DataType]]] = {
        "scenario_kind": (scenario.kind, pl.String),
        "description": (scenario.description, pl.String),
        "keeps_design_of": (scenario.keep_design, pl.String),
        "varies": (scenario.varies, pl.String),
        "keeps_sources": (scenario.kind == "as_is", pl.Boolean),
        "base_currency": (settings.base_currency, pl.String),
        "circuity": (settings.circuity, pl.Float64),
        "max_dcs": (settings.max_dcs, pl.Int64),
        "max_plants": (settings.max_plants, pl.Int64),
        "max_unplaced_share": (settings.max_unplaced_share, pl.Float64),
        "max_delivery_days": (settings.max_delivery_days, pl.Float64),
        "objective": (settings.objective, pl.String),
        "carbon_price": (settings.carbon.price, pl.Float64),
        "carbon_cap": (settings.carbon.cap, pl.Float64),
        "zone_method": (settings.zones.method, pl.String),
        "zone_count": (settings.zones.count, pl.Int64),
        "zone_digits": (settings.zones.digits, pl.Int64),
        "history_from": (settings.history.first, pl.Date),
        "history_to": (settings.history.last, pl.Date),
        "gap": (settings.solver.gap, pl.Float64),
        "method": (settings.solver.method, pl.String),
        "time_limit": (settings.solver.time_limit, pl.Float64),
        "most_arcs": (limits.ARCS, pl.Int64),
        "input_fingerprint": (study.fingerprint(scenario.name), pl.String),
        "data_fingerprint": (study.fingerprint(BASE), pl.String),
        "settings": (settings.model_dump_json(exclude_defaults=True), pl.String),
    }
    return pl.DataFrame([pl.Series(name, [value], dtype) for name, (value, dtype) in cells.items()])

"""Builds one scenario's model from the raw tables, and checks it on the way."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field, replace
from functools import partial

import duckdb
import polars as pl

from entrepot.greenfield import candidates
from entrepot.problems import MOST_LISTED, Problem, errors
from entrepot.scenarios import changes
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.scenarios.settings_row import settings_row
from entrepot.schema import INPUTS
from entrepot.stages.workspace import RAW, SCENARIO, Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.running import Finding
from entrepot.tables.store import Tables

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


def warnings_of(built: Built) -> pl.DataFrame:
    named = [("reading", problem) for problem in built.other_problems]
    named += [(finding.check.name, problem) for finding in built.findings for problem in finding.problems]
    rows = [(*astuple(problem), name) for name, problem in named]
    return pl.DataFrame(rows, _WARNINGS, orient="row")


def problems_of(built: Mapping[str, Built]) -> list[Problem]:
    """Each once. One that `base` does not have names the first scenario that does."""
    found: dict[Problem, Problem] = {}
    for name, made in built.items():
        for problem in made.problems:
            found.setdefault(
                problem, problem if name == BASE else replace(problem, message=f"In scenario {name}: {problem.message}")
            )
    return list(found.values())


def refused_alone(study: Study, built: Mapping[str, Built]) -> dict[str, list[Problem]]:
    """The scenarios with errors of their own, and those that keep their designs. None, if `base` or all have."""
    faults: dict[str, list[Problem]] = {}
    for name in sorted(built, key=lambda name: study.depth(study.scenarios[name])):
        if found := errors(problems_of({name: built[name]})):
            faults[name] = found
        elif (kept := study.scenarios[name].keep_design) in faults and name not in faults:
            faults[name] = [Problem(f"Scenario {name} keeps the design of {kept}, which is refused.")]
        for member in study.together(study.scenarios[name]) if name in faults else ():
            faults.setdefault(
                member.name, [Problem(f"Scenario {member.name} is planned with {name}, which is refused.")]
            )
    return {} if BASE in faults or len(faults) == len(built) else faults


def obstacles(workspace: Workspace, name: str) -> tuple[list[Problem], list[Problem]]:
    """Errors for goods that nothing supplies, and warnings for other demand that cannot be reached."""
    with workspace.tables(name) as tables:
        rows = tables.frame("model.obstacles").sort("message").head(MOST_LISTED).rows(named=True)
        is_idle = tables["model.demand"].row_count and not tables["model.supplied"].row_count
    unsupplied = [row for row in rows if row["limit_name"] in ("no source", "no supply")]
    faults = [Problem(f"Nothing supplies the goods. {row['message']}", row["remedy"]) for row in unsupplied]
    if is_idle and not faults:
        faults = [Problem("Nothing supplies the goods to any site.", "Add production or vendor_supply, and freight.")]
    return faults, [Problem(row["message"], row["remedy"], severity="warning") for row in rows if row not in unsupplied]


def transform_all(workspace: Workspace, study: Study, scenarios: Sequence[Scenario]) -> dict[str, Built]:
    """One that keeps another's design comes after it."""
    built, shared = {}, dict[str | None, pl.DataFrame | None]({None: None})
    with workspace.store():
        for scenario in sorted(scenarios, key=study.depth):
            if (link := scenario.link.name if scenario.link else None) not in shared:
                shared[link] = _shared_candidates(workspace, study, study.together(scenario))
            built[scenario.name] = transform(workspace, study, scenario, shared[link])
    return {scenario.name: built[scenario.name] for scenario in scenarios}


def _shared_candidates(workspace: Workspace, study: Study, members: Sequence[Scenario]) -> pl.DataFrame | None:
    """Linked scenarios choose among the places for new sites that any of them would try."""
    if not any(member.settings.greenfield.like for member in members):
        return None
    proposed = []
    for member in members:
        # The member's own transform reports what is wrong with it.
        with workspace.tables(member.name) as tables, suppress(duckdb.DataError):
            _build(tables, study, member, Built(), until=candidates.TABLE)
            proposed.append(tables.frame(candidates.TABLE))
    return candidates.pooled(proposed) if proposed else None


def transform(workspace: Workspace, study: Study, scenario: Scenario, shared: pl.DataFrame | None = None) -> Built:
    workspace.mark(scenario.name, None)
    with workspace.tables(scenario.name) as tables:
        built = build_model(tables, study, scenario, shared)
    if not errors(built.problems):
        workspace.mark(scenario.name, "transformed")
    return built


def build_model(tables: Tables, study: Study, scenario: Scenario, shared: pl.DataFrame | None = None) -> Built:
    """`shared` candidates stand in for those that it would find itself."""
    built = Built(other_problems=list(study.problems))
    try:
        _build(tables, study, scenario, built, shared)
        _check_input(tables, study, built)
        if not errors(built.problems):
            _run(tables, catalog.network(), built)
            tables.put("staging.warnings", warnings_of(built))
    except duckdb.DataError:
        # Input that has been refused already may well break a transform.
        if not errors(built.problems):
            raise
    return built


def _run(tables: Tables, stage: catalog.Stage, built: Built) -> None:
    for step in stage.steps:
        tables.build(step)
        built.row_counts[step.table] = tables[step.table].row_count
    built.findings += map(tables.check, stage.checks)


def _build(
    tables: Tables,
    study: Study,
    scenario: Scenario,
    built: Built,
    shared: pl.DataFrame | None = None,
    until: str = "",
) -> None:
    tables.keys.clear()
    tables.keys.update(tables.of(RAW))
    tables.put_settings(settings_row(scenario, study.fingerprint(scenario.name), study.fingerprint(BASE)))
    built.row_counts["staging.settings"] = 1
    given = frozenset(study.given)

    def edit(table: str) -> None:
        for change in scenario.changes:
            if changes.target(INPUTS[change.table], given) == table:
                apply = partial(changes.apply, change)
                built.other_problems += tables.edit(table, change.model_dump_json(), apply, ["raw.countries"])

    for name in INPUTS:
        edit(f"raw.{name}")
    for step in catalog.prepare().steps:
        if step.table == candidates.TABLE and shared is not None:
            tables.put(candidates.TABLE, shared)
        elif step.table == candidates.TABLE and (
            kept := tables.of(SCENARIO + (scenario.keep_design or "")).get(candidates.TABLE)
        ):
            # A design can only be kept among the candidates that it was chosen from.
            tables.keys[candidates.TABLE] = kept
        else:
            tables.build(step)
        edit(step.table)
        built.row_counts[step.table] = tables[step.table].row_count
        if step.table == until:
            return


def _check_input(tables: Tables, study: Study, built: Built) -> None:
    unreadable, given = _unreadable(study.problems), frozenset(study.given)
    for check in catalog.prepare().checks:
        if check.subject and not tables[check.subject].row_count:
            built.findings.append(Finding(check, 0, []))
        elif check.subject or not unreadable or not unreadable & catalog.sources(check.inputs, given):
            built.findings.append(tables.check(check, unreadable))


def _unreadable(problems: Iterable[Problem]) -> set[str]:
    """The tables that could not be read at all, and those derived in their absence."""
    whole = {problem.table for problem in errors(problems) if problem.table in INPUTS and problem.value is None}
    derived = {
        name
        for name, table in INPUTS.items()
        if whole & catalog.sources([table.staged]) and whole & {"sales", "demand", "items", "customers", "countries"}
    }
    return {name for name in whole | derived if name}

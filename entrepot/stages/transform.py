"""Builds one scenario's model from the raw tables, and checks it on the way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import duckdb
import polars as pl

from entrepot.greenfield import candidates
from entrepot.planning import single
from entrepot.problems import MOST_LISTED, Problem, Refused, errors
from entrepot.scenarios import changes
from entrepot.scenarios.scenario import BASE, Change, Scenario
from entrepot.scenarios.settings_row import settings_row
from entrepot.schema import INPUTS
from entrepot.stages.workspace import Study, Workspace
from entrepot.tables import catalog
from entrepot.tables.built import Built
from entrepot.tables.catalog import Stage
from entrepot.tables.parts import Check, Step
from entrepot.tables.store import Owner, Tables


def problems_of(built: Mapping[str, Built]) -> list[Problem]:
    """List each problem once. One that `base` does not have names the first scenario that does."""
    found: dict[Problem, Problem] = {}
    for name, made in built.items():
        for problem in made.problems:
            found.setdefault(
                problem, problem if name == BASE else replace(problem, message=f"In scenario {name}: {problem.message}")
            )
    return list(found.values())


def refused_alone(study: Study, built: Mapping[str, Built]) -> dict[str, list[Problem]]:
    """Find the scenarios to pass over, with their errors. If `base` or all have errors, the run stops instead."""
    faults: dict[str, list[Problem]] = {}
    for name in sorted(built, key=lambda name: study.depth(study.scenarios[name])):
        if found := errors(problems_of({name: built[name]})):
            faults[name] = found
        elif (kept := study.scenarios[name].keep_design) in faults and name not in faults:
            faults[name] = [Problem(f"Scenario {name} keeps the design of {kept}, which is refused.")]
        for member in study.members_with(study.scenarios[name]) if name in faults else ():
            faults.setdefault(
                member.name, [Problem(f"Scenario {member.name} is planned with {name}, which is refused.")]
            )
    return {} if BASE in faults or len(faults) == len(built) else faults


def obstacles(workspace: Workspace, name: str) -> list[Problem]:
    """List errors for goods that nothing supplies, and warnings for other demand that cannot be reached."""
    with workspace.tables(name) as tables:
        rows = tables.frame("model.obstacles").sort("message").head(MOST_LISTED).rows(named=True)
        is_idle = tables["model.demand"].row_count and not tables["model.supplied"].row_count
    unsupplied = [row for row in rows if row["limit_name"] in ("no source", "no supply")]
    faults = [Problem(f"Nothing supplies the goods. {row['message']}", row["remedy"]) for row in unsupplied]
    if is_idle and not faults:
        faults = [Problem("Nothing supplies the goods to any site.", "Add production or vendor_supply, and freight.")]
    return faults + [
        Problem(row["message"], row["remedy"], severity="warning") for row in rows if row not in unsupplied
    ]


def transform_all(workspace: Workspace, study: Study, scenarios: Sequence[Scenario]) -> dict[str, Built]:
    """Build the scenarios' models. One that keeps another's design is built after that other."""
    built, shared = {}, dict[str | None, pl.DataFrame | None]({None: None})
    with workspace.store():
        for scenario in sorted(scenarios, key=study.depth):
            if (link := scenario.link.name if scenario.link else None) not in shared:
                shared[link] = _shared_candidates(workspace, study, study.members_with(scenario))
            built[scenario.name] = _transform(workspace, study, scenario, shared[link])
    return {scenario.name: built[scenario.name] for scenario in scenarios}


def _shared_candidates(workspace: Workspace, study: Study, members: Sequence[Scenario]) -> pl.DataFrame | None:
    """Pool the places for new sites that a link's members would try: each alone, and for all their demand at once."""
    patterns, link = {member.settings.greenfield.like for member in members} - {None}, members[0].link
    if not patterns or link is None:
        return None
    # A hedge is compared with the design of `base`, whose sites must keep their names, so they come first.
    base = study.scenarios[BASE]
    rivals = [base] * bool(link.rivals and len(members) > 1 and base.settings.greenfield.like in patterns)
    proposed, needs = [], []
    with workspace.store() as store:
        tables, searcher = Tables(store, "candidates", Owner.TRIAL), Tables(store, "all demand", Owner.TRIAL)
        for scenario, weight in zip([*rivals, *members], [0.0] * len(rivals) + link.weights, strict=True):
            # The member's own transform reports what is wrong with it.
            with suppress(duckdb.DataError):
                _build(tables, study, scenario, Built(), until=candidates.TABLE)
                proposed.append(tables.frame(candidates.TABLE))
                if weight and scenario.settings.greenfield.like:
                    needs.append((tables.frame(candidates.NEEDS), weight / sum(link.weights)))
                    searcher.take(tables)
        if len(needs) > 1:
            searcher.put(candidates.NEEDS, candidates.mean_needs(needs))
            searcher.build(next(step for step in catalog.prepare().steps if step.table == candidates.TABLE))
            proposed.append(searcher.frame(candidates.TABLE))
    return candidates.pooled(proposed) if proposed else None


def with_site(study: Study, own: Tables, site: str, is_open: bool) -> Tables | None:
    """Build the model that a scenario would have if it opened or closed this site. It has none if that is refused."""
    scenario, status = study.scenarios[own.name], "open" if is_open else "closed"
    tables, built, known = Tables(own.store, "reversed", Owner.TRIAL), Built(), own.frame(candidates.TABLE)
    if site in scenario.settings.new_sites:
        placed = scenario.settings.new_sites
        placed = placed | {site: placed[site].model_copy(update={"status": status})}
        scenario = scenario.model_copy(update={"settings": scenario.settings.model_copy(update={"new_sites": placed})})
    elif site not in known["site"]:
        change = Change(table="sites", line=None, where={"site": [site]}, set={"status": status})
        scenario = scenario.model_copy(update={"changes": [*scenario.changes, change]})
    _build(tables, study, scenario, Built(), until=candidates.TABLE)
    fresh = tables.frame(candidates.TABLE)
    for point in known.filter(site=site).select("latitude", "longitude").rows():
        with tables.only(candidates.INPUTS, candidates.SETTINGS) as database:
            fresh = candidates.propose(database, instead_of=point)
    _build(tables, study, scenario, built, candidates.pooled([known.remove(site=site), fresh]))
    built.run(tables, catalog.network())
    # A rule that has lost all its flows is no mistake here: it holds or it does not.
    faults = (errors(finding.problems) for finding in built.findings if finding.check.name != "rules_match")
    return None if any(faults) else tables


def _transform(workspace: Workspace, study: Study, scenario: Scenario, shared: pl.DataFrame | None) -> Built:
    """Build and check the scenario's model. `shared` candidates stand in for those that it would find itself."""
    workspace.mark(scenario.name, None)
    with workspace.tables(scenario.name) as tables:
        built = _checked(tables, study, scenario, shared, catalog.prepare().checks, catalog.network())
        if not errors(built.problems):
            tables.put("staging.warnings", built.warnings())
            workspace.mark(scenario.name, "transformed")
    return built


def transform_hastily(tables: Tables, study: Study, scenario: Scenario) -> Callable[[], list[Problem]]:
    """Build what a plan needs, and refuse what has errors. Return the work that is left, which gives the warnings."""
    network = catalog.network()
    read = (*single.INPUTS, *catalog.results().inputs)
    built = _checked(tables, study, scenario, None, catalog.prepare().refusing, network.only(read, network.refusing))
    if faults := errors(built.problems):
        raise Refused(*faults)

    @cache
    def warnings() -> list[Problem]:
        whole = Built(other_problems=built.other_problems)
        whole.run(tables, Stage(network.steps, catalog.prepare().checks + network.checks))
        tables.put("staging.warnings", whole.warnings())
        return whole.problems

    return warnings


def _checked(
    tables: Tables,
    study: Study,
    scenario: Scenario,
    shared: pl.DataFrame | None,
    checks: Iterable[Check],
    network: Stage,
) -> Built:
    """Build the input's tables and, if they pass these checks, the network."""
    built = Built(other_problems=list(study.problems))
    unreadable, given = _unreadable(study.problems), frozenset(study.given)
    possible = (
        one for one in checks if one.subject or not (unreadable and unreadable & catalog.sources(one.inputs, given))
    )
    try:
        _build(tables, study, scenario, built, shared)
        built.run(tables, Stage((), tuple(possible)), unreadable)
        if not errors(built.problems):
            built.run(tables, network)
    except duckdb.DataError:
        # Input that has been refused already may well break a transform.
        if not errors(built.problems):
            raise
    return built


def _build(
    tables: Tables,
    study: Study,
    scenario: Scenario,
    built: Built,
    shared: pl.DataFrame | None = None,
    until: str = "",
) -> None:
    tables.clear()
    tables.take(Tables(tables.store, owner=Owner.RAW))
    tables.put_settings(settings_row(scenario, study.fingerprint(scenario.name), study.fingerprint(BASE)))
    built.row_counts["staging.settings"] = 1
    given, kept = frozenset(study.given), Tables(tables.store, scenario.keep_design or "")

    def edit(table: str) -> None:
        for change in scenario.changes:
            if changes.target(INPUTS[change.table], given) == table:
                apply = partial(changes.apply, change)
                built.other_problems += tables.edit(table, change.model_dump_json(), apply, ["raw.countries"])

    for step in catalog.prepare().steps:
        if step.table in catalog.BEFORE_EDITS:
            tables.build(step)
    for name in INPUTS:
        edit(f"raw.{name}")
    pauses = {until, *(changes.target(INPUTS[change.table], given) for change in scenario.changes)}
    waiting: list[Step] = []
    for step in catalog.prepare().steps:
        if step.table == candidates.TABLE and shared is not None:
            tables.put(candidates.TABLE, shared)
        elif step.table == candidates.TABLE and step.table in kept:
            # A design can only be kept among the candidates that it was chosen from.
            tables.take(kept, step.table)
        elif step.table not in catalog.BEFORE_EDITS:
            waiting.append(step)
        if step.table in pauses:
            built.run(tables, Stage(tuple(waiting), ()))
            waiting.clear()
            edit(step.table)
        if step.table in tables:
            built.row_counts[step.table] = tables[step.table].row_count
        if step.table == until:
            return
    built.run(tables, Stage(tuple(waiting), ()))


def _unreadable(problems: Iterable[Problem]) -> set[str]:
    """Name the tables that could not be read at all, and those derived in their absence."""
    whole = {problem.table for problem in errors(problems) if problem.table in INPUTS and problem.value is None}
    derived = {
        name
        for name, table in INPUTS.items()
        if whole & catalog.sources([table.staged]) and whole & {"sales", "demand", "items", "customers", "countries"}
    }
    return {name for name in whole | derived if name}

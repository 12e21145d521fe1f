"""The scenarios that Entrepot adds: the baselines, the frontier's points, regret's, runners-up and links' members."""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import permutations

import polars as pl

from entrepot import kinds
from entrepot.problems import Checked, Problem, Severity, suggest
from entrepot.scenarios.changes import FILE
from entrepot.scenarios.links import linked_scenarios
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.settings import Settings
from entrepot.yaml_file import YamlFile


def with_added(
    file: YamlFile, settings: Settings, own: list[Scenario], tables: dict[str, pl.DataFrame], explained: Sequence[str]
) -> Checked[list[Scenario]]:
    """List all the study's scenarios, `base` first. `explained` adds to those that the settings have explained."""
    base = Scenario(name=BASE, kind=kinds.BASE.name, settings=settings, description=kinds.BASE.about)
    asked = {scenario.name: scenario for scenario in (base, *own)}
    regret, problems = _regret(settings, asked)
    added = [*_baselines(base, tables), *_frontier(base), *regret]
    linked, faults = linked_scenarios(file, settings, asked, {scenario.name: scenario for scenario in added})
    names, unfit = _explained(file, settings, asked, explained)
    added, problems = added + linked, problems + faults + unfit
    for name in names:
        added += (others := runners_up(asked[name]))
        asked[name] = asked[name].model_copy(update={"runners_up": [other.name for other in others]})
    problems += [
        Problem("Entrepot adds a scenario of this name.", "Choose another.", file=FILE, value=scenario.name)
        for scenario in added
        if scenario.name in asked
    ]
    scenarios = [*asked.values()] + [scenario for scenario in added if scenario.name not in asked]
    return Checked(scenarios, problems + _kept_design_problems(scenarios))


def _baselines(base: Scenario, tables: dict[str, pl.DataFrame]) -> list[Scenario]:
    if not base.settings.baseline or not tables["layouts"]["is_current"].any():
        return []
    # Today's network is what it is, whatever limits are set for the next.
    free = {name: Settings.model_fields[name].default for name in ("max_dcs", "max_plants", "greenfield", "new_sites")}
    today = base.settings.model_copy(update=free | {"carbon": base.settings.carbon.model_copy(update={"cap": None})})
    has_sources = tables["sales"]["site"].is_in(tables["sites"]["site"].implode()).any()
    return [base.as_kind(kind, {}, settings=today) for kind in [kinds.STATUS_QUO] + [kinds.AS_IS] * has_sources]


def _frontier(base: Scenario) -> list[Scenario]:
    def point(days: float) -> Scenario:
        settings = base.settings.model_copy(update={"objective": "cost", "max_delivery_days": days})
        return base.as_kind(kinds.FRONTIER, {"days": days}, settings=settings)

    return list(map(point, sorted(set(base.settings.frontier.max_delivery_days))))


def _regret(settings: Settings, asked: dict[str, Scenario]) -> Checked[list[Scenario]]:
    names, message = dict.fromkeys(settings.regret), "`regret` names a scenario that does not exist."
    pairs = permutations([name for name in names if name in asked], 2)
    return Checked(
        [asked[name].with_design_of(design, kinds.REGRET) for design, name in pairs],
        [Problem(message, suggest(name, asked), file="study.yaml", value=name) for name in names if name not in asked],
    )


def _explained(
    file: YamlFile, settings: Settings, asked: dict[str, Scenario], more: Sequence[str]
) -> Checked[list[str]]:
    """Name the scenarios to explain. Of `more`, those that cannot be are an error only if none can."""
    fit = [name for name, scenario in asked.items() if not scenario.keep_design]
    message = "Only `base` and the scenarios of scenarios.yaml that keep no design can be explained."
    severity: Severity = "warning" if set(more) & set(fit) else "error"
    problems = [
        file.problem(["explain"], message, suggest(name, fit), name) for name in settings.explain if name not in fit
    ]
    problems += [
        Problem(message, suggest(name, fit), value=name, severity=severity) for name in more if name not in fit
    ]
    return Checked([name for name in dict.fromkeys([*settings.explain, *more]) if name in fit], problems)


def runners_up(scenario: Scenario) -> list[Scenario]:
    where = f" in {scenario.name}" * (scenario.name != BASE)
    return [
        scenario.as_kind(kinds.RUNNER_UP, {"rank": rank, "place": place, "where": where}, varies=scenario.name)
        for rank, place in enumerate(("second", "third", "fourth"), 1)
    ]


def reserved_names(scenarios: Collection[Scenario]) -> set[str]:
    """Name the scenarios that Entrepot has added to these, and those that it would add to explain them."""
    added = [one for one in scenarios if one.traits is not kinds.USER]
    return {one.name for one in added} | {other.name for one in scenarios for other in runners_up(one)}


def _kept_design_problems(scenarios: list[Scenario]) -> list[Problem]:
    sources = {one.name: one.design_from for one in scenarios}
    waits = {
        one.name: filter(None, map(sources.get, one.link.members if one.link else [one.name])) for one in scenarios
    }
    try:
        TopologicalSorter(waits).prepare()
    except CycleError as cycle:
        names = ", ".join(cycle.args[1])
        return [Problem("These scenarios keep each other's design.", "Break the circle.", file=FILE, value=names)]
    message = "keeps the design of a scenario that does not exist."
    return [
        Problem(f"{name} {message}", suggest(other, sources), file=FILE, value=other)
        for name, other in sources.items()
        if other and other not in sources
    ]

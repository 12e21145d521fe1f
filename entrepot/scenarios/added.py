"""The scenarios that Entrepot adds: the baselines, the frontier's points, regret's, and linked ones."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import polars as pl

from entrepot.problems import Problem, suggest
from entrepot.scenarios.changes import FILE
from entrepot.scenarios.links import linked_scenarios
from entrepot.scenarios.scenario import AS_IS, BASE, STATUS_QUO, Scenario
from entrepot.settings import Greenfield, Settings
from entrepot.yaml_file import YamlFile


def with_added(
    file: YamlFile,
    settings: Settings,
    own: list[Scenario],
    tables: dict[str, pl.DataFrame],
    explained: Sequence[str] = (),
) -> tuple[list[Scenario], list[Problem]]:
    """All the study's scenarios, `base` first. Those `explained` are so beside the ones that the settings name."""
    asked = [Scenario(name=BASE, kind="base", settings=settings, description="The study as given."), *own]
    by_name = {scenario.name: scenario for scenario in asked}
    problems = [
        Problem("`regret` names a scenario that does not exist.", suggest(name, by_name), file="study.yaml", value=name)
        for name in settings.regret
        if name not in by_name
    ]
    compared = [by_name[name] for name in dict.fromkeys(settings.regret) if name in by_name]
    added = [*_baselines(settings, tables), *_frontier(settings), *_regret(compared)]
    linked, faults = linked_scenarios(file, settings, by_name, {scenario.name: scenario for scenario in added})
    added, problems = added + linked, problems + faults
    for name in dict.fromkeys([*settings.explain, *explained]):
        if name in by_name and not by_name[name].keep_design:
            added += (others := _runners_up(by_name[name]))
            by_name[name] = by_name[name].model_copy(update={"runners_up": [other.name for other in others]})
        elif name in settings.explain or not any(one in by_name and not by_name[one].keep_design for one in explained):
            message = "Only `base` and the scenarios of scenarios.yaml that keep no design can be explained."
            problem = file.problem(["explain"], message, suggest(name, by_name), name)
            problems.append(problem if name in settings.explain else replace(problem, file=None, line=None))
    problems += [
        Problem("Entrepot adds a scenario of this name.", "Choose another.", file=FILE, value=scenario.name)
        for scenario in added
        if scenario.name in by_name
    ]
    scenarios = [*by_name.values()] + [scenario for scenario in added if scenario.name not in by_name]
    return scenarios, problems + _kept_design_problems(scenarios)


def _baselines(settings: Settings, tables: dict[str, pl.DataFrame]) -> list[Scenario]:
    if not settings.baseline or not tables["layouts"]["is_current"].any():
        return []
    # Today's network is what it is, whatever limits are set for the next.
    carbon = settings.carbon.model_copy(update={"cap": None})
    today = settings.model_copy(
        update={
            "max_dcs": None,
            "max_plants": None,
            "carbon": carbon,
            "greenfield": Greenfield.model_validate({}),
            "new_sites": {},
        }
    )
    about = "Today's sites and options, with the flows planned afresh."
    scenarios = [Scenario(name=STATUS_QUO, kind="status_quo", settings=today, description=about)]
    if tables["sales"]["site"].is_in(tables["sites"]["site"].implode()).any():
        about = "Today's sites and options, each serving whom it serves today."
        scenarios.append(Scenario(name=AS_IS, kind="as_is", settings=today, description=about))
    return scenarios


def _frontier(settings: Settings) -> list[Scenario]:
    return [
        Scenario(
            name=f"frontier_{days:g}d",
            kind="frontier",
            settings=settings.model_copy(update={"objective": "cost", "max_delivery_days": days}),
            description=f"The least cost of delivering all demand within {days:g} days.",
        )
        for days in sorted(set(settings.frontier.max_delivery_days))
    ]


def _regret(compared: list[Scenario]) -> list[Scenario]:
    return [
        scenario.with_design_of(design.name, "regret")
        for design in compared
        for scenario in compared
        if design is not scenario
    ]


def _runners_up(scenario: Scenario) -> list[Scenario]:
    return [
        scenario.model_copy(
            update={
                "name": f"runner_up_{rank}" + f" in {scenario.name}" * (scenario.name != BASE),
                "kind": "runner_up",
                "description": f"The {place} best set of open sites found for {scenario.name}.",
                "varies": scenario.name,
            }
        )
        for rank, place in enumerate(("second", "third", "fourth"), 1)
    ]


def _kept_design_problems(scenarios: list[Scenario]) -> list[Problem]:
    names = [scenario.name for scenario in scenarios]
    kept = {scenario.name: [scenario.keep_design] for scenario in scenarios if scenario.keep_design}
    linked = {
        one.name: [other for name in one.link.members for other in kept.get(name, [])] for one in scenarios if one.link
    }
    linked |= {one.name: [one.varies or BASE] for one in scenarios if one.kind == "runner_up"}
    try:
        TopologicalSorter(kept | linked).prepare()
    except CycleError as cycle:
        return [
            Problem(
                "These scenarios keep each other's design.",
                "Break the circle.",
                file=FILE,
                value=", ".join(cycle.args[1]),
            )
        ]
    return [
        Problem(
            f"{name} keeps the design of a scenario that does not exist.", suggest(other, names), file=FILE, value=other
        )
        for name, (other,) in kept.items()
        if other not in names
    ]

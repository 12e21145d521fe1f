"""Turns each link, which is a roadmap or a hedge, into scenarios: one for each year or future."""

from typing import Any

from entrepot import kinds
from entrepot.problems import Checked, Problem, suggest
from entrepot.scenarios.reading import is_usable_name
from entrepot.scenarios.scenario import BASE, RESERVED, Change, Link, Scenario
from entrepot.settings import Hedge, Roadmap, Settings
from entrepot.yaml_file import YamlFile


def linked_scenarios(
    file: YamlFile, settings: Settings, asked: dict[str, Scenario], added: dict[str, Scenario]
) -> Checked[list[Scenario]]:
    """Make the links' members from the scenarios `asked`. Their names must differ from those `added` so far."""
    made: dict[str, Scenario] = {}
    problems: list[Problem] = []
    taken = {*RESERVED, *asked, *added}
    entries: list[tuple[str, str, Roadmap | Hedge]] = [("roadmaps", *entry) for entry in settings.roadmaps.items()]
    for section, name, entry in entries + [("hedges", *entry) for entry in settings.hedges.items()]:
        key, sources = ("years", entry.years) if isinstance(entry, Roadmap) else ("futures", list(entry.futures))
        if faults := _faults(file, [section, name, key], sources, asked):
            problems += faults
            continue
        chosen = [asked[source] for source in sources]
        own = _years(name, entry, chosen) if isinstance(entry, Roadmap) else _futures(name, entry, chosen)
        # Another hedge, or regret, may have tried the design of `base` in the same future.
        known = added | made
        own = [one for one in own if one.link or one.name not in known or known[one.name].keep_design != BASE]
        names = [name, *(one.name for one in own)]
        if clashes := [one for one in names if one in taken or names.count(one) > 1]:
            message = f"The name is taken by a scenario, a roadmap or a hedge: {clashes[0]}."
            problems.append(file.problem([section, name], message, "Rename one of them.", name))
        elif not is_usable_name(name):
            remedy = "Use up to 100 printable characters, without `...`."
            problems.append(file.problem([section, name], "This cannot be its name.", remedy, name))
        else:
            made |= {one.name: one for one in own}
            taken |= set(names)
    return Checked(list(made.values()), problems)


def _faults(file: YamlFile, at: list[str], sources: list[str], asked: dict[str, Scenario]) -> list[Problem]:
    remedies = {
        source: f"Name a scenario with `keep_design: {source}`." if source in RESERVED else suggest(source, asked)
        for source in sources
        if source not in asked
    }
    if remedies:
        message = f"{'.'.join(at)} names a scenario that is neither `base` nor in scenarios.yaml."
        return [file.problem([*at, source], message, remedy, source) for source, remedy in remedies.items()]
    if len(objectives := {asked[source].settings.objective for source in sources}) > 1:
        message = f"{'.'.join(at)} have different objectives, which cannot be weighed together."
        return [file.problem(at, message, "Give them the same `objective`.", ", ".join(sorted(objectives)))]
    return []


def _linked(members: list[Scenario], **link: Any) -> list[Scenario]:
    shared = Link(kind=members[0].kind, members=[member.name for member in members], **link)
    return [member.model_copy(update={"link": shared}) for member in members]


def _years(name: str, roadmap: Roadmap, sources: list[Scenario]) -> list[Scenario]:
    count, limits, years = len(sources), roadmap.max_investment or [None], []
    for year, source in enumerate(sources, 1):
        repeat, changes = f" (year {year})" * (roadmap.years.count(source.name) > 1), source.changes
        words = {"link": name, "year": year, "repeat": repeat, "grown": ""}
        if (factor := (1 + roadmap.growth) ** (year - 1)) != 1:
            grown = Change(table="demand", line=None, multiply={"min_quantity": factor, "max_quantity": factor})
            changes, words["grown"] = [*changes, grown], f" and {factor:.4g} times its demand"
        years.append(source.as_kind(kinds.ROADMAP, words, varies=source.name, changes=changes))
    return _linked(
        years,
        name=name,
        weights=[(1 + roadmap.discount_rate) ** -year for year in range(count)],
        discount_rate=roadmap.discount_rate,
        min_years=min(roadmap.min_years or count, count),
        max_investment=limits * (count // len(limits)),
    )


def _futures(name: str, hedge: Hedge, sources: list[Scenario]) -> list[Scenario]:
    rivals = [one if one.name == BASE else one.with_design_of(BASE, kinds.COMPARISON) for one in sources]
    futures = _linked(
        [one.as_kind(kinds.HEDGE, {"link": name}, varies=one.name) for one in sources],
        name=name,
        weights=list(hedge.futures.values()),
        criterion=hedge.criterion,
        rivals=[rival.name for rival in rivals],
    )
    return futures + [rival for rival in rivals if rival.name != BASE]

"""Reads scenarios.yaml."""

from dataclasses import dataclass, field, replace
from typing import Any

from entrepot import kinds
from entrepot.problems import Checked, Problem, Refused, suggest
from entrepot.scenarios.changes import read_change
from entrepot.scenarios.scenario import BASE, RESERVED, Change, Scenario
from entrepot.settings import Settings
from entrepot.settings_check import validate
from entrepot.yaml_file import YamlFile

_KEYS = ("description", "extends", "settings", "changes", "keep_design", "sweep")
# All scenarios share one ingest and one currency, and these say which scenarios there are.
_OF_THE_STUDY = {"base_currency", "sources", "raw_files", "ignore", "doubts", "schedule", "publish", *kinds.SETTINGS}
_PLACEHOLDER = "$value"
_LONGEST_NAME = 100


@dataclass
class _Entry:
    at: str  # its key in the file
    extends: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    description: str | None = None
    keep_design: str | None = None


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = (key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict))
    return base | over | {key: merged(base[key], over[key]) for key in both}


def read_scenarios(file: YamlFile, study: Settings) -> Checked[list[Scenario]]:
    problems: list[Problem] = []
    entries: dict[str, _Entry] = {}
    for key, content in file.content.items():
        try:
            for name, variant in _swept(file, key, {} if content is None else content):
                _check_name(file, key, name, entries)
                entries[name] = _entry(file, key, variant, problems)
        except Refused as refusal:
            problems += refusal.problems
    scenarios = []
    for name, entry in entries.items():
        try:
            lineage = [entries[parent] for parent in _ancestry(file, entries, (name,), [])]
        except Refused as refusal:
            problems += refusal.problems
            continue
        content = study.model_dump()
        # So that a scenario which names a site to copy gets the default count, not the study's none.
        content["greenfield"] = study.greenfield.model_dump(exclude_unset=True)
        for parent in lineage:
            content = merged(content, parent.settings)
        settings, faults = validate(file, content, (entry.at, "settings"))
        problems += faults
        kept = [parent.keep_design for parent in lineage if parent.keep_design]
        changes = [change for parent in lineage for change in parent.changes]
        scenarios.append(
            Scenario(
                name=name, kind=kinds.USER.name, settings=settings, description=entry.description, changes=changes,
                keep_design=kept[-1] if kept else None,
            )
        )  # fmt: skip
    return Checked(scenarios, list(dict.fromkeys(problems)))


def is_usable_name(name: str) -> bool:
    """Say whether the name can be the key of a Dagster partition."""
    return bool(name.strip()) and len(name) <= _LONGEST_NAME and name.isprintable() and "..." not in name


def _check_name(file: YamlFile, key: str, name: str, taken: dict[str, _Entry]) -> None:
    if name in RESERVED or name in taken:
        raise Refused(file.problem([key], "The name is reserved, or given twice.", "Choose another.", name))
    if not is_usable_name(name):
        remedy = f"Use up to {_LONGEST_NAME} printable characters, without `...`."
        raise Refused(file.problem([key], "This cannot be a scenario's name.", remedy, name))


def _swept(file: YamlFile, key: str, content: Any) -> list[tuple[str, dict[str, Any]]]:
    if not isinstance(content, dict):
        raise Refused(file.problem([key], f"{key} must hold `key: value` lines.", f"Use: {', '.join(_KEYS)}."))
    if "sweep" not in content:
        return [(key, content)]
    values, rest = content["sweep"], {name: part for name, part in content.items() if name != "sweep"}
    is_list = isinstance(values, list) and values and all(isinstance(value, str) for value in values)
    if not is_list or _filled(rest, "") == rest:
        remedy = f"Write `sweep: [2, 3, 4]`, and {_PLACEHOLDER} where each value goes."
        raise Refused(file.problem([key, "sweep"], "A sweep needs a list of values, and a place for them.", remedy))
    return [(f"{key}_{value}", _filled(rest, value)) for value in values]


def _filled(content: Any, value: str) -> Any:
    if isinstance(content, dict):
        return {key: _filled(part, value) for key, part in content.items()}
    if isinstance(content, list):
        return [_filled(part, value) for part in content]
    return content.replace(_PLACEHOLDER, value) if isinstance(content, str) else content


def _entry(file: YamlFile, key: str, content: dict[str, Any], problems: list[Problem]) -> _Entry:
    shapes = {"description": str, "keep_design": str, "extends": list, "settings": dict, "changes": list}
    entry = _Entry(key)
    for name, part in content.items():
        part = [part] if name == "extends" and isinstance(part, str) else part
        if name not in shapes:
            problems.append(file.problem([key, name], f"{name} is not a key of a scenario.", suggest(name, _KEYS)))
        elif part is not None and not isinstance(part, shapes[name]):
            shape = {str: "text", list: "a list", dict: "`key: value` lines"}[shapes[name]]
            problems.append(file.problem([key, name], f"{name} must be {shape}.", "See docs/scenarios.md."))
        elif part is not None and name != "changes":
            entry = replace(entry, **{name: part})
    for name in entry.settings.keys() & _OF_THE_STUDY:
        problems.append(file.problem([key, "settings", name], f"All scenarios share {name}.", "Set it in study.yaml."))
    for position, change in enumerate(content["changes"] if isinstance(content.get("changes"), list) else []):
        try:
            entry.changes.append(read_change(file, (key, "changes", position), change))
        except Refused as refusal:
            problems += refusal.problems
    return entry


def _ancestry(file: YamlFile, entries: dict[str, _Entry], path: tuple[str, ...], seen: list[str]) -> list[str]:
    """List the scenario's parents and then itself, each once, so that no factor is applied twice."""
    entry = entries[path[-1]]
    for parent in map(str, entry.extends):
        if parent in path:
            raise Refused(file.problem([entry.at, "extends"], "It extends itself.", "Break the circle.", parent))
        if parent not in (BASE, *entries):
            remedy = f"Write `keep_design: {parent}`." if parent in RESERVED else suggest(parent, entries)
            raise Refused(file.problem([entry.at, "extends"], "There is no such scenario to extend.", remedy, parent))
        if parent not in (BASE, *seen):
            _ancestry(file, entries, (*path, parent), seen)
    seen.append(path[-1])
    return seen

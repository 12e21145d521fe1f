"""Checks what a YAML file says against the settings, and words each fault for the user."""

import copy
from collections.abc import Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from entrepot.problems import Checked, Problem, suggest
from entrepot.settings import Settings
from entrepot.yaml_file import YamlFile


def validate(file: YamlFile, content: dict[str, Any], at: Sequence[str] = ()) -> Checked[Settings]:
    """Bad keys are reported and left at their defaults, so that the tables can be checked in the same pass."""
    content = copy.deepcopy(content)
    problems: list[Problem] = []
    while True:
        try:
            return Checked(Settings.model_validate(content), problems)
        except ValidationError as failure:
            for error in failure.errors():
                problems.append(_problem(file, Settings, error, at))
                # What is left of such an entry would only fail again.
                _remove(content, error["loc"][: 2 if error["loc"][0] in ("roadmaps", "hedges", "new_sites") else None])


def _problem(file: YamlFile, model: type[BaseModel], error: Any, at: Sequence[str] = ()) -> Problem:
    path = [*at, *error["loc"]]
    name = ".".join(map(str, path))
    if error["type"] == "extra_forbidden":
        return file.problem(path, f"{name} is not a setting.", suggest(path[-1], _keys_at(model, error["loc"][:-1])))
    if error["type"] == "missing":
        return file.problem(path, f"{name} is missing.", "Add it.")
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] in ("model_type", "dict_type"):
        cause = "it must hold `key: value` lines"
    # A connection string that was put here by mistake may hold a password.
    value = None if path[-1] in ("database", "publish") or "://" in str(error["input"]) else error["input"]
    return file.problem(path, f"{name}: {cause}.", "Correct it, or remove it for the default.", value)


def _keys_at(model: Any, path: Sequence[str | int]) -> list[str]:
    for step in path:
        is_section = isinstance(model, type) and issubclass(model, BaseModel)
        model = model.model_fields[step].annotation if is_section else get_args(model)[-1]
    return [field.alias or name for name, field in model.model_fields.items()]


def _remove(content: dict[str, Any], path: Sequence[Any]) -> None:
    inner = content.get(path[0])
    if len(path) > 1 and isinstance(inner, dict):
        _remove(inner, path[1:])
    else:
        content.pop(path[0], None)

"""Reads a study's YAML files safely, remembering the line of every key."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from entrepot import limits
from entrepot.problems import Problem, Refused
from entrepot.text_files import open_text


@dataclass
class YamlFile:
    """Scalars stay text, so that `NO` is Norway and `0100` a plant; whoever uses a value gives it its type."""

    name: str
    content: dict[str, Any] = field(default_factory=dict)
    lines: dict[tuple[str | int, ...], int] = field(default_factory=dict)

    def line(self, path: Sequence[str | int]) -> int | None:
        known = (tuple(path[:length]) for length in range(len(path), 0, -1))
        return next((self.lines[prefix] for prefix in known if prefix in self.lines), None)

    def problem(self, path: Sequence[str | int], message: str, remedy: str, value: object = None) -> Problem:
        shown = value if isinstance(value, str) else None
        return Problem(message, remedy, file=self.name, line=self.line(path), value=shown)


def read_yaml(folder: Path, stem: str) -> YamlFile:
    paths = sorted(path for path in folder.iterdir() if path.name.lower() in (f"{stem}.yaml", f"{stem}.yml"))
    if not paths:
        return YamlFile(f"{stem}.yaml")
    file = YamlFile(paths[0].name)
    if len(paths) > 1:
        raise _refusal(file, None, f"{paths[1].name} is there too.", "Keep one of them.")
    try:
        if paths[0].stat().st_size > limits.YAML_BYTES:
            raise _refusal(file, None, f"It is over {limits.YAML_BYTES:,} bytes.", "Move the data into tables.")
        with open_text(paths[0], None) as stream:
            text = stream.read()
    except (OSError, UnicodeError) as error:
        raise _refusal(file, None, f"It cannot be read: {error}.", "Save it again as UTF-8 text.") from error
    return parse_yaml(file.name, text)


def parse_yaml(name: str, text: str) -> YamlFile:
    file = YamlFile(name)
    try:
        _check_nesting(file, text)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise _refusal(file, mark, f"It is not valid YAML: {cause}.", "Check indents, colons and quotes.") from error
    content = _convert(file, root, ()) if root else None
    if not isinstance(content, dict | None):
        raise _refusal(file, None, "It must be a list of `key: value` lines.", "See docs/data-dictionary.md.")
    file.content = content or {}
    return file


def as_read(content: Any) -> Any:
    """Return values from Python as a YAML file would give them: in lists and dictionaries, and as text."""
    if isinstance(content, Mapping):
        return {str(key): as_read(part) for key, part in content.items()}
    if isinstance(content, Iterable) and not isinstance(content, str):
        return list(map(as_read, content))
    return None if content is None else str(content).lower() if isinstance(content, bool) else str(content)


def _refusal(file: YamlFile, mark: Any, message: str, remedy: str) -> Refused:
    return Refused(Problem(message, remedy, file=file.name, line=mark.line + 1 if mark else None))


def _too_big(file: YamlFile, mark: Any) -> Refused:
    message = f"It nests deeper than {limits.YAML_DEPTH} levels, or expands to over {limits.YAML_NODES:,} values."
    return _refusal(file, mark, message, "Flatten it, and use fewer aliases.")


def _check_nesting(file: YamlFile, text: str) -> None:
    # The composer recurses, so depth is measured on the parser's flat events first.
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.YAML_DEPTH:
            raise _too_big(file, event.start_mark)


def _convert(file: YamlFile, node: yaml.Node, path: tuple[str | int, ...]) -> Any:
    file.lines.setdefault(path, node.start_mark.line + 1)
    if len(path) > limits.YAML_DEPTH or len(file.lines) > limits.YAML_NODES:
        raise _too_big(file, node.start_mark)
    if isinstance(node, yaml.SequenceNode):
        return [_convert(file, child, (*path, position)) for position, child in enumerate(node.value)]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag.endswith(":null") else node.value
    merged: dict[str, Any] = {}
    mapping: dict[str, Any] = {}
    for key, child in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _refusal(file, key.start_mark, "A key must be plain text.", "Put it in quotes.")
        if key.value in mapping:
            raise _refusal(file, key.start_mark, f"{key.value!r} is given twice.", "Keep one.")
        file.lines[(*path, key.value)] = key.start_mark.line + 1
        value = _convert(file, child, (*path, key.value))
        if key.value == "<<" and isinstance(value, dict):
            merged |= value
        else:
            mapping[key.value] = value
    return merged | mapping

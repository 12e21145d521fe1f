"""Adds a scenario to scenarios.yaml, and leaves every byte that is there."""

import re
import textwrap
from pathlib import Path

from entrepot.files import drafting
from entrepot.problems import Problem, Refused
from entrepot.scenarios.changes import FILE
from entrepot.scenarios.reading import read_scenarios
from entrepot.stages.ingest import read_settings
from entrepot.text_files import detect_encoding, marked_encoding
from entrepot.yaml_file import parse_yaml, read_yaml


def add_scenario(folder: Path, name: str, entry: str, taken: set[str]) -> Path:
    """Append the text `entry` to the file. `taken` has the names of the scenarios that Entrepot adds."""
    before, settings = read_yaml(folder, "scenarios"), read_settings(folder)[0]
    own = {scenario.name for scenario in read_scenarios(before, settings)[0]}
    if name in {*before.content, *own, *taken, *settings.roadmaps, *settings.hedges}:
        raise Refused(
            Problem("The study has a scenario, a roadmap or a hedge of this name.", "Choose another.", value=name)
        )
    # A link keeps leading to the same file.
    path = (folder / before.name).resolve()
    old = path.read_bytes() if path.exists() else b""
    encoding = marked_encoding(old) or (detect_encoding(path) if old else "utf-8")
    text = old.decode(encoding).removeprefix("\ufeff")
    indent = re.search(r"^( *)(?!#|---|%)\S", text, re.MULTILINE)
    gap = "" if not text.strip() else "\n" if text.endswith("\n") else "\n\n"
    added = (gap + textwrap.indent(entry, indent[1] if indent else "")).replace(
        "\n", "\r\n" if "\r\n" in text else "\n"
    )
    try:
        is_sound = parse_yaml(FILE, text + added).content == before.content | parse_yaml(FILE, entry).content
        new = old + added.encode(encoding)
    except (Refused, UnicodeError):
        is_sound = False
    if not is_sound:
        remedy = f"Add it yourself:\n{entry}"
        raise Refused(
            Problem("As the file is written, the scenario cannot be added at its end.", remedy, file=before.name)
        )
    with drafting(path) as draft:
        draft.write_bytes(new)
    return path

"""Adds a scenario to scenarios.yaml, and leaves every byte that is there."""

import codecs
import re
import textwrap
from pathlib import Path

from entrepot.files import drafting
from entrepot.problems import Problem, Refused
from entrepot.scenarios.changes import FILE
from entrepot.scenarios.reading import read_scenarios
from entrepot.stages.ingest import read_settings
from entrepot.text_files import detect_encoding
from entrepot.yaml_file import parse_yaml, read_yaml

_BY_MARK = {codecs.BOM_UTF32_LE: "utf-32-le", codecs.BOM_UTF32_BE: "utf-32-be", codecs.BOM_UTF16_LE: "utf-16-le",
            codecs.BOM_UTF16_BE: "utf-16-be", codecs.BOM_UTF8: "utf-8"}  # fmt: skip


def add_scenario(folder: Path, name: str, entry: str, taken: set[str]) -> Path:
    """`entry` is its text, and `taken` the names of the scenarios that Entrepot adds."""
    before, settings = read_yaml(folder, "scenarios"), read_settings(folder)[0]
    own = {scenario.name for scenario in read_scenarios(before, settings)[0]}
    if name in {*before.content, *own, *taken, *settings.roadmaps, *settings.hedges}:
        raise Refused(
            Problem("The study has a scenario, a roadmap or a hedge of this name.", "Choose another.", value=name)
        )
    # A link keeps leading to the same file.
    path = (folder / before.name).resolve()
    old = path.read_bytes() if path.exists() else b""
    # Named with its byte order, an encoding writes no second mark.
    marked = next((encoding for mark, encoding in _BY_MARK.items() if old.startswith(mark)), None)
    encoding = marked or (detect_encoding(path) if old else "utf-8")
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

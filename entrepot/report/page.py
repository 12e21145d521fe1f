"""Puts the report's data, scripts and styles into one file that needs no network."""

import html
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from entrepot.database import Database
from entrepot.report.contents import contents

STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("parts", "map", "charts", "service", "rules", "greenfield", "links", "reasons", "page")


def _plain(content: Any) -> Any:
    """Replace each infinity, which JSON lacks, by None."""
    if isinstance(content, dict):
        return {key: _plain(part) for key, part in content.items()}
    if isinstance(content, list | tuple):
        return [_plain(part) for part in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content


def json_text(content: Any) -> str:
    """Write compact JSON. Infinities are rare and slow to look for, so that is done only on an error."""
    try:
        return json.dumps(content, separators=(",", ":"), allow_nan=False)
    except ValueError:
        return json.dumps(_plain(content), separators=(",", ":"))


def filled_page(template: Path, styles: Iterable[Path], scripts: Iterable[Path], data: Any, **texts: str) -> str:
    from plotly.offline import get_plotlyjs

    parts = {name: html.escape(text) for name, text in texts.items()} | {
        "style": "\n".join(path.read_text(encoding="utf-8") for path in styles),
        "plotly": get_plotlyjs(),
        # With no `<` in it, no name can end the element.
        "data": json_text(data).replace("<", "\\u003c"),
        "script": "\n".join(path.read_text(encoding="utf-8") for path in scripts),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template.read_text(encoding="utf-8"))


def report_page(database: Database, title: str) -> str:
    data, scripts = contents(database, title), (STATIC / f"{name}.js" for name in _SCRIPTS)
    texts = {"title": title, "headline": data["scenarios"][0]["headline"]}
    return filled_page(STATIC / "page.html", [STATIC / "page.css"], scripts, data, **texts)

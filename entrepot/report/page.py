"""Puts the report's data, scripts and styles into one file that needs no network."""

import html
import json
import math
import re
from pathlib import Path
from typing import Any

from entrepot.database import Database
from entrepot.report.contents import contents

_PARTS = Path(__file__).with_name("static")
_SCRIPTS = (
    "parts.js",
    "map.js",
    "charts.js",
    "service.js",
    "rules.js",
    "greenfield.js",
    "links.js",
    "reasons.js",
    "page.js",
)


def _plain(content: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(content, dict):
        return {key: _plain(part) for key, part in content.items()}
    if isinstance(content, list | tuple):
        return [_plain(part) for part in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content


def _json(content: Any) -> str:
    """Most reports have no infinity, and to go through them for one takes longer than to write them."""
    try:
        return json.dumps(content, separators=(",", ":"), allow_nan=False)
    except ValueError:
        return json.dumps(_plain(content), separators=(",", ":"))


def report_page(database: Database, title: str) -> str:
    from plotly.offline import get_plotlyjs

    data = contents(database, title)
    parts = {
        "title": html.escape(title),
        "headline": html.escape(data["scenarios"][0]["headline"]),
        "style": (_PARTS / "page.css").read_text(encoding="utf-8"),
        "plotly": get_plotlyjs(),
        # With no `<` in it, no name can end the element.
        "data": _json(data).replace("<", "\\u003c"),
        "script": "\n".join((_PARTS / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], (_PARTS / "page.html").read_text(encoding="utf-8"))

"""The code's own shape."""

import ast
from graphlib import TopologicalSorter

from tests.helpers import ROOT


def test_no_package_imports_itself_by_way_of_another():
    imports = {}
    for path in (
        *(ROOT / "entrepot").rglob("*.py"),
        *(ROOT / "assets").glob("*.py"),
        *(ROOT / "pipelines").glob("*.py"),
    ):
        own = path.relative_to(ROOT).with_suffix("").parts
        own = own[1] if own[0] == "entrepot" else own[0]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and (parts := (node.module or "").split("."))[0] == "entrepot":
                named = parts[1:2] or [alias.name for alias in node.names]
                imports.setdefault(own, set()).update(set(named) - {own})
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("stages") < order.index("assets") < order.index("pipelines")

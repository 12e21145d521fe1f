"""Sphinx's settings for the manual, which `make docs` builds. It loads nothing from the network."""

import runpy
from importlib import metadata
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import entrepot

project = "Entrepot"
release = metadata.version("entrepot")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False  # it would turn a flag's two hyphens into a dash
default_role = "code"
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "member-order": "bysource",
    "exclude-members": "__init__",
}
autodoc_class_signature = "separated"
html_theme = "furo"
html_title = f"Entrepot {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # it fetches each page, which a browser forbids for files on disk
html_static_path = ["style"]
html_css_files = ["manual.css"]


def _inline_math(writer, node):
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _block_math(writer, node):
    # Each formula of a line stands apart, so that a narrow page can wrap between them.
    formulas = "".join(convert(part, display="block") for part in node.astext().split(r"\qquad"))
    writer.body.append(f'<div class="formulas">{formulas}</div>')
    raise nodes.SkipNode


def _add_reference(app, name, source):
    if name == "api":
        kinds = {one: "class" if one[0].isupper() else "function" for one in entrepot.__all__}
        listed = "\n".join(f".. auto{kind}:: entrepot.{one}" for one, kind in kinds.items())
        source[0] += f"\n```{{eval-rst}}\n{listed}\n```\n"
    if name == "commands":
        source[0] += runpy.run_path(str(Path(__file__).with_name("make_commands.py")))["sections"]()


def setup(app):
    from pygments.lexers.special import TextLexer

    # Browsers draw MathML themselves, where MathJax would be fetched from another host.
    app.add_html_math_renderer("mathml", (_inline_math, None), (_block_math, None))
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_reference)

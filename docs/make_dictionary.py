"""Writes docs/data-dictionary.md from the schema and the settings."""

from pathlib import Path

from pydantic import BaseModel

from entrepot.schema import EXTRACTS, PLANNING
from entrepot.schema.results import RESULTS
from entrepot.settings import Hedge, NewSite, RawFile, Roadmap, Settings, Source

PAGE = Path(__file__).with_name("data-dictionary.md")
INTRODUCTION = """# Data dictionary

`make docs` generates this page from `entrepot/schema` and `entrepot/settings.py`.

[Settings](#settings) · [Planning tables](#planning-tables) · [ERP extracts](#erp-extracts) ·
[Result tables](#result-tables)

## Settings

These are the keys of `study.yaml`. All are optional, and an unknown one is refused.
"""
PLANNING_RULES = """## Planning tables

A study needs `sites`, and `demand` or `sales`.

- **Bold** columns are the key. Where a blank key means all, the matching row with the most keys filled wins, whole.
  Equally specific rows that disagree are refused, as is a blank value that a less specific row fills: write 0.
- A blank cost is 0, and a blank limit is no limit.
- Money is in the row's `currency` or, if that is blank, the local currency of its site, vendor, zone, market, country
  or origin. With several currencies, ERP amounts and `site_products` rows with no site must state theirs.
- A rate is written `0.25` or `25%`.
- Quantities, capacities and holding costs are per season. Fixed costs are for the whole horizon.
- Names are text. Coordinates are needed only where a distance must be computed.
"""
EXTRACT_RULES = """## ERP extracts

Other columns are ignored. A row's own address beats its customer's, and a mapping in `sources` beats a built-in name.
"""
RESULT_RULES = """## Result tables

Each also has a `scenario` column. Money is in the base currency, unless the column's name ends in `_local`.
"""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def setting_rows(model, prefix="", without=()):
    for name, field in model.model_fields.items():
        key, default = prefix + (field.alias or name), None if field.is_required() else field.default
        if isinstance(default, BaseModel):
            yield from setting_rows(type(default), f"{key}.")
        elif name not in without:
            shown = str(default).lower() if isinstance(default, bool) else str(default)
            yield f"`{key}`", "" if default in (None, [], {}) else f"`{shown}`", field.description


def settings():
    header = ("Key", "Default", "Meaning")
    yield table(header, setting_rows(Settings))
    yield "Each entry of `sources` is named after a table, and takes:\n"
    yield table(header, setting_rows(Source))
    yield "Each entry of `raw_files` takes the same up to `header`, and also:\n"
    yield table(header, setting_rows(RawFile, without=Source.model_fields))
    for key, model in (("roadmaps", Roadmap), ("hedges", Hedge), ("new_sites", NewSite)):
        yield f"Each entry of `{key}` takes:\n"
        yield table(header, setting_rows(model))


def inputs(tables):
    for one in tables:
        yield f"### `{one.name}`\n\n{' '.join(filter(None, (one.description, one.derived)))}\n"
        rows = [(f"**`{each.name}`**" if each.key else f"`{each.name}`", each.type, each.note) for each in one.columns]
        yield table(("Column", "Type", "Meaning"), rows)


def results():
    for one in RESULTS.values():
        yield f"### `{one.name}`\n\n{one.description}\n"
        yield table(("Column", "Meaning"), [(f"`{name}`", comment) for name, comment in one.columns.items()])


def page():
    planning, extracts = [PLANNING_RULES, *inputs(PLANNING)], [EXTRACT_RULES, *inputs(EXTRACTS)]
    return "\n".join([INTRODUCTION, *settings(), *planning, *extracts, RESULT_RULES, *results()])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

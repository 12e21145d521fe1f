"""The changes made on the page, and the scenario that they are."""

from typing import Annotated, Any, Literal

import yaml
from pydantic import Field

from entrepot.problems import Refused
from entrepot.scenarios.changes import FILE, target
from entrepot.scenarios.reading import read_scenarios
from entrepot.scenarios.scenario import Scenario
from entrepot.schema import INPUTS
from entrepot.settings import NewSite, Section, Settings
from entrepot.tables.store import Tables
from entrepot.yaml_file import parse_yaml

# What each slider multiplies.
_LEVERS: dict[str, dict[str, tuple[str, ...]]] = {
    "demand": {"demand": ("min_quantity", "max_quantity")},
    "freight": {
        "freight_rates": ("cost_per_weight", "cost_per_weight_km", "min_charge", "cost_per_load"),
        "lanes": ("cost_per_unit", "cost_per_weight", "min_charge", "shipment_cost", "cost_per_load"),
        "freight_bands": ("fixed_cost", "cost_per_weight"),
    },
    "duty": {"duties": ("rate",)},
}
Levers = dict[str, dict[str, list[str]]]
Factor = Annotated[float, Field(ge=0, le=10)]


def levers_of(base: Tables, given: frozenset[str]) -> Levers:
    """Return, for each slider, those of its columns that this study uses."""
    found: Levers = {}
    for lever, tables in _LEVERS.items():
        for name, columns in tables.items():
            frame = base.frame(target(INPUTS[name], given))
            if used := [column for column in columns if (frame[column] != 0).any()]:
                found.setdefault(lever, {})[name] = used
    return found


class WhatIf(Section):
    sites: dict[str, Literal["open", "closed", "choose"]] = Field({})
    new_sites: dict[str, NewSite] = Field({}, max_length=200)
    demand: Factor = 1
    freight: Factor = 1
    duty: Factor = 1
    max_dcs: int | None = Field(None, ge=0, le=10**6)
    max_delivery_days: float | None = Field(None, ge=0)

    def text(self, name: str, levers: Levers) -> str:
        """Write the changes as an entry of scenarios.yaml."""
        changes: list[dict[str, Any]] = [
            {"table": "sites", "where": {"site": site}, "set": {"status": status}}
            for site, status in self.sites.items()
        ]
        changes += [
            {"table": table, "multiply": dict.fromkeys(columns, factor)}
            for lever, tables in levers.items()
            if (factor := getattr(self, lever)) != 1
            for table, columns in tables.items()
        ]
        lines = [f"{_flow(name)}:"]
        if settings := self.model_dump(include={"max_dcs", "max_delivery_days", "new_sites"}, exclude_defaults=True):
            lines += [
                "  settings:",
                *(f"    {key}: {_flow(value)}" for key, value in settings.items() if key != "new_sites"),
            ]
            lines += ["    new_sites:"] * bool(self.new_sites)
            lines += [f"      {_flow(site)}: {_flow(own.model_dump())}" for site, own in self.new_sites.items()]
        lines += ["  changes:"] * bool(changes) + [f"    - {_flow(change)}" for change in changes]
        return "\n".join(lines) + "\n"

    def scenario(self, name: str, levers: Levers, settings: Settings) -> Scenario:
        """Read from its text, so that what is tried is what would be saved."""
        scenarios, problems = read_scenarios(parse_yaml(FILE, self.text(name, levers)), settings)
        if problems:
            raise Refused(*problems)
        return scenarios[0]


def _flow(content: object) -> str:
    """Write a value as YAML on one line, quoted where it would be read otherwise."""
    text = yaml.safe_dump([content], default_flow_style=True, width=10**9, allow_unicode=True, sort_keys=False)
    return text.strip()[1:-1]

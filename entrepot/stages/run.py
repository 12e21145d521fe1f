"""What the layers of one run share, and what each says that it made."""

import uuid
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from entrepot.problems import Problem, Refused, suggest
from entrepot.scenarios.scenario import Scenario
from entrepot.stages.listener import Listener
from entrepot.stages.publish import Published
from entrepot.stages.workspace import Options, Study, Workspace
from entrepot.tables.built import Built

EVERY = ""  # in place of a scenario's name, for what all scenarios share


class TableFact(BaseModel):
    version: str | None = None
    figures: dict[str, Any] = {}


class CheckFact(BaseModel):
    count: int = 0
    problems: list[tuple[str, Problem]] = []  # each with the first scenario that has it
    is_error: bool = False


class Made(BaseModel):
    """One layer's work, in a form that can be told to Dagster now or later."""

    tables: dict[str, dict[str, TableFact]] = {}  # by table and scenario
    columns: dict[str, dict[str, str]] = {}  # each table's, with their types
    checks: dict[str, CheckFact] = {}  # by the check's table and name
    scenarios: list[str] | None = None  # all that the study has, where this layer finds that out
    log: list[str] = []
    failure: str | None = None


@dataclass
class Run:
    workspace: Workspace
    options: Options = field(default_factory=Options)
    listener: Listener = field(default_factory=Listener)
    names: list[str] = field(default_factory=list)  # of the scenarios asked for; none means all
    run_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    made: dict[str, Made] = field(default_factory=dict)  # by layer, as far as the run has got
    models: dict[str, Built] = field(default_factory=dict)  # by scenario: what the transform made and found
    published: Published | None = None

    def scenarios(self, study: Study) -> list[Scenario]:
        """List the scenarios asked for and those that they need, in the study's order."""
        links = study.links
        names = [links[name].members[0] if name in links else name for name in self.names or study.scenarios]
        for name in names:
            if name not in study.scenarios:
                unknown = Problem("There is no such scenario.", suggest(name, [*study.scenarios, *links]), value=name)
                raise Refused(*study.problems, unknown)
            names += [other for other in study.scenarios[name].needs if other in study.scenarios and other not in names]
        return [self.options.applied(scenario) for name, scenario in study.scenarios.items() if name in names]

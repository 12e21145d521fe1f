"""The resource that the assets share during a run."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import dagster as dg
import duckdb

from entrepot.problems import Failure, Problem, Refused, suggest
from entrepot.scenarios.scenario import Scenario
from entrepot.stages import history
from entrepot.stages.listener import Listener
from entrepot.stages.publish import Published
from entrepot.stages.workspace import Options, Study, Workspace

SCENARIOS = dg.DynamicPartitionsDefinition(name="scenario")
# A run is launched for one partition. This tag widens it to a JSON list of scenarios or, if that is empty, to all:
# which there are is known only once the extracts are read, and scenarios must share a run to be solved side by side.
SCENARIOS_TAG = "entrepot/scenarios"


@dataclass
class Session:
    workspace: Workspace
    options: Options = field(default_factory=Options)
    listener: Listener = field(default_factory=Listener)
    problems: list[Problem] = field(default_factory=list)
    failure: BaseException | None = None
    published: Published | None = None

    def scenarios(self, context: dg.AssetExecutionContext, study: Study) -> list[Scenario]:
        """Those asked for, and those whose designs they keep, in the study's order."""
        tag = context.run.tags.get(SCENARIOS_TAG)
        names = list(context.partition_keys if tag is None else json.loads(tag) or study.scenarios)
        for name in names:
            if name not in study.scenarios:
                unknown = Problem("There is no such scenario.", suggest(name, study.scenarios), value=name)
                raise Refused(*study.problems, unknown)
            if (kept := study.scenarios[name].keep_design) in study.scenarios and kept not in names:
                names.append(kept)
        return [self.options.applied(scenario) for name, scenario in study.scenarios.items() if name in names]

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Records what ends a run. What a user can mend is shown without a stack."""
        self.listener.stage(name)
        try:
            yield
        except Exception as failure:
            self.failure = failure
            if not isinstance(failure, OSError):
                history.end(self.workspace, "refused" if isinstance(failure, Refused) else "failed")
            if isinstance(failure, Refused | Failure | OSError | duckdb.IOException):
                raise dg.Failure(str(failure), allow_retries=False) from None
            raise


def sync_partitions(instance: dg.DagsterInstance, names: list[str], is_complete: bool = True) -> None:
    instance.add_dynamic_partitions("scenario", list(dict.fromkeys(names)))
    for name in set(instance.get_dynamic_partitions("scenario")) - set(names) if is_complete else ():
        instance.delete_dynamic_partition("scenario", name)

"""One multi-asset for each layer of the pipeline."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import dagster as dg
import duckdb
from entrepot.assets.checks import check_results, check_specs
from entrepot.assets.events import Events, materialisations
from entrepot.assets.names import SCENARIOS_TAG, Names
from entrepot.assets.specs import asset_spec

from entrepot.problems import Failure, Refused
from entrepot.program.outcome import ENDED, Progress
from entrepot.stages.journal import Journal
from entrepot.stages.layers import PLANNED, Layer, run_layers
from entrepot.stages.listener import Listener
from entrepot.stages.run import Made, Run
from entrepot.stages.workspace import Options, Workspace

_LOG_SECONDS = 5


@dataclass
class Session:
    """The resource of a run. With a journal, the work is done already, and is only told."""

    workspace: Workspace
    options: Options
    journal: Journal | None = None
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # of the layers so far, for column lineage


class _Log(Listener):
    def __init__(self, write: Callable[[str], None]) -> None:
        self.write = write
        self.logged: dict[str, float] = {}

    def progress(self, scenario: str, progress: Progress) -> None:
        if progress.step != ENDED and time.monotonic() - self.logged.get(scenario, -_LOG_SECONDS) >= _LOG_SECONDS:
            self.logged[scenario] = time.monotonic()
            self.write(f"{scenario}: {progress}")


def _made(context: dg.AssetExecutionContext, session: Session, layer: Layer) -> Made:
    if session.journal:
        return session.journal.layers.get(layer.name, Made(failure="Its process ended before it did."))
    tag = context.run.tags.get(SCENARIOS_TAG)
    asked = json.loads(tag) if tag else context.partition_keys if layer.is_by_scenario else []
    run = Run(session.workspace, session.options, _Log(context.log.info), list(asked), context.run.run_id)
    # What a user can mend is shown without a stack, after what was made.
    with suppress(Refused, Failure, OSError, duckdb.IOException):
        run_layers(run, layer.name, layer.name)
    return run.made[layer.name]


def layer_assets(names: Names, layer: Layer, upstream: Mapping[str, Sequence[dg.AssetKey]]) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=names.own(layer.name),
        specs=[asset_spec(names, layer, step, upstream.get(step.table, ())) for step in layer.steps],
        check_specs=list(check_specs(names, layer)),
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run() if layer.is_by_scenario else None,
        required_resource_keys={names.own("session")},
    )
    def assets(context: dg.AssetExecutionContext) -> Events:
        session: Session = getattr(context.resources, names.own("session"))
        made = _made(context, session, layer)
        made.columns = session.columns = session.columns | made.columns
        if made.scenarios:
            names.set_partitions(context.instance, made.scenarios)
        for line in made.log:
            context.log.info(line)
        yield from materialisations(context, names, layer, made)
        yield from check_results(context, names, layer, made)
        if made.failure:
            raise dg.Failure(made.failure, allow_retries=False)
        unplanned = made.checks[PLANNED.key].problems if PLANNED.key in made.checks else []
        built = made.tables.get(layer.steps[-1].table, {})
        if layer.is_by_scenario and (unmade := set(context.partition_keys) - built.keys()):
            raise dg.Failure("\n".join([f"Not built: {', '.join(sorted(unmade))}.", *made.log]), allow_retries=False)
        if lines := [f"{name}: {problem}" for name, problem in unplanned]:
            heading = "The results are published, but not every scenario has a plan."
            raise dg.Failure("\n".join([heading, *lines]), allow_retries=False)

    return assets

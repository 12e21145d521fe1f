"""What one study's definitions are called. A deployment holds other people's too, and perhaps other studies'."""

import re
from dataclasses import dataclass
from functools import cached_property

import dagster as dg

# A run is launched for one partition. This tag widens it to a JSON list of scenarios or, if that is empty, to all:
# which there are is known only once the extracts are read, and scenarios must share a run to be solved side by side.
SCENARIOS_TAG = "entrepot/scenarios"
STARTED_TAG = "entrepot/started_at"  # on a run that Dagster is only told of afterwards


@dataclass(frozen=True)
class Names:
    prefix: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not all(re.fullmatch(r"\w+", part, re.ASCII) for part in self.prefix):
            raise ValueError(f"A key prefix may have only letters, digits and underscores: {self.prefix}")

    def key(self, table: str) -> dg.AssetKey:
        return dg.AssetKey([*self.prefix, *table.split(".", 1)])

    def shown(self, name: str) -> str:
        """Name a job, schedule, sensor or group."""
        return "_".join([*self.prefix, name])

    def own(self, name: str) -> str:
        """Name something that would otherwise clash with anybody's `scenario` or `ingest`."""
        return f"entrepot_{self.shown(name)}"

    @cached_property
    def scenarios(self) -> dg.DynamicPartitionsDefinition:
        return dg.DynamicPartitionsDefinition(name=self.own("scenario"))

    def add_partitions(self, instance: dg.DagsterInstance, names: list[str]) -> None:
        instance.add_dynamic_partitions(self.own("scenario"), list(dict.fromkeys(names)))

    def set_partitions(self, instance: dg.DagsterInstance, names: list[str]) -> None:
        self.add_partitions(instance, names)
        for name in set(instance.get_dynamic_partitions(self.own("scenario"))) - set(names):
            instance.delete_dynamic_partition(self.own("scenario"), name)

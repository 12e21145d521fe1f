"""What the planners share, and the form in which they ask for solves."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field

from entrepot.formulation.network import Reader
from entrepot.program.outcome import Outcome
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.running.dispatch import Task, Watcher, Workers
from entrepot.tables.store import Store, Tables

# A planner yields batches of tasks, and is sent their outcomes. After Ctrl-C, a task that was not started has none.
Planner = Generator[list[Task], list[Outcome | None], None]


@dataclass
class Context:
    store: Store
    scenarios: dict[str, Scenario]  # those of this run
    workers: Workers
    watcher: Watcher
    done: Callable[[str], None]  # called with each scenario whose plan is in its tables
    with_site: Callable[[Tables, str, bool], Tables | None]  # a scenario's model, with a site open or closed
    force: bool = False  # whether to solve even what has not changed
    reader: Reader = field(default_factory=Reader)

    def tables(self, name: str) -> Tables:
        return Tables(self.store, name)

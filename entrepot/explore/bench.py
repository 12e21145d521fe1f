"""A study that is kept warm: read and built once, with a plan of `base` from which each what-if starts."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from entrepot.database import Database
from entrepot.explore.trying import Trial, Warm
from entrepot.explore.views import View
from entrepot.formulation.network import Reader
from entrepot.problems import Problem, Refused
from entrepot.program.outcome import Progress
from entrepot.report.flows import ARC, PASSAGE
from entrepot.results import reading
from entrepot.scenarios.scenario import BASE, Scenario
from entrepot.stages.layers import LayerName, run_layers
from entrepot.stages.run import Run
from entrepot.stages.transform import transform_hastily
from entrepot.stages.workspace import Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Owner, Store, Tables

_TRIALS_KEPT = 8  # between prunings of the working file, so that an undo mostly finds its tables


def _of_base(database: Database, table: str) -> pl.DataFrame:
    if table == "kpi.voyages" and not database.execute("from duckdb_tables() where table_name = 'voyages'").fetchall():
        # The file is from before anything could sail.
        return pl.DataFrame(schema=dict.fromkeys((*ARC, *PASSAGE), pl.String))
    return database.sql(f"from {table} where scenario = ?", params=[BASE]).pl()


class Bench:
    """One thread at a time may use it."""

    def __init__(
        self, workspace: Workspace, store: Store, results: Path | None, report: Callable[[Progress], None]
    ) -> None:
        """Read the study into a private workspace, and start from the published `results`, which are only read."""
        self.workspace, self.folder, self.store, self.reader = workspace, workspace.study_folder, store, Reader()
        run_layers(run := Run(workspace, names=[BASE]), last=LayerName.TRANSFORM)
        self.study = study = workspace.study()
        self.settings, self.base = study.scenarios[BASE].settings, Tables(store, BASE)

        def tell(progress: Progress, view: View | None) -> bool:
            report(progress)
            return False

        trial = Trial(self.base, self.settings.solver, self.reader, tell)
        self.known_warnings = {problem.message for problem in run.models[BASE].problems}
        self.ship_tos: dict[str, int] = {}
        self._trial_count = 0
        if results and (published := self._published(results)):
            self.reference, self.is_published = published, True
            first = trial.hasty(self.base.frame("plan.design"))
        else:
            first, self.is_published = trial.run(None), False
            if trial.view is None:
                causes = (Problem(*row) for row in trial.diagnosis(first).rows())
                raise Refused(
                    Problem("`base` has no plan to start from.", "Mend it with `entrepot run` first."), *causes
                )
            self.reference = trial.view
        self.warm = Warm(trial.formulation, self.base.frame("plan.design"), first.prices if first else None)

    def _published(self, results: Path) -> View | None:
        """Take the published `base` and its design, unless the study has changed, which would pass for a what-if."""
        with (
            suppress(duckdb.Error, FileNotFoundError, KeyError, pl.exceptions.ColumnNotFoundError),
            reading(results) as database,
        ):
            fresh = "from kpi.summary where scenario = ? and input_fingerprint = ? and objective_value is not null"
            if database.execute(fresh, [BASE, self.study.fingerprint(BASE)]).fetchall():
                counts = (
                    "select zone, count(*) from kpi.customers where scenario = ? and zone is not null group by zone"
                )
                self.ship_tos = dict(database.execute(counts, [BASE]).fetchall())
                view = View.of(partial(_of_base, database))
                plan = Tables(self.store, owner=Owner.TRIAL)
                for table, rows in view.plan.items():
                    plan.put(f"plan.{table}", rows)
                plan.build(catalog.plan_step("design"))
                self.base.take(plan, "plan.design")
                return view
        return None

    def model(self, scenario: Scenario) -> tuple[Tables, Callable[[], list[Problem]]]:
        """Build a scenario's model. Return its tables, and a call that finds the warnings that `base` does not have."""
        self._trial_count += 1
        study = self.study.model_copy(update={"scenarios": self.study.scenarios | {scenario.name: scenario}})
        warnings = transform_hastily(tables := Tables(self.store, scenario.name), study, scenario)
        return tables, lambda: [one for one in warnings() if one.message not in self.known_warnings]

    def tidy(self, kept: Iterable[str]) -> None:
        """Now and then, drop the tables of all scenarios but `base` and these."""
        if self._trial_count >= _TRIALS_KEPT:
            self.store.prune([Owner.RAW, *(Owner.SCENARIO + name for name in (BASE, *kept))])
            self._trial_count = 0

"""Keeps a study warm, and plans the latest what-if on a thread of its own."""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from entrepot.explore.trying import Trial, Warm
from entrepot.explore.views import View
from entrepot.explore.what_if import WhatIf, levers_of
from entrepot.formulation.network import Reader
from entrepot.problems import Failure, Problem, Refused, errors
from entrepot.program.outcome import Progress
from entrepot.results import reading
from entrepot.scenarios.scenario import BASE
from entrepot.stages.layers import LayerName, run_layers
from entrepot.stages.run import Run
from entrepot.stages.workspace import Workspace
from entrepot.tables import catalog
from entrepot.tables.store import Owner, Store, Tables

_NAME = "what if"
_TRIALS_KEPT = 8  # between prunings of the working file, so that an undo mostly finds its tables


class Workbench:
    """`state` is replaced whole, and never changed, so any thread may read it."""

    def __init__(self, workspace: Workspace, store: Store, results: Path, report: Callable[[Progress], None]) -> None:
        """Read the study into a private workspace, and start from the published `results`, which are only read."""
        self.workspace, self.folder, self.store, self.reader = workspace, workspace.study_folder, store, Reader()
        run_layers(run := Run(workspace, names=[BASE]), last=LayerName.TRANSFORM)
        self.study = study = workspace.study()
        self.settings, self.base = study.scenarios[BASE].settings, Tables(store, BASE)

        def tell(progress: Progress, view: View | None) -> bool:
            report(progress)
            return False

        trial = Trial(self.base, self.settings.solver, self.reader, tell)
        self.levers = levers_of(self.base, frozenset(study.given))
        self.known_warnings = {problem.message for problem in run.models[BASE].problems}
        self.ship_tos: dict[str, int] = {}
        if published := self._published(results):
            (self.reference, design), self.is_published = published, True
            first = trial.hasty(design)
        else:
            first, self.is_published = trial.run(None), False
            if trial.view is None:
                causes = (Problem(*row) for row in trial.diagnosis(first).rows())
                raise Refused(
                    Problem("`base` has no plan to start from.", "Mend it with `entrepot run` first."), *causes
                )
            self.reference, design = trial.view, self.base.frame("plan.design")
        self.warm = Warm(trial.formulation, design, first.prices if first else None)
        self.sites = self.base.frame("model.sites").select(
            "site", "kind", "country", "latitude", "longitude", "status", "copy_of"
        )
        self.places = self.base.frame("model.places").drop_nulls(["latitude", "longitude"])
        self.countries = self.base.frame("model.countries")["country"].to_list()
        self.has_rates = bool(self.base["model.freight_rates"].row_count)
        self._changed, self._is_closing = threading.Condition(), False
        self.state: dict[str, Any] = {"version": 0, "turn": 0}
        self.change(WhatIf.model_validate({}))
        self._thread = threading.Thread(target=self._work, name="solver of what-ifs", daemon=True)
        self._thread.start()

    def _published(self, results: Path) -> tuple[View, pl.DataFrame] | None:
        """Read the published `base` and its design, unless the study has changed, which would pass for a what-if."""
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
                view = View.of(lambda table: database.sql(f"from {table} where scenario = ?", params=[BASE]).pl())
                plan = Tables(self.store, owner=Owner.TRIAL)
                for table, rows in view.plan.items():
                    plan.put(f"plan.{table}", rows)
                plan.build(catalog.plan_step("design"))
                return view, plan.frame("plan.design")
        return None

    def change(self, what_if: WhatIf) -> int:
        """Cancel the solve that is under way, start on this what-if, and return the number of its turn."""
        with self._changed:
            turn, is_idle = self.state["turn"] + 1, what_if == WhatIf.model_validate({})
            self.what_if = what_if
            self.state = {
                "version": self.state["version"] + 1, "turn": turn, "what_if": what_if.model_dump(), "plan_number": 0,
                "phase": "unchanged" if is_idle else "working", "step": "Building the network", "gap": None,
                "plan": self.reference.against(self.reference, {}) if is_idle else None, "causes": [], "warnings": [],
            }  # fmt: skip
            self._changed.notify()
            return int(turn)

    def close(self) -> None:
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._thread.join()

    def _update(self, turn: int, **changes: Any) -> bool:
        """Change the state, unless that turn is over, and say whether it is."""
        with self._changed:
            if self.state["turn"] == turn and any(self.state[key] != value for key, value in changes.items()):
                self.state = self.state | changes | {"version": self.state["version"] + 1}
            return self._is_closing or self.state["turn"] != turn

    def _work(self) -> None:
        count = 0
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_closing or self.state["phase"] == "working")
                if self._is_closing:
                    return
                turn, what_if = self.state["turn"], self.what_if
            try:
                self._try(turn, what_if)
                if (count := count + 1) >= _TRIALS_KEPT and self.state["phase"] != "working":
                    self.store.prune([Owner.RAW, Owner.SCENARIO + BASE, Owner.SCENARIO + _NAME])
                    count = 0
            except Refused as refusal:
                causes = [{"message": one.message, "remedy": one.remedy} for one in refusal.problems]
                self._update(turn, phase="refused", causes=causes)
            except Exception as failure:
                if not isinstance(failure, Failure | OSError | MemoryError):
                    traceback.print_exc()
                self._update(turn, phase="failed", plan=None, causes=[{"message": str(failure), "remedy": None}])

    def _try(self, turn: int, what_if: WhatIf) -> None:
        def tell(progress: Progress, view: View | None) -> bool:
            gap = None
            if progress.value is not None and progress.bound is not None:
                gap = max(progress.bound - progress.value, 0) / max(abs(progress.value), 1)
            step = "Finding out why there is no plan" if progress.step == "diagnosis" else "Solving"
            if view is None:
                return self._update(turn, step=step, gap=gap)
            plan = view.against(self.reference, self.ship_tos)
            return self._update(turn, step=step, gap=gap, plan_number=self.state["plan_number"] + 1, plan=plan)

        scenario = what_if.scenario(_NAME, self.levers, self.settings)
        self.workspace.save_study(self.study.model_copy(update={"scenarios": self.study.scenarios | {_NAME: scenario}}))
        with suppress(Refused):  # its problems are shown without the scenario's name
            run_layers(run := Run(self.workspace, names=[_NAME]), LayerName.TRANSFORM, LayerName.TRANSFORM)
        if faults := errors(problems := run.models[_NAME].problems):
            raise Refused(*faults)
        if self._update(turn, warnings=[one.message for one in problems if one.message not in self.known_warnings]):
            return
        trial = Trial(Tables(self.store, _NAME), scenario.settings.solver, self.reader, tell)
        outcome = trial.run(self.warm)
        if trial.view is not None:
            self._update(turn, phase="done" if outcome.stop_reason != "time_limit" else "time_limit")
        elif outcome.stop_reason != "interrupted":
            phase = "infeasible" if outcome.stop_reason == "infeasible" else "no_plan"
            self._update(turn, phase=phase, causes=trial.diagnosis(outcome).head(50).to_dicts())

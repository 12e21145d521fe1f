"""Plans the page's latest what-if on a thread of its own."""

import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from entrepot.explore.bench import Bench
from entrepot.explore.trying import Trial
from entrepot.explore.views import View
from entrepot.explore.what_if import WhatIf, levers_of
from entrepot.problems import Failure, Refused
from entrepot.program.outcome import Progress
from entrepot.stages.workspace import Workspace
from entrepot.tables.store import Store

_NAME = "what if"


class Workbench(Bench):
    """`state` is replaced whole, and never changed, so any thread may read it."""

    def __init__(self, workspace: Workspace, store: Store, results: Path, report: Callable[[Progress], None]) -> None:
        super().__init__(workspace, store, results, report)
        self.levers = levers_of(self.base, frozenset(self.study.given))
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
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_closing or self.state["phase"] == "working")
                if self._is_closing:
                    return
                turn, what_if = self.state["turn"], self.what_if
            try:
                self._try(turn, what_if)
                if self.state["phase"] != "working":
                    self.tidy([_NAME])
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
            is_over = self._update(turn, step=step, gap=gap, plan_number=self.state["plan_number"] + 1, plan=plan)
            return is_over or warn()

        def warn() -> bool:
            return self._update(turn, warnings=[one.message for one in warnings()])

        scenario = what_if.scenario(_NAME, self.levers, self.settings)
        tables, warnings = self.model(scenario)
        if self._update(turn):
            return
        trial = Trial(tables, scenario.settings.solver, self.reader, tell)
        outcome = trial.run(self.warm)
        if trial.view is not None:
            self._update(turn, phase="done" if outcome.stop_reason != "time_limit" else "time_limit")
        elif outcome.stop_reason != "interrupted" and not warn():
            phase = "infeasible" if outcome.stop_reason == "infeasible" else "no_plan"
            self._update(turn, phase=phase, causes=trial.diagnosis(outcome).head(50).to_dicts())

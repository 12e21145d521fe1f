"""Explains a scenario's plan, within a time budget: what each site's reversal loses, and the next best designs."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from entrepot.formulation.build import Formulation
from entrepot.formulation.plan import BETTER_DESIGNS, REVERSAL_LINES, REVERSALS, saved_outcome
from entrepot.formulation.ties import Fault
from entrepot.program.arrays import Program
from entrepot.program.outcome import ENDED, Outcome, Progress, Round
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.reversals import Reversals, Sites
from entrepot.solving.running.dispatch import Results, Task, Watcher
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Explaining
from entrepot.stages.audit import audit_trial
from entrepot.stages.plans import put_plan
from entrepot.stages.workspace import SCENARIO
from entrepot.tables.store import Tables

# From tasks, how many there are, and a watcher, to their outcomes.
Dispatcher = Callable[[Iterator[Task], int, Watcher], Results]
_TRIAL = "trial"


class Explainer:
    def __init__(
        self,
        tables: Tables,
        scenario: Scenario,
        formulation: Formulation,
        dispatcher: Dispatcher,
        workers: int,
        watcher: Watcher,
    ) -> None:
        self.tables, self.scenario, self.formulation, self.program = tables, scenario, formulation, formulation.program
        self.dispatcher, self.workers, self.watcher = dispatcher, workers, watcher
        self.started, self.seconds = time.monotonic(), scenario.settings.explain_budget
        self.first = saved_outcome(formulation, tables.frame)
        self.known = Reversals(self.program, math.inf if self.first.bound is None else self.first.bound)
        self.lines: dict[Sites, dict[str, float]] = {}
        self.is_last_proven = False  # there are no other sets of sites than those known
        names = dict(formulation.columns.open.select("column", "site").rows())
        self.names = [names[column] for column in self.known.free]
        found = [one.seconds for one in self.first.rounds if one.value is not None]
        self.least_seconds = Explaining.first_plans * min(found, default=0.0)

    def _left(self, share: float = 1.0) -> float:
        return share * self.seconds - (time.monotonic() - self.started)

    def run(self) -> None:
        known, count = self.known, len(self.scenario.runners_up)
        if self.first.values is not None:
            self._add(self.first)
            today = set(self.formulation.columns.layout.filter("is_current")["site"])
            sites = range(len(known.free))
            is_change = [bool(today) and (self.names[site] in today) != known.best[site] for site in sites]
            order = sorted(sites, key=lambda site: (not is_change[site], not known.best[site]))
            self._reverse([site for site in order if is_change[site] or known.best[site]], Explaining.first_share)
            # A better plan, or a solve that was too short, leaves sites to try again.
            for _ in range(Explaining.most_rounds):
                untried = [site for site in order if not known.is_tried(site)]
                self._reverse(
                    sorted(untried, key=lambda site: not (is_change[site] or known.best[site])), Explaining.sites_share
                )
            for _ in range(count + Explaining.most_rounds):
                if not len(known.free) or not self._next_runner_up(count):
                    break
            self._reverse([site for site in order if not known.is_tried(site)], 1.0)
        self._put_tables()

    def _task(self, name: str, program: Program, seconds: float, plan: Sites | None = None) -> Task:
        best, solver = self.known.plans[self.known.best].values, self.scenario.settings.solver
        assert best is not None
        gap = 0.0 if len(program.role) <= Explaining.most_columns_to_prove else Explaining.share_of_gap * solver.gap
        settings = solver.model_copy(update={"time_limit": seconds, "gap": gap, "method": "auto"})
        earlier = None if plan is None else self.known.plans[plan].values
        hints = Hints(best[program.design], earlier, self.known.bound, diagnoses=False, prices=self.first.prices)
        return Task(f"{self.scenario.name}, {name}", program, settings, hints)

    def _solved(self, tasks: Iterator[Task], count: int) -> Results:
        watcher = Watcher(self.watcher.report, lambda: self.watcher.should_stop() or self._left() < 0)
        for name, outcome in self.dispatcher(tasks, count, watcher):
            self.watcher.report(name, Progress(ENDED, outcome.value, outcome.bound, outcome.seconds))
            yield name, outcome

    def _reverse(self, sites: list[int], share: float) -> None:
        """These sites share the time up to that share of the budget. Each gets enough for a plan, or is left."""
        known, asked = self.known, dict[str, tuple[int, bool]]()

        def tasks() -> Iterator[Task]:
            for done, site in enumerate(sites):
                left = self._left(share)
                if self.watcher.should_stop() or left <= self.least_seconds / 2:
                    return
                seconds = min(max(left * self.workers / (len(sites) - done), self.least_seconds), left)
                name = f"{self.names[site]} {'closed' if known.best[site] else 'open'}"
                task = self._task(name, known.reversal(site), seconds, known.reversed_plan(site))
                asked[task.name] = site, not known.best[site]
                yield task

        if sites and self._left(share) > self.least_seconds / 2:
            for name, outcome in self._solved(tasks(), len(sites)):
                known.learn(*asked[name], outcome)
                self._add(outcome)

    def _next_runner_up(self, count: int) -> bool:
        """Whether the search should go on."""
        known, left = self.known, self._left()
        if self.watcher.should_stop() or left <= self.least_seconds / 2:
            return False
        before = known.best, known.runners_up(count - 1)
        task = self._task("another design", known.others(count), max(left / 2, min(self.least_seconds, left)))
        ((_, outcome),) = self._solved(iter([task]), 1)
        self.is_last_proven = outcome.stop_reason == "infeasible"
        return self._add(outcome) and before != (known.best, known.runners_up(count - 1))

    def _add(self, outcome: Outcome) -> bool:
        """No plan counts until it has passed the audit."""
        if outcome.values is None or not self.known.add(outcome):
            return False
        trial = Tables(self.tables.store, _TRIAL)
        trial.keys.update(self.tables.keys)
        put_plan(trial, self.formulation, replace(outcome, prices=None))
        self.lines[self.known.sites_of(outcome.values)] = audit_trial(trial)
        return True

    def _put_tables(self) -> None:
        known, first, tables = self.known, self.first, self.tables
        if known.plans and (best := known.plans[known.best]) is not first:
            assert best.value is not None
            is_beaten = best.value > known.bound + 1e-6 * abs(best.value)
            step = Round("reversal", best.value, best.value, None if is_beaten else first.bound, first.seconds)
            better = replace(first, values=best.values, value=best.value, rounds=[*first.rounds, step])
            put_plan(
                tables,
                self.formulation,
                replace(better, bound=None, withdrawn_bound=first.bound) if is_beaten else better,
            )
        rows = [self._row(site) for site in range(len(known.free))] if known.plans else []
        tables.put("plan.reversals", pl.DataFrame([row for row, _ in rows], REVERSALS))
        tables.put("plan.reversal_lines", pl.DataFrame([line for _, lines in rows for line in lines], REVERSAL_LINES))
        ranked, earlier = known.runners_up(len(self.scenario.runners_up)), [tables]
        for rank, name in enumerate(self.scenario.runners_up):
            own = Tables(tables.store, SCENARIO + name)
            if rank < len(ranked):
                outcome = known.plans[ranked[rank]]
                # The budget stops a search as Ctrl-C does.
                reason = "time_limit" if outcome.stop_reason == "interrupted" else outcome.stop_reason
                put_plan(own, self.formulation, replace(outcome, prices=None, stop_reason=reason))
            elif self.is_last_proven or not len(known.free) or first.stop_reason == "infeasible":
                nothing = Outcome(None, None, None, "infeasible", 0.0, [])
                put_plan(own, self.formulation, nothing, [Fault(0, "runner_up", self.scenario.name)])
            else:
                put_plan(own, self.formulation, Outcome(None, None, None, "time_limit", 0.0, []))
            own.put("plan.better_designs", _better_designs(earlier))
            earlier.append(own)

    def _row(self, site: int) -> tuple[dict[str, object], list[dict[str, object]]]:
        known, name = self.known, self.names[site]
        other, bound = known.reversed_plan(site), known.reversed_bound(site)
        row: dict[str, object] = {"site": name, "is_open": known.best[site], "is_infeasible": bound == -math.inf}
        row["bound"] = bound if math.isfinite(bound) else None
        if other is None:
            return row, []
        moved = [each for each in range(len(other)) if each != site and other[each] != known.best[each]]
        row["value"] = known.value(other)
        row["opens"], row["closes"] = (
            [self.names[each] for each in moved if other[each] == side] for side in (True, False)
        )
        before, after = self.lines[known.best], self.lines[other]
        return row, [
            {"site": name, "line": line, "amount": before.get(line, 0.0), "reversed_amount": after.get(line, 0.0)}
            for line in before | after
        ]


def _better_designs(earlier: list[Tables]) -> pl.DataFrame:
    """Read from their saved plans, so that the audit tests what is published."""
    rows = [
        {"position": position, "value": value, "sites": sorted(tables.frame("plan.sites")["site"])}
        for position, tables in enumerate(earlier)
        if (value := tables.frame("plan.outcome")["solver_value"][0]) is not None
    ]
    return pl.DataFrame(rows, BETTER_DESIGNS)

"""Explains a scenario's plan, within a time budget: what each site's reversal loses, and the next best designs."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

import polars as pl

from entrepot.formulation.plan import BETTER_DESIGNS, REVERSAL_LINES, REVERSALS, saved_outcome
from entrepot.formulation.ties import Fault
from entrepot.planning.context import Context
from entrepot.planning.plans import EXPLAINED_FOR, SOLVED_FOR, audit_trial, put_plan, reuse_plans
from entrepot.planning.rebuilding import Rebuilder, Rebuilt
from entrepot.planning.single import formulated
from entrepot.program.arrays import ColumnRole, Floats, Program
from entrepot.program.outcome import Outcome, Round, beats_bound
from entrepot.scenarios.scenario import Scenario
from entrepot.solving.reversals import Reversals, Sites
from entrepot.solving.running.dispatch import Results, Task, Watcher
from entrepot.solving.running.solve import Hints
from entrepot.solving.tuning import Explaining
from entrepot.tables.store import Owner, Tables
from entrepot.versions import digest


def explain(context: Context, name: str) -> None:
    """Explain a scenario that has been planned, and give its runners-up their plans."""
    scenario, tables = context.scenarios[name], context.tables(name)
    others = list(map(context.tables, scenario.runners_up))
    for other in others:
        other.take(tables, "plan.kept_design")
    key = digest(tables.marks[SOLVED_FOR], repr(scenario.settings.explain_budget))
    # A runner-up that was not found has nothing saved, and is then tried again.
    if not reuse_plans(others, key, force=tables.marks.get(EXPLAINED_FOR) != key):
        before = tables["plan.flows"]
        _Explainer(context, scenario).run()
        tables.marks[EXPLAINED_FOR] = key = "" if context.watcher.should_stop() else key
        for other in others:
            other.marks[SOLVED_FOR] = key
        if tables["plan.flows"] != before:
            context.done(name)
    for other in others:
        context.done(other.name)


class _Explainer:
    def __init__(self, context: Context, scenario: Scenario) -> None:
        self.tables = tables = context.tables(scenario.name)
        self.formulation = formulation = formulated(tables, context.reader).formulation
        self.scenario, self.workers, self.watcher = scenario, context.workers, context.watcher
        self.program = formulation.program
        self.started, self.seconds = time.monotonic(), scenario.settings.explain_budget
        self.first = saved_outcome(formulation, tables.frame)
        self.known = Reversals(self.program, math.inf if self.first.bound is None else self.first.bound)
        self.lines: dict[Sites, dict[str, float]] = {}
        self.rebuilder, self.rebuilt = Rebuilder(context, tables), dict[tuple[int, bool], Rebuilt]()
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
            today = {choice.place for choice in self.formulation.today if choice.role == ColumnRole.SITE}
            sites = range(len(known.free))
            is_change = [bool(today) and (self.names[site] in today) != known.best[site] for site in sites]
            order = sorted(sites, key=lambda site: (not is_change[site], not known.best[site]))
            self._reverse([site for site in order if is_change[site] or known.best[site]], Explaining.first_share)
            self._rebuild(order, Explaining.sites_share)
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
            self._rebuild(order, 1.0)
        self._put_tables()

    def _task(self, name: str, program: Program, seconds: float, plan: Sites | None = None) -> Task:
        best, solver = self.known.plans[self.known.best].values, self.scenario.settings.solver
        assert best is not None
        gap = 0.0 if len(program.role) <= Explaining.most_columns_to_prove else Explaining.share_of_gap * solver.gap
        settings = solver.model_copy(update={"time_limit": seconds, "gap": gap, "method": "auto"})
        earlier = None if plan is None else self.known.plans[plan].values
        hints = Hints(best[program.design], earlier, self.known.bound, diagnoses=False, prices=self.first.prices)
        return Task(f"{self.scenario.name}, {name}", program, settings, hints)

    def _solved(self, tasks: Iterator[Task]) -> Results:
        watcher = Watcher(self.watcher.report, lambda: self.watcher.should_stop() or self._left() < 0)
        return self.workers.solve(tasks, watcher)

    def _reverse(self, sites: list[int], share: float) -> None:
        """Reverse these sites, by this share of the budget. Each gets enough time for a plan, or is left."""
        known, asked = self.known, dict[Task, tuple[int, bool]]()

        def tasks() -> Iterator[Task]:
            for done, site in enumerate(sites):
                left = self._left(share)
                if self.watcher.should_stop() or left <= self.least_seconds / 2:
                    return
                seconds = min(max(left * self.workers.count / (len(sites) - done), self.least_seconds), left)
                name = f"{self.names[site]} {'closed' if known.best[site] else 'open'}"
                task = self._task(name, known.reversal(site), seconds, known.reversed_plan(site))
                asked[task] = site, not known.best[site]
                yield task

        for task, outcome in self._solved(tasks()):
            known.learn(*asked.pop(task), outcome)
            self._add(outcome)

    def _needs_rebuilding(self, site: int) -> bool:
        is_infeasible = self.known.reversed_bound(site) == -math.inf
        return self.rebuilder.is_needed(self.names[site], not self.known.best[site], is_infeasible)

    def _rebuild(self, sites: list[int], share: float) -> None:
        """Reverse those of these sites that need a model of their own, by this share of the budget."""

        def solve(name: str, count: int, program: Program, start: Floats) -> Outcome:
            seconds = max(self._left(share) / count, min(self.least_seconds, self._left()), 1e-3)
            task = replace(self._task(name, program, seconds), hints=Hints(start, diagnoses=False))
            return next((outcome for _, outcome in self._solved(iter([task]))), Outcome.without_plan("interrupted"))

        wanted = [(site, not self.known.best[site]) for site in sites if self._needs_rebuilding(site)]
        wanted = [key for key in wanted if key not in self.rebuilt]
        for done, (site, is_open) in enumerate(wanted):
            if self.watcher.should_stop() or self._left(share) <= self.least_seconds / 2:
                return
            name = f"{self.names[site]} {'open' if is_open else 'closed'}"
            solver = partial(solve, name, len(wanted) - done)
            self.rebuilt[site, is_open] = self.rebuilder.reverse(self.names[site], is_open, solver)

    def _next_runner_up(self, count: int) -> bool:
        """Look for one more set of sites, and say whether the search should go on."""
        known, left = self.known, self._left()
        if self.watcher.should_stop() or left <= self.least_seconds / 2:
            return False
        before = known.best, known.runners_up(count - 1)
        task = self._task("another design", known.others(count), max(left / 2, min(self.least_seconds, left)))
        ((_, outcome),) = self._solved(iter([task]))
        self.is_last_proven = outcome.stop_reason == "infeasible"
        return self._add(outcome) and before != (known.best, known.runners_up(count - 1))

    def _add(self, outcome: Outcome) -> bool:
        """Audit and keep a plan if it is the best with its sites, and say whether it is."""
        if outcome.values is None or not self.known.add(outcome):
            return False
        trial = Tables(self.tables.store, owner=Owner.TRIAL)
        trial.take(self.tables)
        put_plan(trial, self.formulation, replace(outcome, prices=None))
        audit_trial(trial, ("kpi.objective_lines",))
        self.lines[self.known.sites_of(outcome.values)] = dict(trial.frame("kpi.objective_lines").rows())
        return True

    def _put_tables(self) -> None:
        known, first, tables = self.known, self.first, self.tables
        if known.plans and (best := known.plans[known.best]) is not first:
            assert best.value is not None
            is_beaten = beats_bound(best.value, known.bound, best.value)
            step = Round("reversal", best.value, best.value, None if is_beaten else first.bound, first.seconds)
            better = replace(first, values=best.values, value=best.value, rounds=[*first.rounds, step])
            better = replace(better, bound=None, withdrawn_bound=first.bound) if is_beaten else better
            put_plan(tables, self.formulation, better)
        rows = [self._row(site) for site in range(len(known.free))] if known.plans else []
        tables.put("plan.reversals", pl.DataFrame([row for row, _ in rows], REVERSALS))
        tables.put("plan.reversal_lines", pl.DataFrame([line for _, lines in rows for line in lines], REVERSAL_LINES))
        ranked, earlier = known.runners_up(len(self.scenario.runners_up)), [tables]
        for rank, name in enumerate(self.scenario.runners_up):
            own = Tables(tables.store, name)
            if rank < len(ranked):
                outcome = known.plans[ranked[rank]]
                # The budget stops a search as Ctrl-C does.
                reason = "time_limit" if outcome.stop_reason == "interrupted" else outcome.stop_reason
                put_plan(own, self.formulation, replace(outcome, prices=None, stop_reason=reason))
            elif self.is_last_proven or not len(known.free) or first.stop_reason == "infeasible":
                put_plan(own, self.formulation, Outcome.without_plan("infeasible"), [Fault("runner_up", tables.name)])
            else:
                put_plan(own, self.formulation, Outcome.without_plan("time_limit"))
            own.put("plan.better_designs", _better_designs(earlier))
            earlier.append(own)

    def _reversed(self, site: int) -> Rebuilt:
        """Return all that is known of the plans with the site reversed."""
        known, name = self.known, self.names[site]
        other, bound = known.reversed_plan(site), known.reversed_bound(site)
        outcome = Outcome.without_plan("infeasible" if bound == -math.inf else "time_limit")
        outcome = replace(outcome if other is None else known.plans[other], bound=bound)
        found = Rebuilt(outcome, self._open_sites(other), {} if other is None else self.lines[other], [])
        if not self._needs_rebuilding(site):
            return found
        own = self.rebuilt.get((site, not known.best[site]))
        if own and (own.outcome.values is not None or own.outcome.stop_reason == "infeasible"):
            return own
        # What was proven with its column fixed says nothing of the other model.
        unproven = replace(outcome, bound=None, stop_reason="time_limit")
        return found._replace(outcome=unproven, held_by=self.rebuilder.holding(name))

    def _open_sites(self, sites: Sites | None) -> set[str]:
        forced = self.formulation.columns.open.filter(status="open")["site"]
        return {*forced, *compress(self.names, sites or ())}

    def _row(self, site: int) -> tuple[dict[str, object], list[dict[str, object]]]:
        known, name = self.known, self.names[site]
        outcome, open_sites, after, held_by = self._reversed(site)
        row: dict[str, object] = {
            "site": name, "is_open": known.best[site], "is_infeasible": outcome.stop_reason == "infeasible",
            "bound": outcome.bound if outcome.bound is not None and math.isfinite(outcome.bound) else None,
            "value": outcome.value, "is_rebuilt": self._needs_rebuilding(site), "held_by": held_by,
        }  # fmt: skip
        if outcome.values is None:
            return row, []
        before, own = self.lines[known.best], self._open_sites(known.best)
        row["opens"], row["closes"] = sorted(open_sites - own - {name}), sorted(own - open_sites - {name})
        return row, [
            {"site": name, "line": line, "amount": before.get(line, 0.0), "reversed_amount": after.get(line, 0.0)}
            for line in before | after
        ]


def _better_designs(earlier: list[Tables]) -> pl.DataFrame:
    """List the plans that rank higher, from their stored tables, so that the audit tests what is published."""
    rows = [
        {"position": position, "value": value, "sites": sorted(tables.frame("plan.sites")["site"])}
        for position, tables in enumerate(earlier)
        if (value := tables.frame("plan.outcome")["solver_value"][0]) is not None
    ]
    return pl.DataFrame(rows, BETTER_DESIGNS)

"""The pipeline's core: its layers, each with its tables, checks and work, and `run_layers`, which runs them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cache, partial

from entrepot.formulation import plan
from entrepot.planning import single
from entrepot.planning.context import Context
from entrepot.planning.scheduler import plan_all
from entrepot.problems import AuditFailed, Problem, Refused, errors
from entrepot.program.outcome import Progress
from entrepot.scenarios.scenario import BASE
from entrepot.schema import INPUTS
from entrepot.schema.results import RESULTS
from entrepot.solving.running.dispatch import Watcher, Workers
from entrepot.stages import history
from entrepot.stages.audit import audit
from entrepot.stages.ingest import ingest
from entrepot.stages.publish import copy_to_database, mark_stale, publish
from entrepot.stages.run import EVERY, CheckFact, Made, Run, TableFact
from entrepot.stages.transform import problems_of, refused_alone, transform_all, with_site
from entrepot.stages.workspace import NotReady
from entrepot.tables import catalog
from entrepot.tables.built import Built
from entrepot.tables.parts import Check, Step
from entrepot.tables.store import Owner

_HEADLINE = ("status", "profit_after_tax", "revenue", "total_cost", "tax", "gap", "unserved_quantity", "emissions",
             "solve_seconds", "mean_km")  # fmt: skip
READABLE = Check("readable", "raw.files", "Every file, cell and setting can be read.", "warning", "")
DATABASE = Step(
    "published.database", "entrepot.duckdb: every result table, replaced whole or not at all.", tuple(RESULTS)
)
REPORT = Step(
    "published.report", "report.html: one file that works offline, drawn from the published tables.", (DATABASE.table,)
)
# Only for a study that asks for it.
COPY = Step("published.tables", "The result tables in the database of `publish`, replaced together.", (DATABASE.table,))
PLANNED = Check(
    "planned", DATABASE.table, "The latest run found a plan for every scenario that the study asks for.", "error", ""
)


class LayerName(StrEnum):
    INGEST = auto()
    TRANSFORM = auto()
    OPTIMIZE = auto()
    AUDIT = auto()
    PUBLISH = auto()


@dataclass(frozen=True)
class Layer:
    name: LayerName
    title: str  # as the terminal announces it
    steps: tuple[Step, ...]
    checks: tuple[Check, ...]
    work: Callable[[Run, Made], None]
    is_by_scenario: bool = True


def run_layers(run: Run, first: LayerName = LayerName.INGEST, last: LayerName = LayerName.PUBLISH) -> None:
    """Take a study through these layers. Every way to run a study calls this; a shared folder must be locked first."""
    order = list(LayerName)
    with ExitStack() as stack:
        for layer in layers()[order.index(first) : order.index(last) + 1]:
            run.made[layer.name] = made = Made()
            run.listener.stage(layer.title)
            try:
                stack.enter_context(run.workspace.store())
                layer.work(run, made)
            except Exception as failure:
                made.failure = str(failure) or repr(failure)
                with suppress(OSError):
                    if isinstance(failure, Refused | AuditFailed):
                        # To try the same files again would end the same way.
                        run.workspace.settle_files()
                    if not isinstance(failure, OSError):
                        history.end(run.workspace, "refused" if isinstance(failure, Refused) else "failed")
                raise


def _record(run: Run, made: Made, built: Mapping[str, Built], passed_over: frozenset[str] = frozenset()) -> None:
    """Note each table and check for Dagster. Errors of scenarios that are passed over count as warnings."""
    found: dict[str, dict[Problem, str]] = defaultdict(dict)
    for name, one in built.items():
        with run.workspace.tables(name) as tables:
            for table, count in one.row_counts.items() if name not in passed_over else ():
                figures = {} if count is None else {"dagster/row_count": count}
                version = tables[table].content if table in tables else None
                made.tables.setdefault(table, {})[name] = TableFact(version=version, figures=figures)
        for finding in one.findings:
            fact = made.checks.setdefault(finding.check.key, CheckFact())
            fact.count = max(fact.count, finding.count)
            fact.is_error |= bool(finding.count) and finding.check.severity == "error" and name not in passed_over
            found[finding.check.key] = dict.fromkeys(finding.problems, name) | found[finding.check.key]
    for key, problems in found.items():
        made.checks[key].problems = [(name, problem) for problem, name in problems.items()]
    if whole := [name for name in built if name not in passed_over]:
        with run.workspace.tables(whole[-1]) as tables:
            made.columns = tables.columns()


def _ingest(run: Run, made: Made) -> None:
    history.begin(run.workspace, run.run_id)
    study = ingest(run.workspace, (run.names or [BASE]) if run.options.explain else ())
    with run.workspace.tables(owner=Owner.RAW) as tables:
        made.columns, made.scenarios = tables.columns(), None if errors(study.problems) else list(study.scenarios)
        for table, count in study.row_counts.items():
            version = tables[table].meaning if table in tables else None
            made.tables[table] = {EVERY: TableFact(version=version, figures={"dagster/row_count": count})}
    problems = [("all", problem) for problem in study.problems]
    made.checks[READABLE.key] = CheckFact(count=len(problems), problems=problems, is_error=bool(errors(study.problems)))


def _transform(run: Run, made: Made) -> None:
    study = run.workspace.study()
    built = run.models = transform_all(run.workspace, study, run.scenarios(study))
    refused = refused_alone(study, built)
    _record(run, made, built, frozenset(refused))
    if errors(problems_of({name: one for name, one in built.items() if name not in refused})):
        raise Refused(*problems_of(built))
    for name, problems in refused.items():
        run.workspace.refuse(name, problems)
        made.log += map(str, problems)
    mark_stale(run.workspace, study)


def _optimize(run: Run, made: Made) -> None:
    workspace, study, built = run.workspace, run.workspace.study(), {}

    def finish(name: str) -> None:
        workspace.mark(name, "solved")
        with workspace.tables(name) as tables:
            built[name] = Built({step.table: tables[step.table].row_count for step in _plan_steps()})
            outcome = tables.frame("plan.outcome").row(0, named=True)
        step = outcome["stop_reason"].replace("_", " ").replace("gap", "gap met")
        ended = Progress(
            step, *(outcome[part] for part in ("solver_value", "solver_bound", "solve_seconds", "measure"))
        )
        message = str(ended) if outcome["was_solved"] else "unchanged since the last run, so nothing was solved"
        made.log.append(f"{name}: {message}")
        run.listener.solved(name, message)

    asked = {one.name: one for one in run.scenarios(study) if workspace.state(one.name) != "refused"}
    for name in asked:
        workspace.require(name, "transformed")
        workspace.mark(name, "transformed")
    watcher = Watcher(run.listener.progress, lambda: run.listener.should_stop)
    with workspace.store() as store, closing(Workers(run.options.workers, run.options.cluster)) as workers:
        plan_all(Context(store, asked, workers, watcher, finish, partial(with_site, study), run.options.force))
    _record(run, made, built)


def _audit(run: Run, made: Made) -> None:
    workspace = run.workspace
    # After Ctrl-C, some may not have been started.
    names = [one.name for one in run.scenarios(workspace.study()) if workspace.has_reached(one.name, "solved")]
    if not names:
        raise NotReady("No scenario has been solved.")
    built = {name: audit(workspace, name) for name in names}
    _record(run, made, built)
    for name in names:
        with workspace.tables(name) as tables:
            summary = tables.frame("kpi.summary").row(0, named=True)
        made.tables["kpi.summary"][name].figures |= {key: summary[key] for key in _HEADLINE if summary[key] is not None}
    if faults := errors(problems_of(built)):
        raise AuditFailed("The plan failed its audit, and was not published.", faults)


def _publish(run: Run, made: Made) -> None:
    workspace, study = run.workspace, run.workspace.study()
    published = run.published = publish(workspace, study)
    made.log, made.columns = list(published.notes), published.columns
    for table, count in published.row_counts.items():
        made.tables[table] = {EVERY: TableFact(figures={"dagster/row_count": count})}
    figures = {"path": str(published.path), "scenarios": ", ".join(published.scenarios), **published.headline}
    made.tables[DATABASE.table] = {EVERY: TableFact(figures=figures)}
    made.tables[REPORT.table] = {EVERY: TableFact(figures={"path": str(workspace.report)})}
    faults = [
        (name, Problem("No feasible plan exists." if status == "infeasible" else "No plan was found in time."))
        for name, status in published.statuses.items()
        if status in ("infeasible", "no_plan") and study.scenarios[name].traits.is_asked_for
    ]
    faults += [(name, problem) for name in study.scenarios for problem in workspace.refusal(name)]
    made.checks[PLANNED.key] = CheckFact(count=len(faults), problems=faults, is_error=bool(faults))
    if (target := study.scenarios[BASE].settings.publish).database:
        copy_to_database(workspace, target, published)
        made.log = list(published.notes)
        made.tables[COPY.table] = {EVERY: TableFact(figures={"database": target.database})}
    if all(workspace.state(name) in ("published", "refused") for name in study.scenarios):
        workspace.settle_files()


@cache
def _plan_steps() -> tuple[Step, ...]:
    read = (*single.INPUTS, "model.current_design")
    own = (
        Step(f"plan.{table}", about, read if table == "outcome" else ("plan.outcome",))
        for table, about in plan.TABLES.items()
    )
    return (catalog.plan_step("kept_design"), *own)


@cache
def layers() -> tuple[Layer, ...]:
    raw = (
        *(Step(f"raw.{name}", table.description, ()) for name, table in INPUTS.items()),
        Step("raw.files", "One row per file that was read: its form, columns and rows.", ()),
        Step("raw.set_aside", "One row per line of an extract that is cancelled, or cannot be read.", ()),
    )
    prepare, arcs, results = catalog.prepare(), catalog.network(), catalog.results()
    warned = {check.table for check in (*prepare.checks, *results.checks) if check.severity == "warning"}
    warnings = Step("kpi.warnings", RESULTS["kpi.warnings"].description, tuple(sorted(warned)))
    runs = Step("kpi.runs", RESULTS["kpi.runs"].description, ("kpi.summary", "kpi.sites", "kpi.options", "kpi.markets"))
    model, checks = (catalog.SETTINGS_STEP, *prepare.steps, *arcs.steps), prepare.checks + arcs.checks
    published = (*catalog.across().steps, runs, DATABASE, REPORT)
    return (
        Layer(LayerName.INGEST, "Reading the study", raw, (READABLE,), _ingest, False),
        Layer(LayerName.TRANSFORM, "Checking it and building the network", model, checks, _transform),
        Layer(LayerName.OPTIMIZE, "Optimising", _plan_steps(), (), _optimize),
        Layer(LayerName.AUDIT, "Auditing", (*results.steps, warnings), results.checks, _audit),
        Layer(LayerName.PUBLISH, "Publishing", published, (PLANNED,), _publish, False),
    )

"""Runs a stage's steps and checks on one scenario's tables, and keeps what they made and found."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, replace

import polars as pl

from entrepot.problems import Problem
from entrepot.schema.results import RESULTS
from entrepot.tables.catalog import Stage
from entrepot.tables.running import Finding
from entrepot.tables.store import Tables

_WARNINGS = dict.fromkeys(("message", "remedy", "table_name", "source_file"), pl.String) | {
    "source_line": pl.Int64,
    **dict.fromkeys(("column_name", "value", "severity", "check_name"), pl.String),
}


@dataclass
class Built:
    row_counts: dict[str, int | None] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    other_problems: list[Problem] = field(default_factory=list)

    def run(self, tables: Tables, stage: Stage, unreadable: Iterable[str] = ()) -> None:
        """What was made and found before a failure is kept."""
        for made in tables.run(stage.steps, stage.checks, unreadable):
            if isinstance(made, Finding):
                self.findings.append(made)
            else:
                self.row_counts[made] = tables[made].row_count

    def run_on_plan(self, tables: Tables, stage: Stage) -> None:
        """Run a stage on a plan. If there is none, the results that need one are left empty, and nothing is checked."""
        if not tables.frame("plan.outcome")["has_plan"][0]:
            empty = {table for table, result in RESULTS.items() if result.needs_plan}
            steps = (
                replace(step, sql=f"from (\n{step.sql}\n) limit 0") if step.sql and step.table in empty else step
                for step in stage.steps
            )
            stage = Stage(tuple(steps), ())
        self.run(tables, stage)

    @property
    def problems(self) -> list[Problem]:
        """A cell that could not be read is reported once, and not again by each check that misses it."""
        known = {(problem.file, problem.line, problem.column) for problem in self.other_problems if problem.line}
        found = [problem for finding in self.findings for problem in finding.problems]
        fresh = [problem for problem in found if (problem.file, problem.line, problem.column) not in known]
        return list(dict.fromkeys(self.other_problems + fresh))

    def warnings(self) -> pl.DataFrame:
        named = [("reading", problem) for problem in self.other_problems]
        named += [(finding.check.name, problem) for finding in self.findings for problem in finding.problems]
        return pl.DataFrame([(*astuple(problem), name) for name, problem in named], _WARNINGS, orient="row")

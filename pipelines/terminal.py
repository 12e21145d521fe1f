"""What the commands print. Users' text is never read as markup."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.prompt import IntPrompt
from rich.spinner import Spinner
from rich.text import Text

from entrepot.database import Database, Row, rows
from entrepot.kinds import KINDS, Detail, Planned
from entrepot.problems import Problem, errors
from entrepot.program.outcome import ENDED, Progress
from entrepot.report.links import links
from entrepot.report.reasons import reasons
from entrepot.report.wording import against_today, amount, design_changes, far_from_best, headline, history, proof
from entrepot.results import reading
from entrepot.stages.listener import Listener

_PLAIN_SECONDS = 10  # between progress lines, where they cannot be redrawn
_MOST_SHOWN = 8
_OF_TODAY = "rules_broken_today"  # the one warning that is news in a scenario that Entrepot adds
_LEAST_WORST = """select distinct design, worst_regret, if(objective = 'distance', 'km', currency)
    from kpi.regret inner join kpi.summary using (scenario) where is_least_worst order by all"""
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str = "", style: str | None = None) -> None:
    console.print("".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text), style=style)


def show_problems(problems: Sequence[Problem]) -> None:
    for problem in sorted(problems, key=lambda problem: problem.severity != "error"):
        say(f"{problem.severity}: {problem}", "red" if problem.severity == "error" else "yellow")
    if faults := errors(problems):
        say(f"The study was refused, with {len(faults)} error(s). No results were changed.", "bold")


def ask(question: str, answers: Sequence[str]) -> int:
    say(question, "bold")
    for number, answer in enumerate(answers, 1):
        say(f"  {number}. {answer}")
    choices = [str(number + 1) for number in range(len(answers))]
    return IntPrompt.ask("Choose", console=console, choices=choices, default=1) - 1


class Display(Listener):
    """The stage, and a line for each scenario that is being solved."""

    def __init__(self) -> None:
        self.should_stop = False
        self.name = ""
        self.started = time.monotonic()
        self.solving: dict[str, Progress] = {}
        self.printed: dict[str, float] = {}
        self.spinner = Spinner("dots")
        self.live = Live(console=console, get_renderable=self._draw, transient=True, refresh_per_second=5)

    def __enter__(self) -> Self:
        if console.is_terminal:
            self.live.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self.live.stop()

    def _draw(self) -> Group:
        self.spinner.update(text=Text(f"{self.name}, {time.monotonic() - self.started:.0f} s"))
        return Group(self.spinner, *(Text(f"  {name}: {progress}") for name, progress in list(self.solving.items())))

    def stage(self, name: str) -> None:
        self.name = name
        say(f"{time.monotonic() - self.started:5.1f} s  {name}", "dim")

    def progress(self, scenario: str, progress: Progress) -> None:
        if progress.step == ENDED:
            self.solving.pop(scenario, None)
            return
        before, self.solving[scenario] = self.solving.get(scenario), progress
        is_first_plan = progress.value is not None and (before is None or before.value is None)
        is_due = progress.seconds - self.printed.get(scenario, 0) >= _PLAIN_SECONDS
        if not console.is_terminal and (is_first_plan or is_due):
            self.printed[scenario] = progress.seconds
            say(f"         {scenario}: {progress}")

    def solved(self, scenario: str, message: str) -> None:
        self.solving.pop(scenario, None)
        say(f"         {scenario}: {message}")


def _some(lines: Iterable[str], table: str, style: str | None = None) -> None:
    listed = list(dict.fromkeys(lines))
    for line in listed[:_MOST_SHOWN]:
        say(f"  {line}", style)
    if len(listed) > _MOST_SHOWN:
        say(f"  {len(listed) - _MOST_SHOWN:,} more are in {table}.", style)


def show_results(path: Path, names: Sequence[str]) -> None:
    with reading(path) as database:
        say()
        for days in filter(None, map(history, _own(database, "model.history", names[0]))):
            say(days, "dim")
        tables = ("kpi.reconciliation", "kpi.geocoding", "kpi.zoning_error")
        _show_extracts(*(_own(database, table, names[0]) for table in tables))
        seen: set[Problem] = set()
        of_members: dict[Problem, str] = {}
        for name in names:
            summary = _own(database, "model.settings", name)[0] | _own(database, "kpi.summary", name)[0]
            kind = KINDS[summary["scenario_kind"]]
            found = _own(database, "kpi.warnings", name)
            warnings = [Problem.of_row(row) for row in found if kind.is_asked_for or row["check_name"] == _OF_TODAY]
            if kind.planned is Planned.IN_LINK:
                of_members = dict.fromkeys(warnings, name) | of_members
            elif summary["last_run_status"] in ("infeasible", "no_plan"):
                _show_failure(name, summary, _own(database, "kpi.diagnosis", name), kind.failure)
            elif kind.is_shown:
                _show_plan(database, summary, is_first=name == names[0])
                _some((f"warning: {one}" for one in warnings if one not in seen), "kpi.warnings", "yellow")
                seen |= set(warnings)
        for design, regret, unit in database.execute(_LEAST_WORST).fetchall():
            say(f"The design of {design} has the least worst regret: {amount(regret)} {unit}.")
        _show_links(database, names)
        unseen = (f"warning: {name}: {one}" for one, name in of_members.items() if one not in seen)
        _some(unseen, "kpi.warnings", "yellow")


def _own(database: Database, table: str, scenario: str) -> list[Row]:
    return rows(database, f"from {table} where scenario = ?", scenario)


def _show_plan(database: Database, summary: Row, is_first: bool) -> None:
    name = summary["scenario"]
    say(f"{name}: {' '.join(headline(summary))}. {proof(summary)}", "bold" if is_first else None)
    if doubt := far_from_best(summary):
        say(f"  {doubt}", "bold yellow")
    if saving := against_today(summary):
        say(f"  {saving}")
    if is_first or summary["candidate_count"]:
        options = _own(database, "kpi.options", name) if is_first else []
        _some(design_changes(_own(database, "kpi.sites", name), options), "kpi.sites")
    elif KINDS[summary["scenario_kind"]].is_compared and (changes := _own(database, "kpi.site_changes", name)):
        say("  Against base: " + ", ".join(f"{row['site']} {row['change']}" for row in changes) + ".")
    _some((row["sentence"] for row in reasons(database, name)), "kpi.decision_values")


def _show_links(database: Database, names: Sequence[str]) -> None:
    for link in links(database):
        if link["members"][0]["scenario"] not in names:
            continue
        if link["last_run_status"] not in ("infeasible", "no_plan"):
            say(f"{link['name']}: {link['headline']} {link['proof']}")
            _some(filter(None, [link["doubt"]]), "kpi.linked_plans", "bold yellow")
            _some([link["against"], *link["changes"]], "kpi.roadmap_moves")
            continue
        _show_failure(link["name"], link, link["causes"], Detail.FULL)


def _show_extracts(counts: list[Row], located: list[Row], zoning: list[Row]) -> None:
    for table in dict.fromkeys(row["table_name"] for row in counts):
        parts = []
        for row in (row for row in counts if row["table_name"] == table):
            sizes = [f"{row['row_count']:,} rows"]
            if table == "sales":
                sizes += [
                    f"{amount(row[name])} {unit}"
                    for name, unit in (("units", "units"), ("amount", "in money"), ("weight", "in weight"))
                    if row[name] is not None
                ]
            reason = f" ({row['reason']})" if row["reason"] else ""
            parts.append(f"{row['outcome']}{reason} {', '.join(sizes)}")
        say(f"{table}: " + ("\n  " if table == "sales" else "; ").join(parts), "dim")
    if shares := [f"{row['located_by']} {row['share_of_units'] or 0:.1%}" for row in located]:
        say(f"Units located by: {', '.join(shares)}.", "dim")
    if actual := sum(row["ship_to_freight"] or 0 for row in zoning):
        error = sum(row["freight_error"] or 0 for row in zoning)
        say(f"Grouping into zones misstates delivery freight by {error / actual:+.2%}.", "dim")
    if counts:
        say()


def _show_failure(name: str, summary: Row, diagnosis: list[Row], detail: Detail) -> None:
    if detail is Detail.NONE:
        return
    is_infeasible, style = summary["last_run_status"] == "infeasible", "bold red" if detail is Detail.FULL else None
    say(f"{name}: {'no feasible plan exists' if is_infeasible else 'no plan was found'}.", style)
    if detail is Detail.FULL:
        _some((row["message"] for row in diagnosis), "kpi.diagnosis")
        _some((row["remedy"] for row in diagnosis), "kpi.diagnosis")
    if not diagnosis:
        say(f"  {'The time ran out before the cause was found. ' * is_infeasible}Raise --time-limit.")
    if summary["objective_value"] is not None:
        say("  Its last good plan stays published.")

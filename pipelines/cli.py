"""The `entrepot` command. Heavy libraries are imported by the commands that need them."""

import gc
import io
import os
import re
import socket
import sys
import tempfile
import threading
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from entrepot.pipelines.status import Status

from entrepot.problems import Problem, Refused, errors
from entrepot.system import command_line

if TYPE_CHECKING:
    from entrepot.stages.workspace import Workspace

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None,
                  help="Supply chain network design, from ERP extracts to an audited plan in DuckDB.")  # fmt: skip


_NO_ROOM = re.compile(r"(?i)no space|disk is full|disk quota|file too large")


class Method(StrEnum):
    auto = "auto"
    chapter = "chapter"


class Format(StrEnum):
    xlsx = "xlsx"
    csv = "csv"
    parquet = "parquet"


Study = Annotated[Path, typer.Argument(help="The study's folder.", metavar="STUDY")]
Out = Annotated[Path | None, typer.Option(help="The folder for the results. Default: output/<study>.", metavar="DIR")]
Cluster = Annotated[str | None, typer.Option(help="Solve on the Dask scheduler at this address.", metavar="ADDRESS")]


def _workspace(study: Path, out: Path | None) -> "Workspace":
    from entrepot.results import default_out
    from entrepot.stages.workspace import Workspace

    return Workspace.checked(study, out or default_out(study))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise Refused(
            Problem(f"Port {port} cannot be used: {error.strerror}.", "Choose another with --port.")
        ) from None


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from entrepot.versions import package_versions

        print("entrepot {entrepot} (code {code})".format_map(package_versions()))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the release.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def start(
    exports: Annotated[
        list[Path] | None, typer.Argument(help="A file, workbook, zip or folder of orders.", metavar="EXPORT...")
    ] = None,
    database: Annotated[
        str | None,
        typer.Option(help="In place of an export: the database in ENTREPOT_DATABASE_<NAME>.", metavar="NAME"),
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(help="Read only these tables of the database, as in 'sales.*'. Default: all.", metavar="PATTERN"),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(help="The new study's folder. Default: <export>-study.", metavar="DIR")
    ] = None,
    out: Out = None,
    warehouses: Annotated[int, typer.Option(min=1, max=50, help="The most warehouses to try.", metavar="N")] = 8,
    column: Annotated[
        list[str] | None,
        typer.Option(
            help="What a column is, as in city=Town or quantity=lines.csv:Qty. With no header, it is left unread.",
            metavar="NAME=HEADER",
        ),
    ] = None,
    country: Annotated[
        str | None, typer.Option(help="The country, where the export does not show it.", metavar="NAME")
    ] = None,
) -> None:
    """Make a study from an export of orders, and plan where its warehouses should be."""
    from entrepot.pipelines.terminal import ask, say

    from entrepot.results import default_out
    from entrepot.start.study import new_folder, start_study

    exports = exports or []
    study = to or new_folder(exports or [Path(database or "export")])
    results = out or default_out(study)
    for folder, flag, places in ((study, "--to", exports), (results, "--out", [*exports, study])):
        if inside := [place for place in places if folder.resolve().is_relative_to(place.resolve())]:
            raise Refused(Problem(f"{folder} would be inside {inside[0]}.", f"Choose another folder with {flag}."))
    is_attended = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    asking = ask if is_attended else None
    started = start_study(exports, study, warehouses, column or [], country, asking, database, table or [])
    for line in started.lines:
        say(line)
    say(f"The study is in {study}. To plan it again after an edit: {command_line(['entrepot', 'run', str(study)])}\n")
    run(study, results)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="The folder to write it to.", metavar="DIR")],
    excel: Annotated[bool, typer.Option("--excel", help="Write the tables as one workbook.")] = False,
) -> None:
    """Write the example study to start from."""
    from entrepot.pipelines.terminal import say

    from entrepot.exchange.example import write_example

    write_example(folder, excel)
    say(f"The example study, which is synthetic, is in {folder}. Next: entrepot run {folder}")


@app.command()
def check(study: Study) -> None:
    """Read and check everything, solve nothing, and list every problem."""
    from entrepot.pipelines.terminal import say, show_problems

    from entrepot.stages.layers import LayerName, run_layers
    from entrepot.stages.run import Run
    from entrepot.stages.transform import obstacles, problems_of

    with tempfile.TemporaryDirectory(prefix="entrepot-") as folder:
        run_layers(run := Run(_workspace(study, Path(folder))), last=LayerName.TRANSFORM)
        found, unreached = run.workspace.study(), obstacles(run.workspace, "base")
    shown = {name: one for name, one in run.models.items() if found.scenarios[name].traits.is_asked_for}
    problems = problems_of(run.models if errors(problems_of(run.models)) else shown)
    if errors(problems + unreached):
        raise Refused(*problems, *errors(unreached))
    show_problems(problems)
    counts = run.models["base"].row_counts
    sizes = ", ".join(
        f"{counts[f'model.{table}']:,} {table}" for table in ("sites", "products", "zones", "seasons", "arcs")
    )
    say(f"The study can be run: {sizes}, {len(found.scenarios)} scenario(s).")
    if unreached:
        say("But some demand cannot be reached, so it has no feasible plan.", "yellow")
        show_problems(unreached)


@app.command()
def run(
    study: Study,
    out: Out = None,
    scenario: Annotated[
        list[str] | None, typer.Option(help="Run only this one; may be repeated.", metavar="NAME")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Wall seconds for each scenario's optimisation.", metavar="S")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(help="Stop once the plan is proven within this share of the best.", metavar="G")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(case_sensitive=False, help="How to solve. `chapter` is a baseline to compare with.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Solve afresh, even if nothing has changed.")] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Scenarios solved at once. Default: one per core.", metavar="N")
    ] = None,
    cluster: Cluster = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Say what reversing each site would lose, in base or the scenarios named.")
    ] = False,
) -> None:
    """Plan every scenario, audit the plans, and publish DIR/entrepot.duckdb and DIR/report.html."""
    from entrepot.stages.workspace import Options

    options = Options.checked(time_limit, gap, method, force=force, workers=workers, cluster=cluster, explain=explain)
    workspace = _workspace(study, out)

    from entrepot.pipelines.running import run_in_terminal

    raise typer.Exit(run_in_terminal(workspace, options, scenario or []))


@app.command()
def ui(
    study: Study,
    out: Out = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.", metavar="N")] = 3000,
    cluster: Cluster = None,
) -> None:
    """Open Dagster's UI on loopback, with the daemon that runs the schedule and watches the files."""
    from entrepot.pipelines.launching import serve
    from entrepot.pipelines.terminal import say

    workspace = _workspace(study, out)
    _listening(port).close()
    say(f"Starting Dagster at http://127.0.0.1:{port}. Ctrl-C stops it.")
    sys.stdout.flush()
    serve(workspace, port, cluster)


@app.command()
def explore(
    study: Study,
    out: Out = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any that is free.", metavar="N")] = 0,
) -> None:
    """Try changes on a map in the browser, each with an audited plan. It writes only the scenarios that you save."""
    from entrepot.pipelines.terminal import Display, say

    from entrepot.explore.server import serve

    def ready(address: str) -> None:
        display.live.stop()
        say(f"Open {address}\nCtrl-C stops it.")
        sys.stdout.flush()

    workspace = _workspace(study, out)
    with _listening(port) as listener, Display() as display:
        display.stage("Reading the study, and warming up")
        serve(workspace, listener, lambda progress: display.progress("base", progress), ready)


@app.command()
def export(
    study: Annotated[Path, typer.Argument(help="The study's folder, or its results.", metavar="STUDY")],
    out: Out = None,
    form: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to write.")] = Format.xlsx,
    to: Annotated[
        Path | None, typer.Option(help="The workbook or folder to write. Default: beside the results.", metavar="PATH")
    ] = None,
) -> None:
    """Write the published results as a workbook, or as CSV or Parquet files."""
    from entrepot.pipelines.terminal import say

    from entrepot.exchange.export import export_results
    from entrepot.results import default_out, open_results

    is_results = study.is_file() or (study / "entrepot.duckdb").exists()
    try:
        results = open_results(out or (study if is_results else default_out(study)))
    except FileNotFoundError as error:
        raise Refused(Problem(str(error), "If they are elsewhere, give --out.")) from None
    say(f"Written to {export_results(results.path, form.value, to)}")


def _explain(failure: BaseException) -> Status:
    import traceback

    import duckdb
    from entrepot.pipelines.terminal import say, show_problems

    from entrepot.problems import Failure

    if isinstance(failure, Refused):
        show_problems(failure.problems)
        return Status.REFUSED
    if isinstance(failure, KeyboardInterrupt):
        say("Interrupted.", "red")
    elif isinstance(failure, Failure):
        say(str(failure), "red")
    elif isinstance(
        failure, OSError | MemoryError | duckdb.IOException | duckdb.OutOfMemoryException
    ) or _NO_ROOM.search(str(failure)):
        say(f"The run could not go on: {failure}", "red")
        say("Check disk space, memory and permissions. Published results are whole.", "red")
    else:
        say("".join(traceback.format_exception(failure)), "dim")
        say("This is a fault in Entrepot, not in the study. Published results are whole.", "red")
    return Status.FAILED


def main() -> None:
    # Loading the libraries makes millions of lasting objects, which the collector would go through again and again.
    gc.set_threshold(100_000)
    # A scheduler's log may not be Unicode, and a site's name must not end the run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
        status = 0
    except SystemExit as ended:
        # Typer's own status for Ctrl-C is not one of ours.
        status = (
            _explain(KeyboardInterrupt()) if ended.code == 130 else ended.code if isinstance(ended.code, int) else 0
        )
    except (Exception, KeyboardInterrupt) as failure:
        status = _explain(failure)
    sys.stdout.flush()
    sys.stderr.flush()
    gc.freeze()  # or the exit goes through them all once more
    # A solver that overran its time may still be at work, and would hold up or crash a normal exit.
    is_solving = any(thread.name.startswith("solver") for thread in threading.enumerate())
    (os._exit if is_solving or status == 1 else sys.exit)(status)


if __name__ == "__main__":
    main()

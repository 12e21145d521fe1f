"""Times `entrepot run --explain`, and `entrepot explore` from a click in a real browser.

python -m benchmarks.explore [example] [mill-1]
"""

import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

import entrepot
from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from benchmarks.solvers import study_at

EXAMPLE = Path(__file__).parents[1] / "examples" / "larkspur"
MILL_CLICKS = 3
HAS_PLAN = "!('behind' in document.body.dataset)"
IS_NEAR = f"{HAS_PLAN} && document.body.dataset.gap !== '' && document.body.dataset.gap <= 0.01"


@contextmanager
def exploring(study, out):
    """Gives the page's address."""
    with subprocess.Popen(
        [*ENTREPOT, "explore", str(study), "--out", str(out)], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(line.split()[1] for line in server.stdout if line.startswith("Open "))
        finally:
            server.send_signal(signal.SIGINT)


def clicks(page, sites, is_example):
    """Each is a function that makes one change."""

    def force(site, is_open):
        page.get_by_role("button", name=site, exact=True).press("Enter")
        return page.locator("#menu").get_by_text("Force closed" if is_open else "Force open").click

    for site, is_open in sites:
        yield force(site, is_open)
    for lever in ("demand", "freight", "duty") if is_example else ():
        yield lambda lever=lever: page.press(f"#{lever}", "PageUp")
    if is_example:
        page.click("#drop")
        yield lambda: page.click("#pins")


def timed(study, out, sites, is_example):
    """For each change from the published plan: seconds to its first plan, and to a gap of 1%."""
    found = []
    with exploring(study, out) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        page.goto(address)
        page.wait_for_selector("body[data-phase=unchanged]")
        for click in clicks(page, sites, is_example):
            begun, seconds = time.monotonic(), []
            click()
            page.wait_for_selector("body:not([data-phase=unchanged])")
            for condition in (HAS_PLAN, IS_NEAR)[: 1 + is_example]:
                page.wait_for_function(f"() => ({condition}) || document.body.dataset.phase !== 'working'")
                seconds.append(time.monotonic() - begun)
            if page.evaluate(f"() => {HAS_PLAN}"):
                found.append(seconds)
            sys.stderr.write(f"{page.inner_text('#changes')}: {page.inner_text('#headline')} {seconds}\n")
            page.click("#undo")
            page.wait_for_selector("body[data-phase=unchanged]")
    return found


def main():
    show_header(
        "Study",
        "`--explain` adds, s",
        "Open sites with a loss",
        "Changes tried",
        "First plan, s",
        "Slowest",
        "1% gap, s",
    )
    for name in sys.argv[1:] or ("example", "mill-1"):
        with tempfile.TemporaryDirectory() as folder:
            is_example, out = name == "example", Path(folder) / "out"
            study = EXAMPLE if is_example else study_at(name, Path(folder))
            run = [
                *ENTREPOT,
                "run",
                study,
                "--out",
                out,
                "--scenario",
                "base",
                *([] if is_example else ["--gap", 0.005]),
            ]
            measure(*run)
            # The plan is reused, so all that this run takes counts as added.
            explained = measure(*run, "--explain")
            results = entrepot.open_results(out)
            decisions = results.sql(
                "from kpi.decision_values inner join kpi.sites using (scenario, site, is_open) order by site"
            )
            sys.stderr.write(explained.output)
            used = decisions.filter("is_open")
            settled = (
                f"{used['loss_at_most'].count()} of {used.height}, and {(used['status'] == 'infeasible').sum()} needed"
            )
            sites = decisions if is_example else used.filter(kind="dc").head(MILL_CLICKS)
            first, *near = zip(*timed(study, out, sites.select("site", "is_open").rows(), is_example), strict=True)
        medians = statistics.median(first), max(first), statistics.median(near[0]) if near else None
        show_row(name, f"{explained.seconds:.0f}", settled, len(first), *(figure(one, ".1f") for one in medians))


if __name__ == "__main__":
    main()

"""Takes synthetic sales lines from a CSV file to demand and arcs, with `entrepot check`.

python -m benchmarks.intake [LINES ...]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from entrepot import bundled

# The example's lines, drawn again with other days, quantities and amounts, so that few cells repeat.
LINES = """copy (
    with known as (select row_number() over () - 1 as number, * from read_csv($source, all_varchar = true))
    select strftime(date '2024-01-01' + (hash(line, 1) % 731)::int, '%Y%m%d') as FKDAT, KUNNR, MATNR,
        1 + hash(line, 2) % 40 as FKIMG, round(5 + hash(line, 3) % 400000 / 100, 2) as NETWR, WAERK, WERKS
    from (select line, (hash(line) % (select count(*) from known))::bigint as number from range($count) as _ (line))
    inner join known using (number)
) to '{}' {}"""
FORMS = {"plain": "", "every cell quoted": "(force_quote *)"}


def with_lines(folder, count, options=""):
    """Write the example with this many sales lines. Return the study, and its one file of sales."""
    left_out = shutil.ignore_patterns("billing_*", "scenarios.yaml")
    study = shutil.copytree(bundled.EXAMPLE, Path(folder) / "study", ignore=left_out)
    # The rest of its settings name the scenarios that are left out.
    (study / "study.yaml").write_text((study / "study.yaml").read_text().partition("regret:")[0])
    sales = study / "erp" / "billing_all.csv"
    source = str(bundled.EXAMPLE / "erp" / "billing_2025.csv")
    duckdb.execute(LINES.format(sales, options), {"source": source, "count": count})
    return study, sales


def check(count, options):
    """The run, and the size of its sales file."""
    with tempfile.TemporaryDirectory() as folder:
        study, sales = with_lines(folder, count, options)
        return measure(*ENTREPOT, "check", study), sales.stat().st_size


def main(counts):
    show_header("Sales lines", "CSV form", "File, MB", "Seconds", "Against the first", "Peak GB")
    for form, options in FORMS.items():
        first = None
        for count in counts:
            run, size = check(count, options)
            if run.status:
                sys.exit(run.output)
            first = first or run.seconds
            figures = (size / 1e6, run.seconds, run.seconds / first, run.gigabytes)
            show_row(f"{count:,}", form, *map(figure, figures, (".0f", ".1f", ".1f", ".1f")))


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [1_000_000, 10_000_000])

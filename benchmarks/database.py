"""Takes the same sales lines to demand and arcs from a CSV file, and from a PostgreSQL server on loopback.

python -m benchmarks.database [LINES]
"""

import os
import sys
import tempfile
import time

import psutil

from benchmarks.intake import with_lines
from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from tests import postgresql

TABLE = """create unlogged table billing (
    fkdat date, kunnr text, matnr text, fkimg integer, netwr numeric(15, 2), waerk char(3), werks text)"""


def load(url, sales):
    with postgresql.connect(url) as erp, erp.transaction(), sales.open("rb") as file:
        erp.execute(TABLE)
        # Frozen, as a table at rest is, or the first select would write every page again.
        with erp.cursor().copy("copy billing from stdin (format csv, header, freeze)") as copy:
            while block := file.read(2**20):
                copy.write(block)


def served_seconds(server):
    """The CPU seconds of the connections that have ended."""
    time.sleep(1)  # for the server to collect the last
    times = psutil.Process(server.pid).cpu_times()
    return times.children_user + times.children_system


def checked(study, server):
    before = served_seconds(server)
    run = measure(*ENTREPOT, "check", study)
    if run.status:
        sys.exit(run.output)
    return run.seconds, run.cpu_seconds + served_seconds(server) - before, run.gigabytes


def main(count=10_000_000):
    with tempfile.TemporaryDirectory() as folder, postgresql.running() as server:
        study, sales = with_lines(folder, int(count))
        os.environ["ENTREPOT_DATABASE_ERP"] = server.new_database()
        load(os.environ["ENTREPOT_DATABASE_ERP"], sales)
        from_file = checked(study, server)
        sales.unlink()
        settings = study / "study.yaml"
        settings.write_text(settings.read_text().replace("file: erp/billing_*.csv", "database: erp, table: billing"))
        from_server = checked(study, server)
    show_header(f"{int(count):,} lines", "CSV", "PostgreSQL", "Ratio")
    names = ("Seconds", "CPU seconds, with the server's", "Entrepot's peak GB")
    for name, one, other, form in zip(names, from_file, from_server, (".1f", ".1f", ".2f"), strict=True):
        show_row(name, figure(one, form), figure(other, form), figure(other / one, ".2f"))
    print(f"\nLoad: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

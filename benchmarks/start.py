"""Takes a synthetic export of orders to a first design, with `entrepot start`: as one file, and as four tables.

python -m benchmarks.start [LINES ...]
"""

import sys
import tempfile
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from entrepot.places import sources

# Three lines to an order, a customer for every 25 lines, each at a real US postal code, and 2,000 items.
LINES = """create view lines as
    select 'SO-' || ordered as "Order ID",
        strftime(date '2024-01-01' + (hash(ordered, 1) % 731)::int, '%m/%d/%Y') as "Order Date",
        'C' || customer as "Customer ID", town as "Ship City", state as "Ship State", code as "Ship Zip",
        'SKU-' || hash(line, 2) % 2000 as SKU, 'A made-up item' as Description, 0.5 + hash(SKU) % 20 as "Unit Weight",
        1 + hash(line, 3) % 12 as Qty, round(5 + hash(line, 4) % 40000 / 100, 2) as "Net Amount",
        if(hash(ordered, 5) % 50 = 0, 'Cancelled', 'Shipped') as Status
    from (
        select line, line // 3 as ordered, (hash(ordered) % ({count} // 25))::bigint as customer,
            (hash(customer) % {places})::bigint as place
        from range({count}) as _ (line))
    inner join places on place = number::bigint
    order by line"""
FORMS = (
    {"orders": "*"},
    {
        "order_lines": '"Order ID", SKU, Qty, "Net Amount"',
        "orders": 'distinct "Order ID", "Order Date", "Customer ID", Status',
        "customers": 'distinct "Customer ID", "Ship City", "Ship State", "Ship Zip"',
        "items": 'distinct SKU, Description, "Unit Weight"',
    },
)


def write_export(folder, count, tables):
    folder.mkdir()
    codes = [(text, code.town, code.region) for text, code in sources.zip_codes().items()]
    with duckdb.connect() as database:
        database.register(
            "places", pl.DataFrame(codes, ["code", "town", "state"], orient="row").with_row_index("number")
        )
        database.execute(LINES.format(count=count, places=len(codes)))
        for name, columns in tables.items():
            database.sql(f"select {columns} from lines").write_csv(str(folder / f"{name}.csv"))


def start(count, tables):
    with tempfile.TemporaryDirectory() as name:
        write_export(export := Path(name, "export"), count, tables)
        run = measure(*ENTREPOT, "start", export, "--to", Path(name, "study"), "--out", Path(name, "out"))
        return run, sum(path.stat().st_size for path in export.iterdir())


def main(counts):
    show_header("Lines", "Tables", "Files, MB", "Seconds", "CPU seconds", "Peak GB")
    for count in counts:
        for tables in FORMS:
            run, size = start(count, tables)
            if run.status:
                sys.exit(run.output)
            print(run.output, file=sys.stderr)
            figures = (size / 1e6, run.seconds, run.cpu_seconds, run.gigabytes)
            show_row(f"{count:,}", len(tables), *map(figure, figures, (".0f", ".0f", ".0f", ".1f")))


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [50_000, 5_000_000])

"""Takes a synthetic export of orders to a first design, with `entrepot start`.

python -m benchmarks.start [LINES ...]
"""

import sys
import tempfile
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.measuring import ENTREPOT, figure, measure, show_header, show_row
from entrepot.places import sources

# A customer for every 25 lines, each at a real US postal code, and 2,000 items.
LINES = """copy (
    select 'SO-' || line // 3 as "Order ID",
        strftime(date '2024-01-01' + (hash(line, 1) % 731)::int, '%m/%d/%Y') as "Order Date",
        'C' || customer as "Customer ID", town as "Ship City", state as "Ship State", code as "Ship Zip",
        'SKU-' || hash(line, 2) % 2000 as SKU, 'A made-up item' as Description, 1 + hash(line, 3) % 12 as Qty,
        round(5 + hash(line, 4) % 40000 / 100, 2) as "Net Amount",
        if(hash(line, 5) % 50 = 0, 'Cancelled', 'Shipped') as Status
    from (
        select line, (hash(line) % ($count // 25))::bigint as customer, (hash(customer) % $places)::bigint as place
        from range($count) as _ (line))
    inner join places on place = number::bigint
) to '{}'"""


def start(count):
    with tempfile.TemporaryDirectory() as name, duckdb.connect() as database:
        folder, codes = Path(name), [(text, code.town, code.region) for text, code in sources.zip_codes().items()]
        database.register(
            "places", pl.DataFrame(codes, ["code", "town", "state"], orient="row").with_row_index("number")
        )
        database.execute(LINES.format(export := folder / "orders.csv"), {"count": count, "places": len(codes)})
        database.close()
        return measure(
            *ENTREPOT, "start", export, "--to", folder / "study", "--out", folder / "out"
        ), export.stat().st_size


def main(counts):
    show_header("Lines", "File, MB", "Seconds", "Against the first", "Peak GB")
    first = None
    for count in counts:
        run, size = start(count)
        if run.status:
            sys.exit(run.output)
        print(run.output, file=sys.stderr)
        first = first or run.seconds
        figures = (size / 1e6, run.seconds, run.seconds / first, run.gigabytes)
        show_row(f"{count:,}", *map(figure, figures, (".0f", ".0f", ".1f", ".1f")))


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [50_000, 5_000_000])

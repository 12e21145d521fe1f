"""Sizes past which a study is refused at once, where it would otherwise run out of memory much later."""

from entrepot.problems import Problem, Refused

FILE_BYTES = 8 * 2**30
TABLE_ROWS = 100_000_000
WORKBOOK_BYTES = 2 * 2**30  # decompressed
WORKBOOK_CELLS = 100_000_000  # in the rectangle that a sheet spans
YAML_BYTES = 2**20
YAML_DEPTH = 20
YAML_NODES = 200_000  # with aliases expanded
ARCS = 30_000_000  # before pruning
ROUTED_PAIRS = 20_000_000  # of a vendor or site, and a site or zone


def check_row_count(rows: int) -> None:
    if rows > TABLE_ROWS:
        raise Refused(Problem(f"It has over {TABLE_ROWS:,} rows.", "Export fewer years, or sum by day."))

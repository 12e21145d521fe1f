"""The tables of a synthetic study, as its generator fills them."""

import csv
from pathlib import Path


class Tables(dict):
    def add(self, table, **row):
        rounded = {name: float(f"{cell:.7g}") if isinstance(cell, float) else cell for name, cell in row.items()}
        self.setdefault(table, []).append(rounded)

    def write(self, folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, rows in self.items():
            with (Path(folder) / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)

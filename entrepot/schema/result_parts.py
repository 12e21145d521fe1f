"""What a published table is described with."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    name: str
    description: str
    columns: dict[str, str]  # each with its comment
    needs_plan: bool = True

    @property
    def comments(self) -> dict[str, str]:
        return {"scenario": COMMON["scenario"], **self.columns}


# Columns that mean the same wherever they stand.
COMMON = {
    "scenario": "The scenario; `base` is the study as given.",
    "site": "The site.",
    "product": "The product family.",
    "season": "The season.",
    "zone": "The demand zone.",
    "market": "The market.",
    "country": "The country.",
    "technology": "The technology.",
    "origin": "The vendor or site that sends.",
    "destination": "The site or zone that receives.",
    "mode": "The mode of transport.",
    "quantity": "Units in the season.",
    "latitude": "Degrees north.",
    "longitude": "Degrees east.",
}


def result(name: str, description: str, *columns: str, needs_plan: bool = True) -> Result:
    """Describe a table. Each column is `name: comment`, or a name in COMMON."""
    pairs = (column.partition(": ") for column in columns)
    return Result(name, description, {column: comment or COMMON[column] for column, _, comment in pairs}, needs_plan)

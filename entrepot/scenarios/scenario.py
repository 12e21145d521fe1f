"""What a scenario is, once its parents, sweeps and settings are worked out."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from entrepot.settings import Settings

BASE, STATUS_QUO, AS_IS = RESERVED = ("base", "status_quo", "as_is")
Kind = Literal["base", "user", "status_quo", "as_is", "frontier", "regret"]
Cell = str | float | bool | None


class Change(BaseModel):
    """One edit, its values typed. `where` lists the values that each column may have."""

    model_config = ConfigDict(frozen=True)

    table: str
    line: int | None
    where: dict[str, list[Cell]] = {}
    set: dict[str, Cell] = {}
    multiply: dict[str, float] = {}
    add: list[dict[str, Cell]] = []
    remove: bool = False


class Scenario(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    kind: Kind
    settings: Settings
    description: str | None = None
    changes: list[Change] = []
    keep_design: str | None = None
    varies: str | None = None  # for a regret scenario: the one whose data it has

    @property
    def is_asked_for(self) -> bool:
        """Those that Entrepot adds may well be infeasible, which is an answer and no failure of the run."""
        return self.kind in ("base", "user")

    @property
    def keeps_today(self) -> bool:
        return self.kind in ("status_quo", "as_is")

    @property
    def keeps_sources(self) -> bool:
        return self.kind == "as_is"

    @property
    def serves_all(self) -> bool:
        """So that it compares like with like."""
        return self.kind in ("as_is", "frontier") or self.settings.objective == "distance"

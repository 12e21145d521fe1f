"""What a scenario is, once its parents, sweeps and settings are worked out."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict

from entrepot.settings import Settings

BASE, STATUS_QUO, AS_IS = RESERVED = ("base", "status_quo", "as_is")
Kind = Literal[
    "base", "user", "status_quo", "as_is", "frontier", "regret", "roadmap", "hedge", "comparison", "runner_up"
]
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


class Link(BaseModel):
    """A roadmap or a hedge. Its lists have an entry for each member."""

    model_config = ConfigDict(frozen=True)

    name: str
    kind: Literal["roadmap", "hedge"]
    members: list[str]
    weights: list[float]  # discount factors, or chances
    criterion: str | None = None
    discount_rate: float | None = None
    min_years: int | None = None
    max_investment: list[float | None] = []
    rivals: list[str] = []  # of a hedge: the scenarios that have the design of `base` in its futures


class Scenario(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    kind: Kind
    settings: Settings
    description: str | None = None
    changes: list[Change] = []
    keep_design: str | None = None
    varies: str | None = None  # for one that Entrepot adds: the one whose data it has
    link: Link | None = None
    runners_up: list[str] = []  # if it is explained

    def with_design_of(self, other: str, kind: Kind) -> Self:
        about = f"The design of {other}, with the data of {self.name}."
        own = {"name": f"{other} in {self.name}", "kind": kind, "description": about}
        return self.model_copy(update=own | {"keep_design": other, "varies": self.name, "runners_up": []})

    @property
    def position(self) -> int:
        """Among the members of its roadmap or hedge, from 0."""
        return self.link.members.index(self.name) if self.link else 0

    @property
    def builds_on(self) -> list[str]:
        """For a member: the scenarios whose plans it uses, if they are run."""
        return [name for name in (self.keep_design, self.varies, *(self.link.rivals if self.link else ())) if name]

    @property
    def needs(self) -> list[str]:
        """The scenarios that must be run with it."""
        others = [self.keep_design, self.varies if self.kind == "runner_up" else None, *self.runners_up]
        return [name for name in others if name] + ([*self.link.members, *self.link.rivals] if self.link else [])

    @property
    def is_asked_for(self) -> bool:
        """Those that Entrepot adds may well be infeasible, which is an answer and no failure of the run."""
        return self.kind in ("base", "user", "roadmap", "hedge")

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

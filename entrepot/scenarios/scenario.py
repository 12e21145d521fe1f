"""What a scenario is, once its parents, sweeps and settings are worked out."""

from typing import Self

from pydantic import BaseModel, ConfigDict

from entrepot import kinds
from entrepot.settings import Settings

BASE = kinds.BASE.naming
RESERVED = (BASE, kinds.STATUS_QUO.naming, kinds.AS_IS.naming)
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
    """A roadmap or a hedge: scenarios that are planned together. Its lists have an entry for each of these members."""

    model_config = ConfigDict(frozen=True)

    name: str
    kind: str
    members: list[str]
    weights: list[float]  # chances, or discount factors for whole years, which planning fits to the real lengths
    criterion: str | None = None
    discount_rate: float | None = None
    min_years: int | None = None
    max_investment: list[float | None] = []
    rivals: list[str] = []  # of a hedge: the scenarios that have the design of `base` in its futures


class Scenario(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    kind: str
    settings: Settings
    description: str | None = None
    changes: list[Change] = []
    keep_design: str | None = None
    varies: str | None = None  # for one that Entrepot adds: the one whose data it has
    link: Link | None = None
    runners_up: list[str] = []  # if it is explained

    @property
    def traits(self) -> kinds.Kind:
        return kinds.KINDS[self.kind]

    def as_kind(self, kind: kinds.Kind, words: dict[str, object], **own: object) -> Self:
        """Make a scenario of another kind from this one. `words` fill in its name and description."""
        name, about = (form.format(data=self.name, **words) for form in (kind.naming, kind.about))
        return self.model_copy(update={"name": name, "kind": kind.name, "description": about, "runners_up": []} | own)

    def with_design_of(self, other: str, kind: kinds.Kind) -> Self:
        return self.as_kind(kind, {"design": other}, keep_design=other, varies=self.name)

    @property
    def position(self) -> int:
        """Its place among the members of its link, from 0."""
        return self.link.members.index(self.name) if self.link else 0

    @property
    def builds_on(self) -> list[str]:
        """The scenarios whose plans it uses, if they are run."""
        others = [self.varies, *self.link.rivals] if self.link else []
        return [name for name in (self.keep_design, *others) if name]

    @property
    def design_from(self) -> str | None:
        """The scenario whose planning settles its design, if there is one."""
        return self.varies if self.traits.planned is kinds.Planned.BY_EXPLANATION else self.keep_design

    @property
    def needs(self) -> list[str]:
        """The scenarios that must be run with it."""
        others = [*self.link.members, *self.link.rivals] if self.link else []
        return [name for name in (self.design_from, *self.runners_up, *others) if name]

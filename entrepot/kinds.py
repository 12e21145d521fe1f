"""The kinds of scenario, and the traits by which the rest of the code treats each. All kinds are audited alike."""

from dataclasses import dataclass, replace
from enum import Enum, auto


class Planned(Enum):
    ALONE = auto()
    IN_LINK = auto()  # together with the other members of its roadmap or hedge
    BY_EXPLANATION = auto()  # while the scenario that it varies is explained


class Detail(Enum):
    NONE = auto()
    BRIEF = auto()
    FULL = auto()


@dataclass(frozen=True)
class Kind:
    name: str
    naming: str = ""  # the form of its scenarios' names, where `data` is the scenario that they are made from
    about: str = ""  # the form of their descriptions
    setting: str | None = None  # the one in study.yaml that asks for it, which no scenario may change
    planned: Planned = Planned.ALONE
    is_asked_for: bool = False  # its warnings are shown, and the run fails if it has no plan
    is_by_year: bool = False  # the members of its link follow each other in time
    keeps_today: bool = False  # it has today's sites and options
    keeps_sources: bool = False  # each site serves whom it serves today
    serves_all: bool = False  # all demand is met, so that it compares like with like
    checks_rules: bool = False  # it is refused if one of its rules matches no flow
    is_shown: bool = True  # its plan is in the terminal and the report
    failure: Detail = Detail.FULL  # how much the terminal says if it has no plan
    is_compared: bool = False  # the terminal lists how its sites differ from those of `base`
    is_charted: bool = True  # it is in the report's tables and charts of all scenarios


BASE = Kind("base", "base", "The study as given.", is_asked_for=True, checks_rules=True)
USER = Kind("user", is_asked_for=True, checks_rules=True, is_compared=True)
STATUS_QUO = Kind(
    "status_quo", "status_quo", "Today's sites and options, with the flows planned afresh.", "baseline",
    keeps_today=True,
)  # fmt: skip
AS_IS = Kind(
    "as_is", "as_is", "Today's sites and options, each serving whom it serves today.", "baseline",
    keeps_today=True, keeps_sources=True, serves_all=True,
)  # fmt: skip
FRONTIER = Kind(
    "frontier", "frontier_{days:g}d", "The least cost of delivering all demand within {days:g} days.", "frontier",
    serves_all=True, failure=Detail.BRIEF, is_charted=False,
)  # fmt: skip
REGRET = Kind(
    "regret", "{design} in {data}", "The design of {design}, with the data of {data}.", "regret",
    is_shown=False, failure=Detail.BRIEF,
)  # fmt: skip
RUNNER_UP = Kind(
    "runner_up", "runner_up_{rank}{where}", "The {place} best set of open sites found for {data}.", "explain",
    Planned.BY_EXPLANATION, checks_rules=True, failure=Detail.NONE, is_compared=True, is_charted=False,
)  # fmt: skip
ROADMAP = Kind(
    "roadmap", "{link} in {data}{repeat}", "Year {year} of the roadmap {link}, with the data of {data}{grown}.",
    "roadmaps", Planned.IN_LINK, is_asked_for=True, is_by_year=True, checks_rules=True, is_charted=False,
)  # fmt: skip
HEDGE = Kind(
    "hedge", "{link} in {data}", "The design of the hedge {link}, with the data of {data}.", "hedges",
    Planned.IN_LINK, is_asked_for=True, checks_rules=True, is_charted=False,
)  # fmt: skip
COMPARISON = replace(REGRET, name="comparison", setting="hedges", failure=Detail.NONE)

KINDS = {kind.name: kind for kind in list(vars().values()) if isinstance(kind, Kind)}
SETTINGS = {kind.setting for kind in KINDS.values() if kind.setting}

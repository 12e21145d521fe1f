"""The settings of study.yaml."""

import codecs
import math
import re
import zoneinfo
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

_CRON_NAMES = r"(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sun|mon|tue|wed|thu|fri|sat)\b"
MOST_MEMBERS = 100  # years or futures; each is a scenario, with tables of its own
Method = Literal["auto", "chapter"]


_time_zones = cache(zoneinfo.available_timezones)


def _percent(value: Any) -> Any:
    return float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else value


Fraction = Annotated[float, BeforeValidator(_percent)]
Lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Currency = Annotated[str, BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)]


def database_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise ValueError("it must be a short name, such as erp; the URL goes in the variable ENTREPOT_DATABASE_ERP")
    return name


DatabaseName = Annotated[str, AfterValidator(database_name)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in given.items() if value is not None or key not in known}


class Solver(Section):
    method: Annotated[Method, Lower] = Field("auto", description="`auto` is the best; `chapter` is the baseline.")
    time_limit: float = Field(600, gt=0, description="Wall seconds for the whole optimisation of one scenario.")
    gap: Fraction = Field(0.0001, ge=0, description="Stop once the plan is proven within this share of the best.")
    start: Annotated[Literal["equal_share", "history"], Lower] = Field(
        "equal_share", description="The throughputs at which `chapter` first linearises: `equal_share` or `history`."
    )


class Zones(Section):
    method: Annotated[Literal["cluster", "postal_prefix", "customer"], Lower] = Field(
        "cluster", description="How ship-tos are grouped: `cluster`, `postal_prefix` or `customer`."
    )
    count: int = Field(200, ge=1, description="Most zones for `cluster`, though every market gets at least one.")
    digits: int = Field(3, ge=1, le=12, description="Length of the prefix for `postal_prefix`.")


class History(Section):
    first: date | None = Field(None, alias="from", description="First day of the sales that make demand.")
    last: date | None = Field(None, alias="to", description="Last day. Default: the last 12 complete months.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError("`from` is after `to`")
        return self


class File(Section):
    file: str | None = Field(None, description="A file, folder or pattern with `*`, inside the study.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    database: DatabaseName | None = Field(
        None, description="In place of a file: the [database](databases.md) whose URL is in `ENTREPOT_DATABASE_<NAME>`."
    )
    table: str | None = Field(None, description="A table or view of that database, or of a DuckDB or SQLite `file`.")
    query: str | None = Field(None, description="In place of `table`: one select, in the database's own SQL.")
    asset: list[Annotated[str, Field(pattern=r"^[^/]+(/[^/]+)*$")]] = Field(
        [],
        description="The [Dagster asset](dagster.md#upstream-assets) or assets that it comes from.",
    )
    encoding: str | None = Field(None, description="For example `cp1250`, where detection needs help.")
    separator: Literal[",", ";", "|", "\t", "tab"] | None = Field(None, description="`,`, `;`, `|` or `tab`.")
    decimal: Literal[".", ",", "point", "comma"] | None = Field(None, description='The decimal mark: `"."` or `","`.')
    date_format: str | None = Field(None, description="`day_first`, `month_first`, or a pattern such as `%d/%m/%Y`.")
    header: list[str] | None = Field(None, description="The column names of a file that has no header row.")

    @field_validator("asset", mode="before")
    @classmethod
    def _listed(cls, asset: Any) -> Any:
        return [asset] if isinstance(asset, str) else asset

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
            return codecs.lookup(name).name
        except (LookupError, UnicodeError):
            raise ValueError("it is not a known text encoding, such as utf-8, utf-16 or cp1252") from None


class Source(File):
    currency: Currency | None = Field(None, description="The currency of rows that state none.")
    columns: dict[str, str | None] = Field(
        {},
        description="Entrepot's column names, each with the file's own. `null` leaves one unread; "
        "for the `date` of sales, all rows then count.",
    )
    defaults: dict[str, str] = Field(
        {},
        description="Values for columns that are absent or blank, as in `{quantity: 1}`. "
        "`country: auto` finds each row's country from its coordinates or town.",
    )
    cancelled: list[str] | None = Field(
        None,
        description="The statuses of lines to set aside; `[]` keeps all. Default: words such as cancelled and void.",
    )


class RawFile(File):
    columns: list[str] = Field([], description="The columns to read. Default: all.")
    key: list[str] = Field(
        [],
        description="Columns that identify a row. Only the first row of each is kept, so that a join on them cannot "
        "repeat a line; rows that differ from it give a warning.",
    )
    numbers: list[str] = Field([], description="Columns to read as numbers; the rest are text.")
    money: list[str] = Field(
        [], description="Columns to read as numbers that may have a sign such as €, which gives `source_currency`."
    )
    dates: list[str] = Field([], description="Columns to read as dates.")


class Carbon(Section):
    price: float = Field(
        0, ge=0, description="An internal price per unit emitted. It lowers the objective, not profit."
    )
    cap: float | None = Field(None, ge=0, description="Most emissions over the horizon.")


class Greenfield(Section):
    like: str | None = Field(None, description="The site that new ones copy. It may itself be `closed`.")
    count: int = Field(0, ge=0, le=200, description="Most new sites that may open, beside the given ones.")
    place: Annotated[Literal["towns", "anywhere"], Lower] = Field(
        "towns", description="`towns`: in towns of some size, in the study's countries. Or `anywhere`."
    )
    apart_km: float = Field(
        0, ge=0, description="Towns this near to a given site of that kind, if it may open, are not tried."
    )

    @model_validator(mode="before")
    @classmethod
    def _one_by_default(cls, given: Any) -> Any:
        return {"count": 1} | given if isinstance(given, dict) and given.get("like") else given


class NewSite(Section):
    like: str = Field(description="The site that it copies. It may itself be `closed`.")
    latitude: float = Field(ge=-90, le=90, description="Degrees north.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east.")
    country: str = Field(description="Its country, as `countries` spells it.")
    status: Annotated[Literal["choose", "open", "closed"], Lower] = Field("choose", description="As in `sites`.")


class Frontier(Section):
    max_delivery_days: list[Annotated[float, Field(ge=0)]] = Field(
        [], max_length=50, description="For each of these delivery times, a scenario finds the least cost."
    )


class Roadmap(Section):
    years: list[str] = Field(
        min_length=1, max_length=MOST_MEMBERS, description="A scenario for each year, or a number of years of `base`."
    )
    growth: Fraction = Field(0, gt=-1, le=10, description="By how much demand grows in each year after the first.")
    discount_rate: Fraction = Field(
        0, ge=0, le=1, description="Yearly. What starts t years in is divided by (1 + rate) ^ t."
    )
    min_years: int | None = Field(
        None, ge=1, description="For how long a site that opens, or a new option, stays. Default: to the end."
    )
    max_investment: list[Annotated[float, Field(ge=0)] | None] = Field(
        [],
        description="The most `investment` and `setup_cost` of what comes into use in a year, in the base currency: "
        "one figure for every year, or a list with one for each (`null`: no limit).",
    )

    @field_validator("years", mode="before")
    @classmethod
    def _counted(cls, years: Any) -> Any:
        is_count = isinstance(years, str) and years.isdecimal() and len(years) < 5
        return ["base"] * int(years) if is_count else years

    @field_validator("max_investment", mode="before")
    @classmethod
    def _listed(cls, limit: Any) -> Any:
        return limit if isinstance(limit, list) else [limit]

    @model_validator(mode="after")
    def _one_limit_a_year(self) -> Self:
        if len(self.max_investment) not in (0, 1, len(self.years)):
            raise ValueError(f"`max_investment` has {len(self.max_investment)} figures for {len(self.years)} years")
        return self


class Hedge(Section):
    futures: dict[str, Annotated[Fraction, Field(gt=0)]] = Field(
        min_length=1,
        max_length=MOST_MEMBERS,
        description="Scenarios, each with its chance; or a list of them, for equal chances.",
    )
    criterion: Annotated[Literal["expected", "worst_case"], Lower] = Field(
        "expected", description="What is maximised: the `expected` objective, or that of the `worst_case`."
    )

    @field_validator("futures", mode="before")
    @classmethod
    def _equal_chances(cls, futures: Any) -> Any:
        if not isinstance(futures, list) or not all(isinstance(name, str) for name in futures):
            return futures
        if len(set(futures)) < len(futures):
            raise ValueError("a scenario is listed twice; give each its chance")
        return {name: 1 / len(futures) for name in futures}

    @field_validator("futures")
    @classmethod
    def _sum_to_one(cls, futures: dict[str, float]) -> dict[str, float]:
        if abs((total := math.fsum(futures.values())) - 1) > 1e-6:
            raise ValueError(f"the chances sum to {100 * total:.7g}%, and must sum to 100%")
        return futures


class Publish(Section):
    database: DatabaseName | None = Field(None, description="A [database](databases.md) that also gets the results.")
    prefix: str | None = Field(
        None,
        pattern=r"^[a-z][a-z0-9_]{0,29}$",
        description="Goes before their names there, as in `europe_kpi.summary`.",
    )


class Schedule(Section):
    cron: str | None = Field(None, description="When `entrepot ui` refreshes the results, as in `0 5 * * 1`.")
    timezone: str = Field("UTC", description="The time zone of `cron`, as in `Europe/Paris`.")
    watch: bool = Field(True, description="Whether Dagster refreshes them when files or upstream assets change.")
    settle_seconds: float = Field(60, ge=1, description="How long changed files must stay unchanged first.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name != "UTC" and name not in _time_zones():
            raise ValueError("it is not a time zone, such as UTC or America/Chicago")
        return name

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        from croniter import CroniterError, croniter

        # croniter knows more than Dagster does: W, ? and H, and seconds.
        is_plain = re.fullmatch(r"@[a-z]+|([\d*,/#L-]+\s+){4}[\d*,/#L-]+", re.sub(_CRON_NAMES, "1", cron.strip()))
        try:
            # Dagster refuses a day that February lacks, even where the weekday would match instead.
            times = croniter(cron)
            if is_plain and times.get_next() and times.expanded[2:4] not in ([[30], [2]], [[31], [2]]):
                return cron
        except CroniterError:
            pass
        raise ValueError("it must be five cron fields that some day matches: minute, hour, day, month and weekday")


class Settings(Section):
    base_currency: Currency = Field("USD", min_length=1, description="The currency of the results.")
    routing: Annotated[Literal["roads", "straight"] | None, Lower] = Field(
        None,
        description="Whether road km follow the world's `roads`, or the `straight` line times `circuity`. "
        "Blank: `straight`, with a warning if the plan crosses much water.",
    )
    circuity: float = Field(1.2, gt=0, description="Road km per great-circle km, where `routing` is `straight`.")
    ship_where_no_road: bool = Field(
        False,
        description="In a study with no `freight_rates`: whether places that no road joins are joined by sea or, "
        "failing that, by air, at the rate of the road.",
    )
    max_dcs: int | None = Field(None, ge=0, description="Most open DCs.")
    max_plants: int | None = Field(None, ge=0, description="Most open plants.")
    max_unplaced_share: Fraction = Field(
        0.01,
        ge=0,
        le=1,
        description="The run is refused if more than this share of units sold cannot be placed, "
        "or of an extract's rows cannot be read.",
    )
    max_delivery_days: float | None = Field(None, ge=0, description="Longest delivery, under any policy.")
    objective: Annotated[Literal["profit", "profit_before_tax", "cost", "distance"], Lower] = Field(
        "profit",
        description="`profit` (after tax); `profit_before_tax`; `cost`, which meets only minimum demand; or "
        "`distance`, which delivers all demand over the least mean distance and counts no money.",
    )
    deliveries_only: bool = Field(
        False, description="Whether goods are taken to be at every open site, so that only deliveries are planned."
    )
    plant_stock: Annotated[Literal["any", "deliveries"] | None, Lower] = Field(
        None,
        description="What a plant's seasonal stock may be used for: `any` arc and production, or only `deliveries`. "
        "Blank: `deliveries`, with a warning where that could matter.",
    )
    greenfield: Greenfield = Greenfield.model_validate({})
    new_sites: dict[str, NewSite] = Field({}, description="By name: copies of a site, each at a given place.")
    baseline: bool = Field(True, description="Whether to add `status_quo` and `as_is` where the study allows them.")
    carbon: Carbon = Carbon.model_validate({})
    frontier: Frontier = Frontier.model_validate({})
    regret: list[str] = Field([], max_length=12, description="Scenarios whose designs are each tried in all of them.")
    roadmaps: dict[str, Roadmap] = Field({}, description="By name: years that are planned together.")
    hedges: dict[str, Hedge] = Field({}, description="By name: futures that share one design.")
    explain: list[str] = Field(
        [], description="Scenarios whose sites are each reversed, to see what that loses. `true` means `base`."
    )
    explain_seconds: float | None = Field(
        None, gt=0, description="Wall seconds to explain one scenario. Default: three quarters of `solver.time_limit`."
    )
    schedule: Schedule = Schedule.model_validate({})
    publish: Publish = Publish.model_validate({})
    solver: Solver = Solver.model_validate({})
    zones: Zones = Zones.model_validate({})
    history: History = History.model_validate({})
    sources: dict[str, Source] = Field({}, description="Where a table is, and how to read it.")
    raw_files: dict[str, RawFile] = Field({}, description="Extra files for the study's own staging SQL.")
    ignore: list[str] = Field([], description="Patterns of files and sheets in the study that are not tables.")
    doubts: list[str] = Field(
        [], description="What was assumed in making the study. Each is a warning on every run, until it is removed."
    )

    @field_validator("explain", mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        flags = {"true": ["base"], "yes": ["base"], "false": [], "no": []}
        return flags.get(given.lower(), [given]) if isinstance(given, str) else given

    @property
    def explain_budget(self) -> float:
        # With its audits and its runners-up, it then takes no longer than the solve itself may.
        return self.explain_seconds or 0.75 * self.solver.time_limit

"""The sentences that the terminal and the report share."""

import math
import re
from typing import NamedTuple

from entrepot.database import Row
from entrepot.kinds import KINDS, Planned

WIDE_GAP = 0.05  # past this, the design itself may be the wrong one


class Headline(NamedTuple):
    name: str
    figure: str  # with its unit


def amount(number: float) -> str:
    if abs(number) >= 1000 or number == round(number):
        return f"{number:,.0f}"
    return f"{number:,.2f}" if abs(number) >= 1 else f"{number:.3g}"


def kilometres(distance: float) -> str:
    return f"{distance:,.0f} km" if distance >= 10 else f"{distance:.2g} km"


def part_of(name: str, share: float | None) -> str:
    """Name a share of an option. Results from before options could be divided have none."""
    return name if share is None or (part := f"{100 * share:.3g}") == "100" else f"{part}% of {name}"


def headline(summary: Row) -> Headline:
    """Word a plan's main figure. With nothing sold at a price, that is a cost, and not a negative profit."""
    if summary["objective"] == "distance":
        return Headline("mean distance", kilometres(summary["mean_km"]))
    name, money = "profit after tax", summary["profit_after_tax"]
    if summary["objective"] == "cost":
        name, money = "cost", summary["total_cost"]
    elif not summary["revenue"] and money < 0:
        name, money = "cost with tax" if summary["tax"] else "cost", -money
    charge, currency = summary["carbon_charge"], summary["currency"]
    beside = f", before a carbon charge of {amount(charge)} {currency}" if charge else ""
    return Headline(name, f"{amount(money)} {currency}{beside}")


def history(days: Row) -> str | None:
    if days["first_sale"] is None or days["first_day"] is None:
        return None
    first, last = max(days["first_day"], days["first_sale"]), min(days["last_day"], days["last_sale"])
    text = f"The sales run from {days['first_sale']} to {days['last_sale']}. Those from {first} to {last} make demand."
    # Monthly totals span only eleven months' days.
    return text + " That is under a year." * ((last - first).days < 334)


def against_today(summary: Row) -> str | None:
    if (saving := summary["saving_against_today"]) is None:
        return None
    money = f"{amount(abs(saving))} {summary['currency']}"
    basis = ", before the carbon charge" if summary["carbon_charge"] else ""
    if summary["revenue"] and summary["objective"] != "cost":
        return f"That is {money} {'more' if saving >= 0 else 'less'} than today's network would earn{basis}."
    return f"That is {money} {'less' if saving >= 0 else 'more'} than today's network would cost{basis}."


def basis_of(summary: Row) -> str:
    """Say how the objective counts tax and carbon, where the headline counts them otherwise."""
    parts = ["before tax"] * bool(summary["objective"] == "profit_before_tax" and summary.get("tax"))
    parts += ["with the carbon charge"] * bool(summary.get("carbon_charge"))
    return f", {' and '.join(parts)}" if parts else ""


def far_from_best(summary: Row) -> str | None:
    """Warn of a plan whose gap is wide, and say what to try."""
    if summary["gap"] is None or summary["gap"] <= WIDE_GAP:
        return None
    return (
        "This plan may be far from the best one. Raise --time-limit, or make the study smaller: fewer zones, seasons "
        "or candidate sites, or fewer rules that count lanes."
    )


def proof(summary: Row) -> str:
    gap = summary["gap"]
    if gap is None:
        return "How far it is from the best plan is not proven."
    tried = summary["candidate_count"]
    proven = f"Among the {tried} places tried for new sites, it is proven" if tried else "It is proven"
    proven = "With the one place tried for a new site, it is proven" if tried == 1 else proven
    plan = "plan"
    kind = KINDS.get(summary.get("scenario_kind", ""))
    if summary.get("keeps_design_of") or (kind and kind.planned is not Planned.ALONE):
        proven, plan = "It is proven", "plan with this design"
    if gap <= 1e-9:
        return f"{proven} that no {plan} is better{basis_of(summary)}."
    # Both are rounded up, so that the sentence stays true.
    money = summary["objective_bound"] - summary["objective_value"]
    digit = 10.0 ** (math.floor(math.log10(money)) - 2)
    rounded, share = round(math.ceil(money / digit - 1e-6) * digit, 12), math.ceil(gap * 1e4 - 1e-6) / 100
    unit = "km" if summary["objective"] == "distance" else summary["currency"]
    most = f"{amount(rounded)} {unit}"
    return f"{proven} that no {plan} is better by more than {most} ({share:.2f}%){basis_of(summary)}."


def design_changes(sites: list[Row], options: list[Row]) -> list[str]:
    """Word how a design differs from today's or, if the study marks none as today's, what it is."""
    # Candidates for new sites, and the site that they copy, are news only if they open.
    patterns = {row["copy_of"] for row in sites}
    sites = [
        row
        for row in sites
        if row["is_open"] or row["change"] == "closed" or not (row["copy_of"] or row["site"] in patterns)
    ]
    sites = sorted(sites, key=lambda row: re.sub(r"\d+", lambda digits: digits[0].zfill(12), row["site"]))

    def named(*changes: str) -> list[str]:
        return [
            row["site"] + (f" (to {row['layout']})" if row["change"] == "changed" else "")
            for row in sites
            if row["change"] in changes
        ]

    def fitted(sign: int) -> list[str]:
        return [
            part_of(f"{row['option']} at {row['site']}", moved)
            for row in options
            if (moved := sign * ((row.get("share") or row["is_installed"]) - row["is_current"])) > 0
        ]

    if any(row["change"] for row in sites):
        groups = {
            "Opens": named("opened"),
            "Closes": named("closed"),
            "Changes": named("changed"),
            "Keeps": named("kept"),
        }
    else:
        groups = {
            label: [row["site"] for row in sites if row["is_open"] == is_open]
            for label, is_open in (("Open", True), ("Not used", False))
        }
    groups |= {"Installs": fitted(1), "Removes": fitted(-1)}
    return [f"{label}: {listed(names)}." for label, names in groups.items() if names]


def listed(names: list[str]) -> str:
    mark = "; " if any("," in name for name in names) else ", "
    return mark.join(names) if len(names) <= 35 else f"{mark.join(names[:30])} and {len(names) - 30} more"

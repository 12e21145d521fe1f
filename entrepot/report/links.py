"""Roadmaps and hedges in words and figures, for the terminal and the report."""

from entrepot.database import Database, Row, rows
from entrepot.kinds import KINDS
from entrepot.report.wording import amount, design_changes, far_from_best, kilometres, listed, part_of, proof

_LINKS = """select * from (select roadmap as name, 'roadmap' as kind, * from kpi.roadmaps
    union all by name select hedge as name, 'hedge' as kind, * from kpi.hedges) order by kind desc, name"""
_MEMBERS = """select plans.scenario, position, data_of, weight, own.objective_value, own.revenue, own.candidate_count,
        own.carbon_charge, own.tax, rival.last_run_status as base_design_status,
        if(rival.is_stale or own.is_stale, null, rival.objective_value) as base_design_value
    from kpi.linked_plans as plans inner join kpi.summary as own using (scenario)
    left join kpi.summary as rival on plans.base_design_in = rival.scenario
    where name = ? order by position"""
_CAUSES = """select if(limit_name = 'linked', '', scenario || ': ') || message as message, remedy
    from kpi.diagnosis inner join kpi.linked_plans as plans using (scenario)
    where name = ? and diagnosis.kind != 'binding' order by limit_name != 'linked', position, diagnosis.rowid"""
_DAYS_OF_A_YEAR = range(360, 372)  # from 12 months of 30 days to 53 weeks
_VERBS = {"opened": "opens", "closed": "closes", "changed": "changes", "installed": "installs", "removed": "removes"}


def links(database: Database) -> list[Row]:
    found = []
    for link in rows(database, _LINKS):
        members, moves = (
            rows(database, _MEMBERS, link["name"]),
            rows(database, "from kpi.roadmap_moves where roadmap = ?", link["name"]),
        )
        link |= {"members": members, "moves": sorted(moves, key=lambda move: move["year"])}
        link |= {"causes": rows(database, _CAUSES, link["name"]), "candidate_count": members[0]["candidate_count"]}
        if link["objective_value"] is not None:
            is_cost = link["objective"] in ("cost", "distance") or not any(one["revenue"] for one in members)
            design = (
                rows(database, f"from kpi.{table} where scenario = ?", members[0]["scenario"])
                for table in ("sites", "options")
            )
            link |= {
                "sign": -1 if is_cost else 1,
                "headline": _headline(link, is_cost),
                "proof": proof(link),
                "doubt": far_from_best(link),
                "against": _against(link),
                "changes": _by_year(link["moves"]) if KINDS[link["kind"]].is_by_year else design_changes(*design),
            }
        found.append(link)
    return found


def _figure(link: Row, value: float) -> str:
    return kilometres(value) if link["objective"] == "distance" else f"{amount(value)} {link['currency']}"


def _headline(link: Row, is_cost: bool) -> str:
    names = {"profit": "profit after tax", "profit_before_tax": "profit before tax"}
    name = "mean distance" if link["objective"] == "distance" else "cost" if is_cost else names[link["objective"]]
    figure = _figure(link, -link["objective_value"] if is_cost else link["objective_value"])
    has_tax = is_cost and link["objective"] == "profit" and any(one["tax"] for one in link["members"])
    counted = ["tax"] * has_tax + ["the carbon charge"] * any(one["carbon_charge"] for one in link["members"])
    name += f" with {' and '.join(counted)}" if counted else ""
    if not KINDS[link["kind"]].is_by_year:
        return f"{'Expected' if link['criterion'] == 'expected' else 'Worst-case'} {name} {figure}."
    rate = f", discounted at {100 * link['discount_rate']:g}%" if link["discount_rate"] else ""
    count, days = link["year_count"], link["days"]
    span = f"{count} year{'s' * (count > 1)}"
    if days and round(days / count) not in _DAYS_OF_A_YEAR:
        span, rate = f"{count} period{'s' * (count > 1)}, of {amount(days)} days in all", rate and f"{rate} a year"
    return f"{name.capitalize()} {figure} over {span}{rate}."


def _against(link: Row) -> str:
    other = "one design for all the years" if KINDS[link["kind"]].is_by_year else "the design of base"
    if (gain := link["gain"]) is None:
        failed = [one["data_of"] for one in link["members"] if one["base_design_status"] == "infeasible"]
        if failed:
            return f"The design of base has no feasible plan in {listed(failed)}."
        return f"No plan was found with {other} to compare it with."
    if abs(gain) <= 1e-9 * abs(link["objective_value"]):
        return f"That is no better than {other}."
    text = f"That is {_figure(link, abs(gain))} {'better' if gain > 0 else 'worse'} than {other}."
    bound = link["one_design_bound"]
    is_doubtful = KINDS[link["kind"]].is_by_year and (bound is None or link["objective_value"] <= bound)
    return text + " The difference is within the gaps." * (is_doubtful or gain < 0)


def _by_year(moves: list[Row]) -> list[str]:
    years: dict[int, dict[str, list[str]]] = {}
    for move in moves:
        subject = part_of(f"{move['option']} at {move['site']}", move.get("share")) if move["option"] else move["site"]
        subject += f" (to {move['to_layout']})" if move["move"] == "changed" else ""
        years.setdefault(move["year"], {verb: [] for verb in _VERBS.values()})[_VERBS[move["move"]]].append(subject)
    return [
        f"Year {year}: " + " ".join(f"{verb.capitalize()} {listed(names)}." for verb, names in own.items() if names)
        for year, own in years.items()
    ] or ["It changes no site or option."]

"""Roadmaps and hedges in words and figures, for the terminal and the report."""

from entrepot.database import Database
from entrepot.report.wording import Row, amount, design_changes, kilometres, listed, proof

_WHOLES = """select * from (select roadmap as name, 'roadmap' as kind, * from kpi.roadmaps
    union all by name select hedge as name, 'hedge' as kind, * from kpi.hedges) order by kind desc, name"""
_MEMBERS = """select plans.scenario, position, data_of, weight, own.objective_value, own.revenue, own.candidate_count,
        own.carbon_charge, if(rival.is_stale or own.is_stale, null, rival.objective_value) as base_design_value,
        rival.last_run_status as base_design_status
    from kpi.linked_plans as plans inner join kpi.summary as own using (scenario)
    left join kpi.summary as rival on plans.base_design_in = rival.scenario
    where name = ? order by position"""
_CAUSES = """select if(limit_name = 'linked', '', scenario || ': ') || message as message, remedy
    from kpi.diagnosis inner join kpi.linked_plans as plans using (scenario)
    where name = ? and diagnosis.kind != 'binding' order by limit_name != 'linked', position, diagnosis.rowid"""
_VERBS = {"opened": "opens", "closed": "closes", "changed": "changes", "installed": "installs", "removed": "removes"}


def links(database: Database) -> list[Row]:
    def rows(query: str, *parameters: str) -> list[Row]:
        return database.sql(query, params=list(parameters)).pl().to_dicts()

    found = []
    for whole in rows(_WHOLES):
        members, moves = rows(_MEMBERS, whole["name"]), rows("from kpi.roadmap_moves where roadmap = ?", whole["name"])
        whole |= {"members": members, "moves": sorted(moves, key=lambda move: move["year"])}
        whole |= {"causes": rows(_CAUSES, whole["name"]), "candidate_count": members[0]["candidate_count"]}
        if whole["objective_value"] is not None:
            is_cost = whole["objective"] in ("cost", "distance") or not any(one["revenue"] for one in members)
            design = (
                rows(f"from kpi.{table} where scenario = ?", members[0]["scenario"]) for table in ("sites", "options")
            )
            whole |= {
                "sign": -1 if is_cost else 1,
                "headline": _headline(whole, is_cost),
                "proof": proof(whole),
                "against": _against(whole),
                "changes": _by_year(whole["moves"]) if whole["kind"] == "roadmap" else design_changes(*design),
            }
        found.append(whole)
    return found


def _figure(whole: Row, value: float) -> str:
    return kilometres(value) if whole["objective"] == "distance" else f"{amount(value)} {whole['currency']}"


def _headline(whole: Row, is_cost: bool) -> str:
    names = {"profit": "profit after tax", "profit_before_tax": "profit before tax"}
    name = "mean distance" if whole["objective"] == "distance" else "cost" if is_cost else names[whole["objective"]]
    figure = _figure(whole, -whole["objective_value"] if is_cost else whole["objective_value"])
    name += " with the carbon charge" * any(one["carbon_charge"] for one in whole["members"])
    if whole["kind"] == "hedge":
        return f"{'Expected' if whole['criterion'] == 'expected' else 'Worst-case'} {name} {figure}."
    rate = f", discounted at {100 * whole['discount_rate']:g}%" if whole["discount_rate"] else ""
    return f"{name.capitalize()} {figure} over {whole['year_count']} year{'s' * (whole['year_count'] > 1)}{rate}."


def _against(whole: Row) -> str:
    other = "one design for all the years" if whole["kind"] == "roadmap" else "the design of base"
    if (gain := whole["gain"]) is None:
        failed = [one["data_of"] for one in whole["members"] if one["base_design_status"] == "infeasible"]
        if failed:
            return f"The design of base has no feasible plan in {listed(failed)}."
        return f"No plan was found with {other} to compare it with."
    if abs(gain) <= 1e-9 * abs(whole["objective_value"]):
        return f"That is no better than {other}."
    text = f"That is {_figure(whole, abs(gain))} {'better' if gain > 0 else 'worse'} than {other}."
    is_doubtful = whole["kind"] == "roadmap" and not whole["objective_value"] > (whole["one_design_bound"] or 1e300)
    return text + " The difference is within the gaps." * (is_doubtful or gain < 0)


def _by_year(moves: list[Row]) -> list[str]:
    years: dict[int, dict[str, list[str]]] = {}
    for move in moves:
        subject = f"{move['option']} at {move['site']}" if move["option"] else move["site"]
        subject += f" (to {move['to_layout']})" if move["move"] == "changed" else ""
        years.setdefault(move["year"], {verb: [] for verb in _VERBS.values()})[_VERBS[move["move"]]].append(subject)
    return [
        f"Year {year}: " + " ".join(f"{verb.capitalize()} {listed(names)}." for verb, names in own.items() if names)
        for year, own in years.items()
    ] or ["It changes no site or option."]

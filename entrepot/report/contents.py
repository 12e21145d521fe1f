"""What the report shows, as plain data for its scripts."""

from typing import Any

from entrepot.database import Database, Row, rows
from entrepot.kinds import KINDS, Detail
from entrepot.problems import Problem
from entrepot.report import outlines
from entrepot.report.flows import packed_flows
from entrepot.report.links import links
from entrepot.report.reasons import reasons
from entrepot.report.wording import against_today, design_changes, far_from_best, headline, history, proof
from entrepot.schema.results import COST_CATEGORIES

# Past this many flows in all, further scenarios' maps are not split by product and season.
_MOST_FLOWS = 200_000
_OF_SCENARIO = "where scenario = ?"
_SUMMARIES = """select *, coalesce((settings ->> 'deliveries_only') = 'true', false) as is_deliveries_only,
        scenario in (select scenario from model.layouts where fixed_cost > 0) as has_fixed_costs
    from kpi.summary inner join model.settings using (scenario)
    left join (select scenario, name as link, position from kpi.linked_plans) using (scenario)
    order by list_position(['base', 'status_quo', 'as_is', 'user'], scenario_kind), link nulls first, position,
        max_delivery_days, scenario"""
_QUERIES = {
    "sites": f"from kpi.sites {_OF_SCENARIO} order by site",
    "lines": f"select line, amount from kpi.comparison {_OF_SCENARIO} order by line_number",
    "countries": f"from kpi.country_income {_OF_SCENARIO} order by country",
    "income": f"""select site, list(line order by line_number) as lines, list(amount order by line_number) as amounts
        from kpi.site_income {_OF_SCENARIO} group by site having max(abs(amount)) > 0 order by site""",
    "capacity": f"select site, technology, season, capacity, used from kpi.capacity_use {_OF_SCENARIO} order by all",
    "seasons": f"""select season, sum(made) as made, sum(delivered) as delivered, sum(closing_stock) as seasonal_stock,
            sum(cycle_safety_stock) as cycle_safety_stock
        from kpi.balances left join kpi.inventory using (scenario, site, product, season)
        inner join model.seasons using (scenario, season)
        semi join (select scenario, product from kpi.flows where kind = 'delivery') using (scenario, product)
        {_OF_SCENARIO} group by season, position order by position""",
    "service": f"select measure, up_to, share from kpi.service {_OF_SCENARIO} order by measure, up_to",
    "located": f"from kpi.geocoding {_OF_SCENARIO} order by units desc",
    "customers": f"""select concat_ws(', ', customer, coalesce(city, postal_code), region, country) as name, located_by,
        site, reason, units, km from kpi.customers {_OF_SCENARIO} and units > 0 order by units desc, name limit 8""",
    "margins": f"""select product, sum(columns('^(quantity|revenue|{"|".join(COST_CATEGORIES)})$'))
        from kpi.cost_to_serve {_OF_SCENARIO} and product is not null
        group by product order by sum(revenue) desc, sum(quantity) desc, product""",
    "rounds": f"select seconds, objective_value, objective_bound from kpi.iterations {_OF_SCENARIO} order by iteration",
    # A limit that binds in several seasons is stated once.
    "diagnosis": f"""select kind, remedy,
            if(kind = 'binding' and count(*) > 1, regexp_replace(
                replace(arg_min(message, season), ' in ' || min(season) || '.', ''),
                if(min(amount) < max(amount), ' of [^ ]+( on )', '( on )'), '\\1'
            ) || ' in ' || count(*) || ' seasons.', min(message)) as message
        from kpi.diagnosis {_OF_SCENARIO}
        group by kind, remedy, limit_name, place, product, technology, if(kind = 'binding', null, season)
        order by min(rowid) limit 200""",
    "rules": f"""select rule, measure, min, max, arg_min(value, slack) as value, count(*) as limit_count,
            count(*) filter (is_binding) as binding_count, count(*) filter (not is_met) as broken_count
        from kpi.rules {_OF_SCENARIO} group by all order by rule""",
}


def _is_doubt(warning: Row) -> bool:
    """Whether it is one of the `doubts` in study.yaml."""
    return bool(warning["column_name"] == "doubts" and warning["table_name"] is None)


def contents(database: Database, title: str) -> dict[str, Any]:
    summaries = [
        summary | {"is_charted": kind.is_charted}
        for summary in rows(database, _SUMMARIES)
        if (kind := KINDS[summary["scenario_kind"]]).is_shown
        and (summary["objective_value"] is not None or kind.failure is not Detail.NONE)
    ]
    scenarios, flow_count = [], 0
    for summary in summaries:
        name = str(summary["scenario"])
        shown: dict[str, Any] = {part: rows(database, query, name) for part, query in _QUERIES.items()}
        options = rows(database, f"from kpi.options {_OF_SCENARIO}", name)
        warnings = rows(database, f"from kpi.warnings {_OF_SCENARIO}", name)
        every, voyages = (
            database.sql(f"from kpi.{table} {_OF_SCENARIO}", params=[name]).pl() for table in ("flows", "voyages")
        )
        flows = packed_flows(every, voyages, is_detailed=flow_count < _MOST_FLOWS)
        flow_count += len(flows["quantity"])
        texts = {
            "headline": _title(summary, shown["sites"]),
            "proof": proof(summary),
            "doubt": far_from_best(summary),
            "saving": against_today(summary),
            "changes": design_changes(shown["sites"], options),
            "reasons": reasons(database, name),
            "doubts": [row["message"] for row in warnings if _is_doubt(row)],
            "warnings": [str(Problem.of_row(row)) for row in warnings if not _is_doubt(row)],
        }
        scenarios.append({**summary, **shown, **texts, "flows": flows})
    places = database.execute(
        """select longitude, latitude from (from dim.site union all by name from dim.zone)
        where longitude + latitude is not null"""
    ).fetchall()
    first = summaries[0]["scenario"] if summaries else ""
    return {
        "title": title,
        "ran": str(rows(database, "select max(started_at) as at from kpi.runs")[0]["at"]),
        "scenarios": scenarios,
        "products": [row["product"] for row in rows(database, "from dim.product")],
        "seasons": [row["season"] for row in rows(database, "from dim.season order by position")],
        "categories": list(COST_CATEGORIES),
        **outlines.backdrop(places, [scenario["flows"] for scenario in scenarios]),
        "site_changes": rows(database, "from kpi.site_changes"),
        "frontier": rows(database, "from kpi.frontier"),
        "links": links(database),
        "regret": rows(database, "from kpi.regret"),
        "calibration": rows(database, "from kpi.calibration"),
        "reconciliation": rows(database, f"from kpi.reconciliation {_OF_SCENARIO}", first),
        "history": next(map(history, rows(database, f"from model.history {_OF_SCENARIO}", first)), None),
        "curves": rows(
            database,
            f"""select fits.*, list(throughput) as throughputs, list(mean_stock) as stocks
            from (from model.curve_fits {_OF_SCENARIO}) as fits
            inner join model.stock_points as seen using (scenario, product)
            where coalesce(fits.site_kind, seen.site_kind) = seen.site_kind group by all order by all""",
            first,
        ),
    }


def _title(summary: Row, sites: list[Row]) -> str:
    if summary["objective_value"] is None:
        return "No feasible plan exists" if summary["status"] == "infeasible" else "No plan was found"
    name, figure = headline(summary)
    title = f"{name.replace('cost', 'total cost').capitalize()}: {figure}"
    count = sum(site["is_open"] for site in sites)
    return f"{title}, from {count} warehouse{'s' * (count != 1)}" if summary["is_deliveries_only"] else title

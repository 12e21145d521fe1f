"""Writes the SQL that settles a planning table's wildcards, defaults and currencies, from its schema."""

from entrepot.schema import INPUTS, Column, Table
from entrepot.tables.parts import Check, Step, tables_read

# The contract keeps the name model.inventory_parameters for the rows as given.
# The others are completed by a SQL file, which adds costs given by their parts, or what the kind of scenario asks.
_RENAMED = {
    "inventory_parameters": "stock_curves",
    "sites": "stated_sites",
    "layouts": "stated_layouts",
    "capacity_options": "stated_options",
    "markets": "stated_markets",
    "policies": "stated_policies",
    "demand": "stated_demand",
    "vendors": "stated_vendors",
}
NEW_SITES, LISTED_SITES = "staging.new_sites", "staging.listed_sites"
# A new site has the rows of the site that it copies, but not that site's place or past.
_OF_NEW_SITE = {
    "site": "new_sites.site",
    "country": "new_sites.country",
    "latitude": "new_sites.latitude",
    "longitude": "new_sites.longitude",
    "status": "new_sites.status",
    "is_current": "false",
}
# Nor does it pay for not being built. Once it is, it has the closing costs of its layouts and options.
_FREE_FOR_NEW_SITE = {"sites": {"closing_cost": "0"}, "capacity_options": {"unused_cost": "0"}}
# Combinations of keys that exist. Rows cannot conflict over the others.
_SCOPE = {
    "demand": "(zone, policy) in (select (zone, policy) from staging.zones inner join staging.policies using (market))",
    "duties": "origin_country != destination_country",
    "freight_rates": "not (origin_kind = 'vendor' and destination_kind = 'zone')",
    "production_limits": "(site, product, season) in (select (site, product, season) from model.production)",
}
_CARRIED = {"seasons": ["position"], "lanes": ["bans_every_mode", "specificity"], "freight_rates": ["specificity"]}
# Rows that differ only in this key are the steps of one tariff, with these prices.
_STEP = "from_shipment_weight"
_STEP_PRICES = {
    "lanes": ("cost_per_unit", "cost_per_weight", "min_charge"),
    "freight_rates": ("cost_per_weight", "cost_per_weight_km", "min_charge"),
}
# A more specific row may leave these blank, since no value could say the same.
_BLANK_IS_MEANT = ("currency", "disposal_cost")
_OWNERS = {
    "country": "select country as owner, country from raw.countries",
    "site": f"select site as owner, country from {LISTED_SITES}",
    "vendor": "select vendor as owner, country from raw.vendors",
    "market": "select market as owner, country from staging.markets",
    "zone": "select zone as owner, country from staging.zones inner join staging.markets using (market)",
}


def resolved_name(table: Table) -> str:
    return f"model.{_RENAMED.get(table.name, table.name)}"


def names_in(table: Table) -> str:
    """Name the table in which to look up this one's keys."""
    return LISTED_SITES if table.name == "sites" else table.staged


def _literal(value: str | float | bool | None) -> str:
    return "null" if value is None else f"'{value}'" if isinstance(value, str) else str(value).lower()


def filled(column: Column, row: str) -> str:
    """Return SQL for the column's value in `row`, or its default."""
    cell = f'{row}."{column.name}"'
    return cell if column.default is None else f"coalesce({cell}, {_literal(column.default)})"


def _domain(column: Column) -> str:
    if column.name == "made_in":  # the empty name stands for all the countries that no row names
        return "(select list_distinct(list(made_in) || ['']) from raw.duties)"
    if column.choices:
        return f"[{', '.join(map(_literal, column.choices))}]"
    target = INPUTS[column.refers or ""]
    return f"(select list(distinct {target.keys[-1].name}) from {names_in(target)})"


def _matches(table: Table, condition: str = "true") -> str:
    """Common table expressions, the last being `matches`: a row for each given row and key that it covers."""
    wildcards = [column for column in table.keys if column.wildcard]
    specificity = " + ".join([f"({column.name} is not null)::int" for column in wildcards] or ["0"])
    defaults = [f"{filled(key, 'given')} as {key.name}" for key in table.keys if key.default is not None]
    replaced = f" replace ({', '.join(defaults)})" if defaults else ""
    steps = [f"given as (\n    select *{replaced}, {specificity} as specificity\n    from {table.staged} as given\n"
             f"    where {condition}\n)"]  # fmt: skip
    previous = "given"
    for column in wildcards:
        every = f"unnest(if({column.name} is null, {_domain(column)}, [{column.name}]))"
        steps.append(f"by_{column.name} as (\n    select * replace ({every} as {column.name})\n    from {previous}\n)")
        previous = f"by_{column.name}"
    steps.append(f"matches as (\n    select * from {previous}\n    where {_SCOPE.get(table.name, 'true')}\n)")
    return "with " + ",\n".join(steps)


def _winners(table: Table) -> str:
    keys = ", ".join(f'"{column.name}"' for column in table.keys)
    order = "specificity desc, source_file, source_line"
    rank = f"row_number() over (partition by {keys} order by {order})"
    return f"winners as (\n    select * from matches\n    qualify {rank} = 1\n)"


def _value(table: Table, column: Column) -> str:
    if column.type == "money":
        return f"{filled(column, 'winners')} * coalesce(rates.rate, 1)"
    if column.name == "currency" and table.name not in ("countries", "exchange_rates"):
        return "(select base_currency from staging.settings)"
    if (table.name, column.name) == ("demand", "min_quantity"):
        return "coalesce(winners.min_quantity, if(winners.price is null, winners.max_quantity, 0))"
    return filled(column, "winners")


def _with_steps(table: Table) -> str:
    """Keep each tariff's first row of `resolved`. If its price depends on the shipment, `steps` lists all its rows.

    The most specific set of rows holds whole, so a step is as specific as the first row.
    """
    keys = ", ".join(key.name for key in table.keys if key.name != _STEP)
    fields = ", ".join(f"{name} := {name}" for name in (_STEP, *_STEP_PRICES[table.name], "source_file", "source_line"))
    return f""",
stepped as (
    select {keys}, specificity, list(struct_pack({fields}) order by {_STEP}) as steps
    from resolved
    semi join (from resolved where {_STEP} > 0 or min_charge > 0) using ({keys}, specificity)
    group by all
)
select resolved.* exclude (specificity), stepped.steps
from resolved
left join stepped using ({keys}, specificity)
where {_STEP} = 0"""


def resolution_step(table: Table) -> Step:
    columns = [f'{_value(table, column)} as "{column.name}"' for column in table.columns]
    columns += [f"winners.{name}" for name in (*_CARRIED.get(table.name, ()), "source_file", "source_line")]
    joins, currency = "", "winners.currency"
    if table.money_of in _OWNERS:
        local = f"select owner, min(currency) as currency from ({_OWNERS[table.money_of]}) " \
                "inner join raw.countries using (country) group by owner"  # fmt: skip
        joins += f"\nleft join ({local}) as owners on winners.{table.money_of} = owners.owner"
        currency = "coalesce(winners.currency, owners.currency)"
    if any(column.type == "money" for column in table.columns):
        rates = "select currency, min(rate) as rate from staging.exchange_rates group by currency"
        joins += f"\nleft join ({rates}) as rates on {currency} = rates.currency"
    selected = ",\n    ".join(columns)
    resolved = f"select\n    {selected}\nfrom winners{joins}"
    sql = f"{_matches(table)},\n{_winners(table)}\n{resolved}"
    if table.name in _STEP_PRICES:
        sql = f"{_matches(table)},\n{_winners(table)},\nresolved as (\n{resolved}\n){_with_steps(table)}"
    if any(key.name == "site" for key in table.keys):
        cells = _OF_NEW_SITE | _FREE_FOR_NEW_SITE.get(table.name, {})
        own = ", ".join(f"{cells[column.name]} as {column.name}" for column in table.columns if column.name in cells)
        copies = f"from resolved inner join {NEW_SITES} as new_sites on resolved.site = new_sites.pattern"
        both = f"select * from resolved\nunion all\nselect resolved.* replace ({own})\n{copies}"
        sql = f"{_matches(table)},\n{_winners(table)},\nresolved as (\n{resolved}\n)\n{both}"
    grain = ", ".join(column.name for column in table.keys)
    description = f"{table.description} One row per {grain}, with defaults filled and money in the base currency."
    return Step(resolved_name(table), description, tables_read(sql), sql)


def conflict_check(table: Table) -> Check | None:
    wildcards = [column.name for column in table.keys if column.wildcard]
    if not wildcards:
        return None
    # Rows with the same keys blank overlap only as duplicates, which another check reports.
    patterns = (
        f"(select count(distinct [{', '.join(f'{name} is null' for name in wildcards)}]) from {table.staged}) > 1"
    )
    same_key = " and ".join(f'winners."{key.name}" is not distinct from rivals."{key.name}"' for key in table.keys)
    cases = []
    for column in table.values:
        mine, theirs = f'winners."{column.name}"', f'rivals."{column.name}"'
        differs = f"{filled(column, 'winners')} is distinct from {filled(column, 'rivals')}"
        may_hide = column.name in _BLANK_IS_MEANT or column.required
        hides = "false" if may_hide else f"{mine} is null and {theirs} is not null"
        if table.name == "lanes":
            hides += " and coalesce(winners.allowed, true)"
        cases.append(f"if({differs} and (is_tie or {hides}), ['{column.name}', coalesce({mine}::text, '')], null)")
    example = ", ".join(f'winners."{key.name}"' for key in table.keys)
    sql = f"""{_matches(table, patterns)},
{_winners(table)},
faults as (
    select
        winners.source_file, winners.source_line, rivals.source_file as rival_file, rivals.source_line as rival_line,
        winners.specificity = rivals.specificity as is_tie,
        concat_ws(', ', {example}) as example,
        unnest([{", ".join(cases)}]) as fault
    from winners
    inner join matches as rivals on {same_key}
    where (winners.source_file, winners.source_line) != (rivals.source_file, rivals.source_line)
)
select
    '{table.name}' as table_name, source_file, source_line, fault[1] as column_name, fault[2] as value,
    format(
        if(is_tie, 'It disagrees with {{}} line {{}}, which is equally specific, for {{}}.',
            'It is blank, though the less specific {{}} line {{}} fills it for {{}}. A row wins whole.'),
        rival_file, rival_line, min(example)
    ) as message,
    if(is_tie, 'Make them agree, or add a more specific row.',
        'Write the value that you mean, even if it is 0.') as remedy
from faults
where fault is not null
group by source_file, source_line, rival_file, rival_line, is_tie, fault"""
    description = "Where rows overlap, one is clearly meant."
    return Check("wildcards", resolved_name(table), description, "error", sql, table.staged)

"""Writes the checks on a table's keys and references, from its schema."""

from entrepot.schema import INPUTS, Column, Table
from entrepot.tables.parts import Check
from entrepot.tables.resolution import LISTED_SITES, filled, names_in, resolved_name

# These masters repeat a key when the ERP has a row per sales organisation or plant.
_MAY_REPEAT = ("customers", "items")


def _duplicates(table: Table) -> str:
    keys = ", ".join(filled(key, "given") for key in table.keys)
    complete = " and ".join([f'"{key.name}" is not null' for key in table.keys if key.required] or ["true"])
    values = ", ".join(f'"{column.name}"' for column in table.values)
    differs = f" and row({values}) is distinct from first_value(row({values})) over same_key"
    return f"""select
    source_file, source_line, '{", ".join(key.name for key in table.keys)}' as column_name,
    concat_ws(', ', {keys}) as value,
    format('Duplicate key: {{}} line {{}} has it too.',
        first_value(source_file) over same_key, first_value(source_line) over same_key) as message,
    'Keep one row.' as remedy
from {table.staged} as given
where {complete} and source_file is not null
window same_key as (partition by {keys} order by source_file, source_line)
qualify row_number() over same_key > 1{differs if table.name in _MAY_REPEAT else ""}"""


def _unknown(table: Table, column: Column) -> str:
    target = INPUTS[column.refers or ""]
    named = target.keys[-1].name
    joined, message, scope = f'given."{column.name}" = known."{named}"', f"'There is no such {named}.'", ""
    if target.name in ("layouts", "capacity_options"):
        joined += " and given.site = known.site"
        message = f"format('{{}} has no such {named}.', given.site)"
        scope = f" and given.site in (select site from {LISTED_SITES})"
    remedy = f"Add it to {target.name}."
    if target.name == "exchange_rates":
        message, remedy = "'It has no exchange rate.'", "Add it to exchange_rates, or make it the base_currency."
    # A lane's currency may be its origin's, which is reported there.
    source = "raw.lanes" if table.name == "lanes" else table.staged
    return f"""select
    given.source_file, given.source_line, '{column.name}' as column_name, given."{column.name}" as value,
    {message} as message, '{remedy}' as remedy, '{names_in(target)}.{named}' as names_in,
    '{target.name}' as refers_to
from {source} as given
anti join {names_in(target)} as known on {joined}
where given."{column.name}" is not null{scope}"""


def key_check(table: Table) -> Check | None:
    queries = [_duplicates(table)] if table.keys else []
    queries += [_unknown(table, column) for column in table.columns if column.refers]
    if not queries:
        return None
    sql = (
        f"select '{table.name}' as table_name, * from (\n"
        + "\nunion all by name\n".join(f"({query})" for query in queries)
        + "\n)"
    )
    if not table.is_extract:
        name, target = "keys", resolved_name(table)
    else:
        name, target = f"{table.name}_keys", "staging.reconciliation"
    description = f"The keys of {table.name} are unique, and the names in it exist."
    return Check(name, target, description, "error", sql, table.staged)

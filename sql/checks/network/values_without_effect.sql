-- A row or a value that can change no plan was probably meant to. Each table's are named once, with their number.
-- warning on model.sites
with idle as (
    select table_name, source_file, source_line, null as column_name, cause from model.idle_rows
    union all
    select table_name, source_file, source_line, column_name, cause from model.idle_values
),
by_cause as (
    select
        table_name, column_name, min((source_file, source_line)) as first_row,
        format(
            '{}{:,} row(s) ({} {}{}) can have no effect: {}.', coalesce(column_name || ' in ', ''), count(*),
            if(count(*) > 1, 'lines', 'line'),
            array_to_string(list(source_line order by source_file, source_line)[:5], ', '),
            if(count(*) > 5, ' and more', ''), cause
        ) as message
    from idle
    -- The scenarios that Entrepot adds leave much out on purpose.
    inner join staging.settings as settings on settings.is_asked_for
    group by table_name, column_name, cause
)
select
    table_name,
    min(first_row)[1] as source_file,
    min(first_row)[2] as source_line,
    if(count(*) = 1, min(column_name), null) as column_name,
    string_agg(message, ' ' order by column_name nulls first, message) as message,
    'Correct what was meant to count, and remove the rest.' as remedy
from by_cause
group by table_name

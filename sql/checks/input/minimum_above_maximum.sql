-- No minimum is above its maximum.
-- error on model.demand
with ranges as (
    select 'demand' as table_name, min_quantity, max_quantity, source_file, source_line from staging.demand
    union all
    select 'production_limits', min_quantity, max_quantity, source_file, source_line from raw.production_limits
)
select
    table_name,
    source_file,
    source_line,
    'min_quantity' as column_name,
    format('{:.12g}', min_quantity) as value,
    format('The minimum is above max_quantity, {:.12g}.', max_quantity) as message,
    'Lower the minimum or raise the maximum.' as remedy
from ranges
where min_quantity > max_quantity

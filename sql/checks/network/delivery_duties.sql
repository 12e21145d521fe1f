-- Where a duty matches a delivery, its row says who pays.
-- warning on model.arcs
select
    'duties' as table_name,
    min(source_file) as source_file,
    arg_min(source_line, (source_file, source_line)) as source_line,
    'on_deliveries' as column_name,
    format(
        '{:,} row(s) match deliveries abroad, such as {}, and have no on_deliveries. No duty is charged on those.',
        count(distinct row(source_file, source_line)), min(origin || ' to ' || destination)
    ) as message,
    'Write `price` or `transfer_price` if the sender pays it, or `none` if the customer does.' as remedy
from model.crossings
where kind = 'delivery' and rate > 0 and on_deliveries is null
having count(*) > 0

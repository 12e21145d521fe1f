-- All products on a pair, mode and season go in the same vehicles.
-- error on model.arcs
with mixed as (
    select kind, origin, destination, mode, season
    from model.arcs
    semi join model.loads using (kind, origin, destination, mode, season)
    group by kind, origin, destination, mode, season
    having count(distinct [load_weight, cost_per_load]) > 1
)
select
    'lanes' as table_name,
    lanes.source_file,
    min(lanes.source_line) as source_line,
    'load_weight' as column_name,
    coalesce(arg_min_null(lanes.load_weight, lanes.source_line)::text, '') as value,
    format(
        'The products from {} to {} by {} share vehicles, but differ in load_weight or cost_per_load.',
        origin, destination, mode
    ) as message,
    'Give them the same figures, or give each kind of vehicle its own mode.' as remedy
from mixed
inner join model.lanes as lanes using (kind, origin, destination, mode, season)
group by lanes.source_file, origin, destination, mode

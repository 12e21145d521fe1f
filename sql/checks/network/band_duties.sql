-- The goods that share a lane's freight bands or vehicles bear the same rate of duty.
-- warning on model.bands
with shared as (
    select 'freight_bands' as table_name, 'band' as thing, kind, origin, destination, mode from model.bands
    union all
    select 'duties', 'load', kind, origin, destination, mode from model.loads
    where cost_per_load > 0
)
select
    shared.table_name,
    format(
        'Products with different duties share the {0}s of {1:,} lane(s), such as {2}. '
        || 'A {0}''s cost bears the rate that most of its lane''s products do.',
        shared.thing, count(distinct [origin, destination]), min(origin || ' to ' || destination)
    ) as message,
    'If that matters, give each rate of duty its own mode.' as remedy
from shared
inner join model.shared_duties as duties using (kind, origin, destination, mode)
where duties.is_mixed
group by shared.table_name, shared.thing

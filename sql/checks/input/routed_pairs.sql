-- The pairs of places are few enough to be routed.
-- error on model.road_km
with counted as (
    select count(*) filter (where role != 'zone') * count(*) filter (where role != 'vendor') as pair_count
    from model.points
)
select
    format('{:,} pairs of places would have to be routed; the limit is {:,}.', counted.pair_count, settings.most_pairs)
        as message,
    'Use fewer zones or sites, or set `routing: straight`.' as remedy
from counted
inner join staging.settings as settings on settings.routing = 'roads' and counted.pair_count > settings.most_pairs

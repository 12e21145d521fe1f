-- The points at which a voyage may start or end. What is measured from them stays as it is when a rate changes.
with given as (
    select unnest([role_of(origin_kind), role_of(destination_kind)]) as role
    from model.sea_rates
    where not is_derived
),
counts as (
    select
        count(*) filter (where role = 'vendor') as vendor_count, count(*) filter (where role = 'site') as site_count,
        count(*) filter (where role = 'zone') as zone_count
    from model.points
),
road_ends as (
    select origin_role(kind) as role, origin as name from model.road_km
    union all
    select destination_role(kind), destination from model.road_km
),
roads as (
    select role, name, count(*) as road_count from road_ends
    group by role, name
)
select role, name, points.latitude, points.longitude
from model.points as points
cross join counts
left join roads using (role, name)
where role in (select given.role from given) or (
        -- A derived mode sails only between places that no road joins.
        (select bool_or(rates.is_derived) from model.sea_rates as rates)
        and coalesce(roads.road_count, 0)
        < counts.site_count + if(role = 'site', counts.vendor_count + counts.site_count + counts.zone_count, 0)
    )

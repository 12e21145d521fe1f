-- One row per zone, given or at the centre of gravity of its ship-tos.
with centres as (
    -- Averaged as vectors, which holds across the date line too.
    select
        placements.zone,
        min(buyers.market) as market,
        sum(buyers.weight * cos(radians(buyers.latitude)) * cos(radians(buyers.longitude))) as x,
        sum(buyers.weight * cos(radians(buyers.latitude)) * sin(radians(buyers.longitude))) as y,
        sum(buyers.weight * sin(radians(buyers.latitude))) as z
    from staging.placements as placements
    inner join staging.buyers as buyers using (ship_to)
    where placements.zone is not null and not is_given('zones')
    group by placements.zone
)
select zone, market, latitude, longitude, source_file, source_line
from raw.zones
union all by name
select
    centres.zone,
    centres.market,
    coalesce(moved.latitude, round(degrees(atan2(centres.z, sqrt(centres.x * centres.x + centres.y * centres.y))), 7))
        as latitude,
    coalesce(moved.longitude, round(degrees(atan2(centres.y, centres.x)), 7)) as longitude
from centres
left join staging.moved_centres as moved using (zone)
union all by name
-- Given demand needs no list of zones where they can only be in one market.
select distinct demand.zone, only_market.market
from raw.demand as demand
cross join staging.markets as only_market
where not is_given('zones') and not exists (select 1 from centres) and (select count(*) from staging.markets) = 1

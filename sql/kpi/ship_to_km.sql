-- One row per site, zone and mode with a delivery, and ship-to of that zone: the km to the ship-to itself.
with measured as (
    select
        legs.site, legs.zone, legs.mode, legs.ship_to, legs.km_before, legs.own_km,
        great_circle_km(legs.origin_latitude, legs.origin_longitude, legs.latitude, legs.longitude) as direct_km,
        road_km(settings.routing, settings.circuity, legs.km, direct_km) as by_road,
        case
            when legs.via = 'air' then direct_km
            when legs.via = 'lane' or legs.own_km is not null then coalesce(by_road, direct_km)
            else by_road
        end as km
    from kpi.last_leg_km as legs
    cross join staging.settings as settings
)
select
    trips.site, trips.zone, trips.mode, trips.ship_to,
    trips.km_before
    + if(trips.own_km is null, trips.km, greatest(trips.own_km + coalesce(trips.km - centres.km, 0), 0)) as km,
    coalesce(trips.own_km, trips.km) is null and trips.direct_km is not null as lacks_road
from measured as trips
left join measured as centres
    on trips.site = centres.site and trips.zone = centres.zone and trips.mode = centres.mode and centres.ship_to is null
where trips.ship_to is not null

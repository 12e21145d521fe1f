-- One row per ship-to that is no given zone, and zone that may be the nearest to it by road.
select
    buyers.ship_to, zones.zone, zones.latitude as origin_latitude, zones.longitude as origin_longitude,
    buyers.latitude, buyers.longitude
from staging.buyers as buyers
inner join raw.zones as zones on buyers.market = zones.market
inner join staging.settings as settings on settings.routing = 'roads'
anti join raw.zones as own on buyers.customer = own.zone
where straight_km(buyers, zones) is not null
-- A zone that eight others are nearer than, as the crow flies, is not the nearest by road.
qualify row_number() over (partition by buyers.ship_to order by straight_km(buyers, zones), zones.zone) <= 8

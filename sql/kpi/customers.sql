with delivered as (
    select destination as zone, origin as site, origin_latitude, origin_longitude, sum(quantity) as quantity
    from kpi.flows
    where kind = 'delivery'
    group by destination, origin, origin_latitude, origin_longitude
    qualify row_number() over (partition by destination order by sum(quantity) desc, origin asc) = 1
)
select
    ship_tos.customer,
    ship_tos.country,
    ship_tos.region,
    ship_tos.city,
    ship_tos.postal_code,
    found.latitude,
    found.longitude,
    found.located_by,
    found.doubt,
    coalesce(buyers.units, 0) as units,
    placements.zone,
    if(buyers.ship_to is null, 'no sales in the history', placements.reason) as reason,
    delivered.site,
    settings.circuity
    * great_circle_km(found.latitude, found.longitude, delivered.origin_latitude, delivered.origin_longitude) as km
from staging.ship_tos as ship_tos
inner join staging.locations as found on ship_tos.ship_to = found.ship_to
cross join staging.settings as settings
left join staging.buyers as buyers on ship_tos.ship_to = buyers.ship_to
left join staging.placements as placements on ship_tos.ship_to = placements.ship_to
left join delivered on placements.zone = delivered.zone
order by ship_tos.ship_to

with by_mode as (
    select destination as zone, origin as site, mode, sum(quantity) as quantity
    from kpi.flows
    where kind = 'delivery'
    group by destination, origin, mode
),
delivered as (
    select zone, site, first(mode order by quantity desc, mode asc) as mode
    from by_mode
    group by zone, site
    qualify row_number() over (partition by zone order by sum(quantity) desc, site asc) = 1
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
    trips.km
from staging.ship_tos as ship_tos
inner join staging.locations as found on ship_tos.ship_to = found.ship_to
left join staging.buyers as buyers on ship_tos.ship_to = buyers.ship_to
left join staging.placements as placements on ship_tos.ship_to = placements.ship_to
left join delivered on placements.zone = delivered.zone
left join kpi.ship_to_km as trips
    on ship_tos.ship_to = trips.ship_to and delivered.site = trips.site and delivered.mode = trips.mode
order by ship_tos.ship_to

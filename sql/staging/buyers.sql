-- One row per ship-to that needs a zone, with its place and the weight that it took.
with bought as (
    select sales.ship_to, sum(sales.units) as units, sum(sales.units * coalesce(products.weight, 1)) as weight
    from staging.sales as sales
    inner join staging.products as products using (product)
    where sales.reason is null
    group by sales.ship_to
)
select
    ship_tos.ship_to,
    ship_tos.customer,
    ship_tos.is_listed,
    ship_tos.market,
    coalesce(ship_tos.city, if(locations.located_by = 'region', ship_tos.region, null)) as city,
    locations.postal_code,
    locations.located_by,
    locations.located_by in ('region', 'country') and coalesce(ship_tos.postal_code, ship_tos.city) is not null
        as is_rough,
    locations.latitude,
    locations.longitude,
    coalesce(bought.units, 0) as units,
    -- Never 0, so that a zone of returns alone still has a centre.
    greatest(coalesce(bought.weight, 0), 1e-9) as weight
from staging.ship_tos as ship_tos
inner join staging.locations as locations using (ship_to)
left join bought using (ship_to)
where bought.ship_to is not null or is_given('demand')

-- One row per line that freight rates can be fitted to: what was paid, for what weight, from where to where.
with sites as (
    select name as site, latitude, longitude from staging.site_locations
    where table_name = 'sites'
),
lines as (
    select
        'delivery' as kind, sales.date, sales.site as origin, sales.mode, sales.freight, sales.item, sales.quantity,
        sales.line_weight, found.latitude, found.longitude, ship_tos.customer as destination
    from staging.sales as sales
    inner join staging.ship_tos as ship_tos on sales.ship_to = ship_tos.ship_to
    inner join staging.locations as found on sales.ship_to = found.ship_to and found.located_by != 'country'
    where sales.freight > 0
    union all
    select
        'transfer', transfers.date, transfers.origin, transfers.mode,
        transfers.freight * if(transfers.currency is null, 1, rates.rate), transfers.item, transfers.quantity,
        transfers.line_weight, sites.latitude, sites.longitude, transfers.destination
    from raw.transfers as transfers
    inner join sites on transfers.destination = sites.site
    left join staging.exchange_rates as rates on transfers.currency = rates.currency
),
measured as (
    select
        lines.kind,
        coalesce(lines.mode, 'fitted') as mode,
        lines.freight,
        coalesce(
            lines.line_weight, lines.quantity * coalesce(items.weight, items.units * coalesce(products.weight, 1))
        ) as weight,
        coalesce(own.km, road_km(settings.routing, settings.circuity, null, straight_km(sites, lines))) as km,
        sites.latitude as origin_latitude,
        sites.longitude as origin_longitude,
        lines.latitude,
        lines.longitude
    from lines
    inner join sites on lines.origin = sites.site
    inner join staging.items as items on lines.item = items.item
    left join model.own_km as own on lines.origin = own.origin and lines.destination = own.destination
    left join staging.products as products on items.product = products.product
    cross join staging.history as history
    cross join staging.settings as settings
    where coalesce(lines.date between history.first_day and history.last_day, true)
        and not is_given('freight_rates')
)
-- A km that is left null is to be measured along the roads.
select kind, mode, freight, weight, km, origin_latitude, origin_longitude, latitude, longitude
from measured
where freight > 0 and weight > 0 and coalesce(km, origin_latitude + origin_longitude + latitude + longitude) is not null

-- The arcs are counted before they are generated, and are within the limit.
-- error on model.routes
with sent as (
    select 'supply' as kind, vendor as origin, count(*) as choices from model.vendor_supply
    group by vendor
    union all
    select 'transfer', site, count(*) from model.site_products
    group by site
),
taken as (
    select unnest(['supply', 'transfer']) as kind, site as destination, count(*) as choices from model.site_products
    group by site
    union all
    select 'delivery', zone, count(*) from model.demand
    group by zone
),
counted as (
    select coalesce(sum(least(sent.choices, taken.choices)), 0) + (select count(*) from model.lanes) as arc_count
    from model.routes as routes
    inner join taken on routes.kind = taken.kind and routes.destination = taken.destination
    left join sent on routes.kind = sent.kind and routes.origin = sent.origin
)
select
    'freight_rates' as table_name,
    format('The network would have about {} arcs; the limit is {:,}.', figure(counted.arc_count), settings.most_arcs)
        as message,
    'Set max_km on the freight rates, or use fewer zones, families or seasons.' as remedy
from counted
inner join staging.settings as settings on counted.arc_count > settings.most_arcs

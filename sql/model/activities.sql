-- One row per site, product that it can have, and season: what some plan can do with the product there.
with events as (
    select origin as site, product, season, kind as event, max(days) as days, max(duty_rate) as duty_rate
    from model.dutied_arcs
    where kind != 'supply'
    group by origin, product, season, kind
    union all by name
    select
        arcs.destination as site, arcs.product, arcs.season, 'receipt' as event,
        max(if(offers.owned_in_transit, arcs.days, 0)) as days, max(arcs.cover) as cover
    from model.arcs as arcs
    left join model.vendor_supply as offers
        on arcs.kind = 'supply' and arcs.origin = offers.vendor and arcs.product = offers.product
            and arcs.season = offers.season
    where arcs.kind != 'delivery'
    group by arcs.destination, arcs.product, arcs.season
    union all by name
    select site, product, season, 'production' as event from model.recipes
    union all by name
    select recipes.site, yields.by_product as product, recipes.season, 'production' as event
    from model.recipes as recipes
    inner join model.yields as yields
        on recipes.site = yields.site and recipes.product = yields.product
            and recipes.technology is not distinct from yields.technology
),
points as (
    select
        events.site, events.product, seasons.season,
        bool_or(events.event = 'receipt' and events.season = seasons.season) as receives,
        bool_or(events.event = 'transfer' and events.season = seasons.season) as transfers,
        bool_or(events.event = 'delivery' and events.season = seasons.season) as delivers,
        bool_or(events.event = 'delivery') as ever_delivers,
        coalesce(bool_or(events.days > 0 and events.season = seasons.season), false) as holds_in_transit,
        coalesce(bool_or(events.duty_rate > 0 and events.season = seasons.season), false) as is_dutied,
        coalesce(bool_or(events.cover > 0 and events.season = seasons.season), false) as has_cover,
        count(*) over (partition by events.site, events.product) as season_count
    from events
    cross join model.seasons as seasons
    group by events.site, events.product, seasons.season
)
select
    points.site, points.product, points.season, points.receives, points.transfers or points.delivers as ships,
    points.delivers or (points.transfers and sites.kind = 'dc') as has_throughput,
    products.kind != 'raw' and points.season_count > 1 and (sites.passes_stock_on or points.ever_delivers)
        as has_seasonal_stock,
    points.has_cover,
    has_seasonal_stock or points.has_cover or (has_throughput and coalesce(curves.a, 0) > 0) as stores,
    points.holds_in_transit,
    sites.kind = 'plant' and products.kind != 'raw' and (points.delivers or has_seasonal_stock) as pays_handling,
    points.transfers or points.is_dutied as uses_transfer_price
from points
inner join model.sites as sites on points.site = sites.site
inner join model.products as products on points.product = products.product
left join model.stock_curves as curves on points.site = curves.site and points.product = curves.product

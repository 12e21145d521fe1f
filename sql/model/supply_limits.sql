-- One row per product: more than the horizon can ever deliver of it, or infinity.
with recursive rooms as (
    select
        capacities.site, served.product, capacities.kind, capacities.technology, capacities.season,
        sum(if(served.usage > 0, capacities.capacity / served.usage, 'inf'::double)) as quantity
    from model.capacities as capacities
    inner join model.technology_products as served using (technology)
    group by capacities.site, served.product, capacities.kind, capacities.technology, capacities.season
),
sources as (
    select
        recipes.product,
        least(if(recipes.technology is null, 'inf'::double, coalesce(rooms.quantity, 0)), limits.max_quantity) as made,
        0.0::double as bought
    from model.recipes as recipes
    left join rooms using (site, product, technology, season)
    left join model.production_limits as limits using (site, product, season)
    union all
    select product, 0.0, coalesce(capacity, 'inf'::double)
    from model.vendor_supply
),
demanded as (
    select ingredients.component as product, sum(demand.max_quantity * ingredients.quantity) as quantity
    from model.demand as demand
    inner join model.ingredients as ingredients using (product)
    where exists (select 1 from model.yields)
    group by ingredients.component
),
-- No more is made than can be sold or used, unless it can be thrown away.
parents as (
    select
        sources.product,
        least(sum(sources.made), if(discardable.product is null, coalesce(demanded.quantity, 0), null)) as made
    from sources
    left join demanded on sources.product = demanded.product
    left join model.discardable as discardable on sources.product = discardable.product
    group by sources.product, discardable.product, demanded.quantity
),
all_sources as (
    select product, made, bought from sources
    union all
    select yields.by_product, 0.0, max(yields.quantity) * parents.made
    from model.yields as yields
    inner join parents using (product)
    group by yields.by_product, yields.product, parents.made
),
totals as (
    select product, sum(made) as made, sum(bought) as bought
    from all_sources
    group by product
),
ways as (
    select site, product, technology, count(*) over (partition by product) as way_count
    from model.recipes
    group by site, product, technology
),
-- Only a component that every recipe takes sets a limit.
needs as (
    select ways.product as parent, needs.component, min(needs.quantity) as quantity
    from ways
    inner join model.components as needs
        on ways.site = needs.site and ways.product = needs.product
            and ways.technology is not distinct from needs.technology
    group by ways.product, needs.component, ways.way_count
    having count(*) = ways.way_count
),
-- Each row is a limit by itself: that of the product's own sources, or that which one of its components sets.
supplied as (
    select product, made + bought as quantity from totals
    union all
    select totals.product, min(totals.bought + supplied.quantity / needs.quantity)
    from supplied
    inner join needs on supplied.product = needs.component
    inner join totals on needs.parent = totals.product
    group by totals.product
),
sellers as (
    select distinct origin as site, product, season from model.arcs
    where kind = 'delivery'
),
docks as (
    select distinct site from model.capacities
    where kind = 'handling'
),
limits as (
    select product, quantity from supplied
    union all
    select sellers.product, sum(if(docks.site is null, 'inf'::double, coalesce(rooms.quantity, 0)))
    from sellers
    left join docks on sellers.site = docks.site
    left join rooms
        on rooms.kind = 'handling'
            and sellers.site = rooms.site
            and sellers.product = rooms.product
            and sellers.season = rooms.season
    group by sellers.product
)
select product, printf('%.6e', min(quantity))::double as quantity
from limits
group by product

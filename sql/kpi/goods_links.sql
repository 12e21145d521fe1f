-- One row per movement between pools of goods: a plant's floor, a site's stock, a zone's sale, and waste.
with sites as (
    select site, kind, if(kind = 'plant', 'floor', 'stock') as door from model.sites
),
next_seasons as (
    select season, coalesce(lead(season) over in_order, first_value(season) over in_order) as next_season
    from model.seasons
    window in_order as (order by position)
),
stocked as (
    select
        pool('floor', balances.site, balances.product, balances.season) as on_floor,
        pool('stock', balances.site, balances.product, balances.season) as in_stock,
        balances.delivered + balances.closing_stock - balances.opening_stock as quantity
    from kpi.balances as balances
    semi join sites on balances.site = sites.site and sites.kind = 'plant'
),
outputs as (
    select made.site, made.season, made.product, yields.by_product, made.quantity * yields.quantity as quantity
    from kpi.production as made
    inner join model.yields as yields
        on made.site = yields.site and made.product = yields.product
            and made.technology is not distinct from yields.technology
),
wasted as (
    select balances.site, balances.product, balances.season, balances.disposed, sites.door
    from kpi.balances as balances
    inner join sites using (site)
    where balances.disposed > 0
),
links as (
    select
        pool(origins.door, flows.origin, flows.product, flows.season) as source,
        pool(destinations.door, flows.destination, flows.product, flows.season) as target,
        flows.quantity
    from kpi.flows as flows
    inner join sites as origins on flows.origin = origins.site
    inner join sites as destinations on flows.destination = destinations.site
    where flows.kind = 'transfer'
    union all
    select pool('stock', origin, product, season), pool('sale', destination, product, ''), quantity
    from kpi.flows
    where kind = 'delivery'
    union all
    select
        pool('floor', made.site, needs.component, made.season),
        pool('floor', made.site, made.product, made.season),
        made.quantity * needs.quantity
    from kpi.production as made
    inner join model.components as needs
        on made.site = needs.site and made.product = needs.product
            and made.technology is not distinct from needs.technology
    union all
    select pool(door, site, product, season), pool('waste', '', product, ''), disposed from wasted
    union all
    -- What is thrown away is a cost of what was made with it.
    select pool('waste', '', by_product, ''), pool('floor', site, product, season), quantity from outputs
    where by_product in (select wasted.product from wasted)
    union all
    select pool('waste', '', product, ''), pool('floor', site, by_product, season), quantity from outputs
    where product in (select wasted.product from wasted)
    union all
    select on_floor, in_stock, quantity from stocked
    union all
    select in_stock, on_floor, -quantity from stocked
    union all
    select
        pool('stock', balances.site, balances.product, balances.season),
        pool('stock', balances.site, balances.product, next_seasons.next_season),
        balances.closing_stock
    from kpi.balances as balances
    inner join next_seasons using (season)
)
select source, target, quantity
from links
where quantity > 0

with next_seasons as (
    select season, coalesce(lead(season) over in_order, first_value(season) over in_order) as next_season
    from model.seasons
    window in_order as (order by position)
),
disposals as (
    select site, product, season, disposals.quantity, disposals.quantity * costs.disposal_cost as cost
    from plan.disposals as disposals
    left join model.site_products as costs using (site, product, season)
),
movements as (
    select destination as site, product, season, quantity as received from kpi.flows
    where kind != 'delivery'
    union all by name
    select origin as site, product, season, quantity as transferred from kpi.flows
    where kind = 'transfer'
    union all by name
    select origin as site, product, season, quantity as delivered from kpi.flows
    where kind = 'delivery'
    union all by name
    select site, product, season, quantity as made from kpi.production
    union all by name
    select made.site, needs.component as product, made.season, made.quantity * needs.quantity as consumed
    from kpi.production as made
    inner join model.components as needs
        on made.site = needs.site and made.product = needs.product
            and made.technology is not distinct from needs.technology
    union all by name
    select made.site, yields.by_product as product, made.season, made.quantity * yields.quantity as yielded
    from kpi.production as made
    inner join model.yields as yields
        on made.site = yields.site and made.product = yields.product
            and made.technology is not distinct from yields.technology
    union all by name
    select site, product, season, quantity as disposed, cost as disposal_cost from disposals
    union all by name
    select site, product, season, quantity as swapped from plan.swaps
    union all by name
    select site, product, season, quantity as closing_stock from plan.seasonal_stock
    union all by name
    select stock.site, stock.product, next_seasons.next_season as season, stock.quantity as opening_stock
    from plan.seasonal_stock as stock
    inner join next_seasons using (season)
)
select
    site,
    product,
    season,
    coalesce(sum(opening_stock), 0) as opening_stock,
    coalesce(sum(received), 0) as received,
    coalesce(sum(made), 0) as made,
    coalesce(sum(consumed), 0) as consumed,
    coalesce(sum(transferred), 0) as transferred,
    coalesce(sum(delivered), 0) as delivered,
    coalesce(sum(closing_stock), 0) as closing_stock,
    coalesce(sum(yielded), 0) as yielded,
    coalesce(sum(disposed), 0) as disposed,
    coalesce(sum(disposal_cost), 0) as disposal_cost,
    -- What enters a plant's stock.
    greatest(coalesce(sum(delivered), 0) + coalesce(sum(closing_stock), 0) - coalesce(sum(opening_stock), 0), 0)
    + coalesce(sum(swapped), 0) as stocked
from movements
group by site, product, season
order by site, product, season

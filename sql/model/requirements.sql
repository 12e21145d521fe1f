-- One row per product: the most that the horizon can need, which bounds what any site does with it in a season.
with needs as (
    select
        product,
        max(max_quantity) as most,
        min(coalesce(nullif(min_quantity, 0), nullif(max_quantity, 0))) as smallest
    from model.demand_limits
    group by zone, product, season
),
totals as (
    select product, fsum(most) as most, min(smallest) as smallest
    from needs
    group by product
),
exploded as (
    select
        ingredients.component as product,
        coalesce(fsum(totals.most * ingredients.quantity), 0) as quantity,
        min(totals.smallest * ingredients.quantity) as smallest_need
    from model.ingredients as ingredients
    left join totals using (product)
    group by ingredients.component
),
yielded as (
    select yields.by_product as product, min(yields.quantity * exploded.smallest_need) as smallest_need
    from model.yields as yields
    inner join exploded using (product)
    group by yields.by_product
)
select
    product,
    printf('%.12e', exploded.quantity + coalesce(surpluses.quantity, 0))::double as quantity,
    coalesce(least(exploded.smallest_need, yielded.smallest_need), nullif(surpluses.quantity, 0)) as smallest_need
from exploded
left join yielded using (product)
left join model.surpluses as surpluses using (product)

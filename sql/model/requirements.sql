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
)
select
    ingredients.component as product,
    printf('%.12e', coalesce(fsum(totals.most * ingredients.quantity), 0))::double as quantity,
    min(totals.smallest * ingredients.quantity) as smallest_need
from model.ingredients as ingredients
left join totals using (product)
group by ingredients.component

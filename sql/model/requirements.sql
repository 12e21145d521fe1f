-- One row per product: the most that the horizon can need, which bounds what any site does with it in a season.
with recursive largest as (
    select product, max(max_quantity) as quantity
    from model.demand
    group by zone, product, season
),
exploded as (
    select product, fsum(quantity) as quantity
    from largest
    group by product
    union all
    select needs.component, fsum(exploded.quantity * needs.quantity)
    from exploded
    inner join model.bill_of_materials as needs on exploded.product = needs.parent
    group by needs.component
)
select products.product, printf('%.12e', coalesce(fsum(exploded.quantity), 0))::double as quantity
from model.products as products
left join exploded using (product)
group by products.product

-- One row per product and anything that goes into it, at any depth, itself included.
-- Where recipes differ, each step takes the most that any of them does.
with recursive needs as (
    select parent, component, max(quantity) as quantity
    from model.bill_of_materials
    group by parent, component
),
exploded as (
    select product, product as component, 1.0::double as quantity
    from model.products
    union all
    select exploded.product, needs.component, fsum(exploded.quantity * needs.quantity)
    from exploded
    inner join needs on exploded.component = needs.parent and needs.quantity > 0
    group by exploded.product, needs.component
)
select product, component, fsum(quantity) as quantity
from exploded
group by product, component

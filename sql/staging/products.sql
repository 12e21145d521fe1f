-- One row per product family, given or rolled up from the items.
with members as (
    select items.product, items.kind, items.weight, items.units, volumes.quantity
    from staging.items as items
    inner join staging.item_volumes as volumes using (item)
    union all by name
    select distinct product, 'finished' as kind
    from raw.sales
    anti join staging.items using (product)
    where product is not null
),
named as (
    select product, 'finished' as kind from raw.demand
    union all
    select parent as product, 'subassembly' as kind from raw.bill_of_materials
    union all
    select component as product, 'raw' as kind from raw.bill_of_materials
    union all
    select product, 'subassembly' as kind from raw.by_products
),
rolled_up as (
    select * from members
    union all by name
    select * from named
    where product is not null and not exists (select 1 from members)
)
select product, kind, weight, source_file, source_line
from raw.products
union all by name
select
    product,
    case
        when bool_or(kind = 'finished') then 'finished'
        when bool_or(kind = 'subassembly') then 'subassembly'
        else 'raw'
    end as kind,
    coalesce(
        sum(weight * quantity) / nullif(sum(units * quantity) filter (where weight is not null), 0),
        avg(weight / units)
    ) as weight
from rolled_up
where not is_given('products')
group by product

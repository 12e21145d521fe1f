-- One row per item: how many the history needed, sold or built into others.
with recursive exploded as (
    select sales.item, greatest(sum(sales.quantity), 0) as quantity, 0 as depth
    from raw.sales as sales
    inner join staging.history as history
        on coalesce(sales.date between history.first_day and history.last_day, history.is_undated)
    group by sales.item
    union all
    select parts.component_item, sum(exploded.quantity * parts.quantity), max(exploded.depth) + 1
    from exploded
    inner join raw.item_components as parts on exploded.item = parts.parent_item
    -- A cycle is reported by a check, and must not hang the run before it.
    where exploded.depth < 100
    group by parts.component_item
),
needed as (
    select items.item, items.product, coalesce(sum(exploded.quantity), 0) as quantity
    from staging.items as items
    left join exploded using (item)
    group by items.item, items.product
)
-- A family with no volume at all weighs its items equally.
select item, if(sum(quantity) over (partition by product) > 0, quantity, 1) as quantity
from needed

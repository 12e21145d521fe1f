-- One row per parent and component family, given or averaged over the items by volume.
with used as (
    select
        parents.product as parent,
        components.product as component,
        sum(volumes.quantity * parts.quantity * components.units) as units
    from raw.item_components as parts
    inner join staging.items as parents on parts.parent_item = parents.item
    inner join staging.items as components on parts.component_item = components.item
    inner join staging.item_volumes as volumes on parents.item = volumes.item
    group by parents.product, components.product
),
made as (
    select items.product as parent, sum(volumes.quantity * items.units) as units
    from staging.items as items
    inner join staging.item_volumes as volumes using (item)
    group by items.product
)
select parent, site, technology, component, quantity, source_file, source_line
from raw.bill_of_materials
union all by name
select
    used.parent,
    used.component,
    -- What a family builds into its own items never leaves it, so it is not output.
    used.units / if(made.units > coalesce(own.units, 0), made.units - coalesce(own.units, 0), made.units) as quantity
from used
inner join made on used.parent = made.parent
left join used as own on used.parent = own.parent and own.parent = own.component
where used.parent != used.component and used.units > 0 and not is_given('bill_of_materials')

-- Every item in a bill of materials is in the item master, where there is one.
-- error on model.bill_of_materials
with named as (
    select
        source_file,
        source_line,
        unnest(['parent_item', 'component_item']) as column_name,
        unnest([parent_item, component_item]) as item
    from raw.item_components
    where not is_given('bill_of_materials')
)
select
    'item_components' as table_name,
    source_file,
    source_line,
    column_name,
    item as value,
    'There is no such item.' as message,
    'Add it to items.' as remedy,
    'staging.items.item' as names_in
from named
anti join staging.items using (item)
where item is not null

-- No product or item is, at any depth, a component of itself.
-- error on model.bill_of_materials
with recursive links as (
    select 'bill_of_materials' as table_name, 'component' as column_name, parent, component, source_file, source_line
    from staging.bill_of_materials
    union all
    select 'item_components', 'component_item', parent_item, component_item, source_file, source_line
    from raw.item_components
),
within as (
    select table_name, parent, component from links
    union
    select within.table_name, within.parent, links.component
    from within
    inner join links on within.table_name = links.table_name and within.component = links.parent
)
select
    links.table_name,
    links.source_file,
    links.source_line,
    links.column_name,
    links.component as value,
    format('This is part of a cycle: {0} needs {1}, which needs {0}.', links.parent, links.component) as message,
    if(
        links.source_file is null,
        'The families of these items feed each other: give the stages separate families in items.',
        'Remove a row of the cycle.'
    ) as remedy
from links
semi join within
    on links.table_name = within.table_name and links.component = within.parent and links.parent = within.component

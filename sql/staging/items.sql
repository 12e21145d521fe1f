-- One row per known item, with its family. Where there is an item master, it says which items are known.
with sold as (
    select
        item,
        arg_max(product, (date, source_line)) as product,
        arg_max(kind, (date, source_line)) as kind,
        coalesce(
            arg_max(weight, (date, source_line)),
            fsum(abs(line_weight)) / nullif(fsum(abs(quantity)) filter (where line_weight is not null), 0)
        ) as weight,
        arg_max(units, (date, source_line)) as units
    from raw.sales
    group by item
),
listed as (
    select distinct on (item) item, product, kind, weight, units
    from raw.items
    order by item, source_file, source_line
),
mentioned as (
    select item from sold
    union
    select unnest([parent_item, component_item]) as item from raw.item_components
    union
    select item from raw.stock
    union
    select item from raw.transfers
    union
    select item from raw.purchases
),
known as (
    select item from listed
    union
    select item from sold
    where product is not null
    union
    select item from mentioned
    where not is_given('items')
)
select
    known.item,
    coalesce(sold.product, listed.product, known.item) as product,
    coalesce(
        sold.kind,
        listed.kind,
        case
            when sold.item is not null then 'finished'
            when known.item in (select parts.parent_item from raw.item_components as parts) then 'subassembly'
            else 'raw'
        end
    ) as kind,
    coalesce(sold.weight, listed.weight) as weight,
    coalesce(sold.units, listed.units, 1) as units
from known
left join sold on known.item = sold.item
left join listed on known.item = listed.item
where known.item is not null

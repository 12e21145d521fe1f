-- Things in the extracts that are usable, but may not be what was meant.
-- warning on staging.items
select
    'sales' as table_name,
    min(source_file) as source_file,
    min(source_line) as source_line,
    'item' as column_name,
    item as value,
    'Its lines disagree on its product, weight or units. Each keeps its own family and units; elsewhere the last holds.'
        as message,
    'These columns describe one item, not the whole line.' as remedy
from raw.sales
where coalesce(product, weight::text, units::text) is not null
group by item
having min(product) != max(product) or min(weight) != max(weight) or min(units) != max(units)
union all
select
    'sales', min(source_file), min(source_line), 'amount', '',
    format(
        '{:,} line(s) have no amount. They take the mean price of their zone, product and season, if any.', count(*)
    ),
    'Write 0 for goods that were free.'
from staging.sales
where amount is null and reason is null and not is_given('demand')
having count(*) > 0 and exists (
        select 1 from raw.sales as priced
        where priced.amount is not null
    )
union all
select
    'sales', null, null, 'amount', null,
    format('In {:,} zone, product and season(s), credits exceed the sales. The price there is 0.', count(*)),
    'Check the signs of the amounts.'
from staging.zone_sales
where price < 0 and mean_units > 0 and not is_given('demand')
having count(*) > 0
union all
select
    'items', null, null, 'weight', null,
    format('{:,} families, such as {}, have no item with a weight. They weigh 1.', count(*), min(product)),
    'Give their items a weight.'
from staging.products
where weight is null and not is_given('products')
having count(*) > 0 and exists (
        select 1 from staging.items as weighed
        where weighed.weight is not null
    )
union all
select
    'stock', min(source_file), min(source_line), 'site', min(site),
    format('{:,} site(s) are not in sites. Their stock is fitted as a DC''s.', count(distinct site)),
    'Add them to sites, or filter them out.'
from raw.stock
anti join staging.listed_sites using (site)
semi join staging.stock_points using (site)
having count(*) > 0

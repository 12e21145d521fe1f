-- One row per extract and outcome: the rows, family units and money that were used or set aside.
with sales as (
    select
        'sales' as table_name,
        if(
            is_given('demand'),
            'demand is given',
            coalesce(sales.reason, placements.reason, if(sold.mean_units <= 0, 'returns cancel the sales', null))
        ) as reason,
        sales.units,
        sales.amount,
        coalesce(abs(sales.line_weight) * sign(sales.quantity), sales.weight) as weight,
        sales.source_file,
        sales.source_line
    from staging.sales as sales
    left join staging.placements as placements on sales.ship_to = placements.ship_to
    left join staging.zone_sales as sold
        on placements.zone = sold.zone
            and sales.product = sold.product
            and sales.season = sold.season
            and sold.mean_units <= 0
            and sales.units != 0
),
points as (
    select distinct found.site, found.product, found.first_day + to_months(months.months_in::int) as month
    from staging.stock_points as found
    inner join staging.season_months as months using (season)
),
movements as (
    select 'stock' as table_name, date, site, item, quantity, source_file, source_line from raw.stock
    union all
    select 'transfers' as table_name, date, origin as site, item, quantity, source_file, source_line from raw.transfers
),
lines as (
    select * from sales
    union all by name
    select
        listed.table_name, listed.reason, listed.quantity * coalesce(items.units, 1) as units,
        listed.amount * if(listed.currency is null, 1, rates.rate) as amount, listed.source_file, listed.source_line
    from raw.set_aside as listed
    left join staging.items as items on listed.item = items.item
    left join staging.exchange_rates as rates on listed.currency = rates.currency
    union all by name
    select 'purchases' as table_name, reason, units, amount, source_file, source_line from staging.purchases
    union all by name
    select
        movements.table_name,
        case
            when is_given('inventory_parameters') then 'inventory_parameters is given'
            when movements.date is null then 'no date'
            when movements.site is null then 'no site'
            when items.item is null then 'unknown item'
            when not exists (
                    select 1 from staging.products as products
                    where products.product = items.product
                ) then 'unknown product'
            when movements.table_name = 'stock' and points.site is null then 'no stock point in its season'
        end as reason,
        movements.quantity * coalesce(items.units, 1) as units,
        movements.source_file,
        movements.source_line
    from movements
    left join staging.items as items on movements.item = items.item
    left join points
        on movements.site = points.site
            and items.product = points.product
            and date_trunc('month', movements.date) = points.month
)
select
    table_name,
    if(reason is null, 'used', 'set aside') as outcome,
    reason,
    count(*) as row_count,
    fsum(units) as units,
    fsum(abs(units)) as gross_units,
    fsum(amount) as amount,
    fsum(weight) as weight,
    min(source_file) as first_file,
    arg_min(source_line, (source_file, source_line)) as first_line
from lines
group by table_name, reason
union all by name
select
    table_name,
    'set aside' as outcome,
    'total row' as reason,
    sum(total_rows)::bigint as row_count,
    min(source_file) as first_file
from raw.files
where total_rows > 0
group by table_name

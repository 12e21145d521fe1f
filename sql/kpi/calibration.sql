with sold as (
    select
        sales.site, fsum(sales.units / coalesce(counts.times, 1)) as units,
        fsum(sales.amount / coalesce(counts.times, 1)) as amount
    from staging.sales as sales
    left join staging.month_counts as counts on month(sales.date) = counts.month
    where sales.reason is null and (select settings.keeps_sources from staging.settings as settings)
    group by sales.site
),
actual as (
    select site, unnest(['volume', 'revenue']) as measure, unnest([units, amount]) as actual from sold
    union all
    select stock.site, 'stock', sum(stock.quantity * items.units) / count(distinct stock.date)
    from raw.stock as stock
    inner join staging.items as items on stock.item = items.item
    inner join staging.history as history on stock.date between history.first_day and history.last_day
    group by stock.site
),
modelled as (
    select
        origin as site, unnest(['volume', 'revenue']) as measure, unnest([sum(quantity), sum(goods_value)]) as modelled
    from kpi.flow_money
    where kind = 'delivery'
    group by origin
    union all
    select
        inventory.site,
        'stock',
        sum((inventory.cycle_safety_stock + inventory.seasonal_stock) * seasons.days)
        / (select sum(every.days) from model.seasons as every)
    from kpi.inventory as inventory
    inner join model.seasons as seasons using (season)
    group by inventory.site
)
select
    site,
    measure,
    actual.actual,
    coalesce(modelled.modelled, 0) as modelled,
    coalesce(modelled.modelled, 0) / nullif(actual.actual, 0) - 1 as deviation
from actual
full join modelled using (site, measure)
where (select settings.keeps_sources from staging.settings as settings)
order by measure, site

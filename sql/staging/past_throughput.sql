-- One row per site, product and whole past season: what it sold and, at a DC, sent on to other sites.
with shipped as (
    select site, product, date_trunc('month', date) as month, sum(units) as units
    from staging.sales
    where site is not null and product is not null
    group by site, product, date_trunc('month', date)
    union all
    select transfers.origin, items.product, date_trunc('month', transfers.date), sum(transfers.quantity * items.units)
    from raw.transfers as transfers
    inner join staging.items as items using (item)
    anti join staging.listed_sites as plants on transfers.origin = plants.site and plants.kind = 'plant'
    where transfers.origin != transfers.destination
    group by transfers.origin, items.product, date_trunc('month', transfers.date)
),
seasonal as (
    select
        shipped.site,
        shipped.product,
        months.season,
        (shipped.month - to_months(months.months_in::int))::date as first_day,
        round(sum(shipped.units), 6) as throughput
    from shipped
    inner join staging.season_months as months on month(shipped.month) = months.month
    group by shipped.site, shipped.product, months.season, first_day
),
lengths as (
    select season, count(*)::int as months
    from staging.season_months
    group by season
)
select seasonal.site, seasonal.product, seasonal.season, seasonal.first_day, seasonal.throughput
from seasonal
inner join lengths using (season)
-- A season that the sales cover only in part would understate throughput.
inner join staging.history as history
    on seasonal.first_day >= history.first_sales_day
        and seasonal.first_day + to_months(lengths.months) <= history.last_sales_day + 1

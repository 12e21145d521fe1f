-- One row per zone, product and season: net sales in the history, and their mean for one such season.
with monthly as (
    select
        placements.zone,
        sales.product,
        sales.season,
        month(sales.date) as month,
        count(*) as line_count,
        fsum(sales.units) as units,
        fsum(sales.amount) as amount,
        fsum(sales.units) filter (where sales.amount is not null) as priced_units
    from staging.sales as sales
    inner join staging.placements as placements using (ship_to)
    where sales.reason is null and placements.zone is not null
    group by placements.zone, sales.product, sales.season, month(sales.date)
)
select
    monthly.zone,
    monthly.product,
    monthly.season,
    sum(monthly.line_count)::bigint as line_count,
    sum(monthly.units) as units,
    sum(monthly.amount) as amount,
    round(sum(monthly.units / occurrences.times), 9) as mean_units,
    sum(monthly.amount / occurrences.times) / nullif(sum(monthly.priced_units / occurrences.times), 0) as price
from monthly
inner join staging.month_counts as occurrences using (month)
group by monthly.zone, monthly.product, monthly.season

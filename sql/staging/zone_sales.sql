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
    round(sum(monthly.units / coalesce(occurrences.times, 1)), 9) as mean_units,
    sum(monthly.amount / coalesce(occurrences.times, 1))
    / nullif(sum(monthly.priced_units / coalesce(occurrences.times, 1)), 0) as price
from monthly
-- Sales with no dates count once.
left join staging.month_counts as occurrences using (month)
group by monthly.zone, monthly.product, monthly.season

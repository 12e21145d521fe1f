-- One row: the days whose sales make demand, and the whole months that the sales cover.
with covered as (
    select
        min(month) as first_sales_day,
        -- Where no month has late sales, as in monthly totals, an early last date says nothing.
        case
            when arg_max(reaches_month_end, month) or not bool_or(reaches_month_end) then last_day(max(month))
            else max(month) - 1
        end as last_sales_day
    from staging.sales_months
    where not is_stray
),
ended as (
    select
        covered.first_sales_day,
        covered.last_sales_day,
        settings.history_from,
        -- With no dates, sales cannot be shared among seasons.
        settings.is_undated and (select count(*) = 1 from staging.seasons) as is_undated,
        coalesce(settings.history_to, covered.last_sales_day) as last_day
    from covered
    cross join staging.settings as settings
)
select
    coalesce(history_from, (last_day + 1 - interval 1 year)::date) as first_day,
    last_day,
    first_sales_day,
    last_sales_day,
    is_undated
from ended

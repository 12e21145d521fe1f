with sales as (
    select dated.date from raw.sales as dated
    semi join staging.sales_months as months on date_trunc('month', dated.date) = months.month and not months.is_stray
)
select
    any_value(history.first_day) as first_day, any_value(history.last_day) as last_day, min(sales.date) as first_sale,
    max(sales.date) as last_sale
from staging.history as history
left join sales on true

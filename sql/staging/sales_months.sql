-- One row per month with sales, and whether its dates are strays, far from the rest.
with months as (
    select
        date_trunc('month', date)::date as month,
        count(*) as line_count,
        bool_or(date > last_day(date) - 5) as reaches_month_end
    from raw.sales
    where date is not null
    group by date_trunc('month', date)
),
gaps as (
    select *, coalesce(date_diff('month', lag(month) over (order by month), month) > 3, true) as starts_run
    from months
),
runs as (
    select *, sum(starts_run::int) over (order by month) as run
    from gaps
),
sized as (
    select *, sum(line_count) over (partition by run) as run_lines, count(*) over (partition by run) as run_months
    from runs
)
select
    month,
    line_count,
    reaches_month_end,
    run_lines < max(run_lines) over () * if(run_months < 3, 0.2, 0.02) as is_stray
from sized

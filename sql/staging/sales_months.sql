-- One row per month with sales, and whether its dates are strays: far from the rest, or a trickle after them.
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
),
judged as (
    select
        sized.*,
        sized.run_lines < max(sized.run_lines) over () * if(sized.run_months < 3, 0.2, 0.02) as is_apart,
        -- Against the same month a year before, so that a quiet season is not taken for strays.
        coalesce(sized.line_count < 0.1 * before.line_count, false) as is_thin
    from sized
    left join months as before on sized.month = before.month + interval 1 year
)
select
    month,
    line_count,
    reaches_month_end,
    is_apart or bool_and(is_apart or is_thin) over (order by month desc) as is_stray
from judged

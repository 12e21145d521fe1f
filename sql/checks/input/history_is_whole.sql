-- The sales fill the history, the history fills the year, and no date is far from the rest.
-- warning on staging.history
with months as (
    select unnest(generate_series(date_trunc('month', first_day), last_day, interval 1 month))::date as month
    from staging.history
    where exists (select 1 from raw.sales) and not is_given('demand')
),
empty as (
    select months.month
    from months
    semi join staging.season_months as seasons on month(months.month) = seasons.month
    anti join staging.sales_months as sold on months.month = sold.month
)
select
    'sales' as table_name,
    format(
        '{} month(s) of the history have no sales, from {}. They count as no demand.',
        count(*), strftime(min(month), '%Y-%m')
    ) as message,
    'Check that the extract is whole, or set `history` in study.yaml.' as remedy
from empty
having count(*) > 0
union all
select
    'sales',
    format('The history runs only from {} to {}, and demand is not scaled up to a year.', first_day, last_day),
    'Use a whole year, or give fixed costs for the same time.'
from staging.history
where last_day - first_day < 364 and exists (select 1 from months)
union all by name
select
    'sales' as table_name,
    min(sales.source_file) as source_file,
    arg_min(sales.source_line, (sales.source_file, sales.source_line)) as source_line,
    'date' as column_name,
    arg_min(sales.date, (sales.source_file, sales.source_line))::text as value,
    format('{:,} line(s) have stray dates, apart from or after the rest. They do not move the history.', count(*))
        as message,
    'Correct them if they are real sales.' as remedy
from raw.sales as sales
semi join staging.sales_months as sold on date_trunc('month', sales.date) = sold.month and sold.is_stray
having count(*) > 0

-- Where sales are used, no month is in two seasons.
-- error on model.seasons
select
    min(seasons.source_file) as source_file,
    max(seasons.source_line) as source_line,
    'first_month' as column_name,
    months.month::text as value,
    format('This month is in more than one season: {}.', string_agg(seasons.season, ', ' order by seasons.position))
        as message,
    'Set first_month and last_month so that seasons do not overlap.' as remedy
from staging.season_months as months
inner join model.seasons as seasons using (season)
where exists (select 1 from raw.sales) and (not is_given('demand') or exists (select 1 from staging.stock_points))
group by months.month
having count(*) > 1

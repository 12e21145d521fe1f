-- One row per season and month of the year in it.
select seasons.season, months.month, (months.month - seasons.first_month + 12) % 12 as months_in
from staging.seasons as seasons
inner join generate_series(1, 12) as months (month)
    on (months.month - seasons.first_month + 12) % 12 <= (seasons.last_month - seasons.first_month + 12) % 12

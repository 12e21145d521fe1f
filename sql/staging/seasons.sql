-- One row per season, with its place in the cycle and its months.
with listed as (
    select season, days, first_month, last_month, source_file, source_line
    from raw.seasons
    union all by name
    select 'year' as season
    where not exists (select 1 from raw.seasons)
),
numbered as (
    select
        *,
        row_number() over (order by source_file, source_line) as position,
        count(*) over () as season_count
    from listed
),
started as (
    select * replace (coalesce(first_month, ceil(12 * (position - 1) / season_count)::bigint + 1) as first_month)
    from numbered
)
select
    season,
    coalesce(days, 365 / season_count) as days,
    first_month,
    coalesce(
        last_month,
        (coalesce(lead(first_month) over in_order, first_value(first_month) over in_order) + 10) % 12 + 1
    ) as last_month,
    position,
    source_file,
    source_line
from started
window in_order as (order by position)

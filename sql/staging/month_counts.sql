-- One row per month of the year in the history: how many times it occurs there.
with days as (
    select unnest(generate_series(first_day, last_day, interval 1 day)) as day
    from staging.history
)
-- A month seen only in part counts as once: demand is never extrapolated.
select month(day) as month, greatest(round(sum(1 / day(last_day(day))), 9), 1) as times
from days
group by month(day)

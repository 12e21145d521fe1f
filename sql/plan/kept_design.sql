-- The design that the scenario must keep, if any: today's, or another scenario's.
with today as (
    select 'site' as kind, site as place, layout as choice from model.layouts
    where is_current
    union all
    select 'option', site, option from model.capacity_options
    where is_current
)
select today.kind, today.place, today.choice
from today
inner join staging.settings as settings on settings.keeps_today

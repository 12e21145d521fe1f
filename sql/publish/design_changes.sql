-- How a scenario's design differs from the one published before. No row: either run has no plan.
with old as (
    select site as place, 'layout' as kind, layout as choice from previous.kpi.sites
    where scenario = getvariable('scenario')
    union all
    select site, 'option ' || option, if(is_installed, 'installed', null) from previous.kpi.options
    where scenario = getvariable('scenario')
    union all
    select market, 'policy', policy from previous.kpi.markets
    where scenario = getvariable('scenario')
),
new as (
    select site as place, 'layout' as kind, layout as choice from kpi.sites
    where scenario = getvariable('scenario')
    union all
    select site, 'option ' || option, if(is_installed, 'installed', null) from kpi.options
    where scenario = getvariable('scenario')
    union all
    select market, 'policy', policy from kpi.markets
    where scenario = getvariable('scenario')
)
select
    coalesce(string_agg(
        case
            when kind = 'layout' and old.choice is null then 'opened ' || place
            when kind = 'layout' and new.choice is null then 'closed ' || place
            else format('{} {}: {} to {}', place, kind, coalesce(old.choice, 'none'), coalesce(new.choice, 'none'))
        end,
        '; ' order by kind, place
    ), '') as changes
from old
full join new using (place, kind)
where old.choice is distinct from new.choice
having exists (select earlier.place from old as earlier)

-- How a scenario's design differs from the one published before. No row: either run has no plan.
with options as (
    -- By name, since results from before options could be divided have no share.
    select true as is_old, * from previous.kpi.options
    union all by name
    select false as is_old, * from kpi.options
),
installed as (
    select
        is_old, site, 'option ' || option as kind,
        case when share < 1 then format('{:.3g}% installed', 100 * share) else 'installed' end as choice
    from options
    where scenario = getvariable('scenario') and is_installed
),
old as (
    select site as place, 'layout' as kind, layout as choice from previous.kpi.sites
    where scenario = getvariable('scenario')
    union all
    select site, kind, choice from installed
    where is_old
    union all
    select market, 'policy', policy from previous.kpi.markets
    where scenario = getvariable('scenario')
),
new as (
    select site as place, 'layout' as kind, layout as choice from kpi.sites
    where scenario = getvariable('scenario')
    union all
    select site, kind, choice from installed
    where not is_old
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

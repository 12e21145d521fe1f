-- A scenario that keeps a design has exactly that design.
-- error on kpi.sites
with chosen as (
    select 'site' as kind, site as place, layout as choice, 1 as share from plan.sites
    union all
    select 'option', site, option, share from plan.options
    union all
    select 'policy', market, policy, 1 from plan.markets
)
select format('The {} {} of {} differs from the design to keep.', kind, choice, place) as message
from chosen
full join plan.kept_design as kept using (kind, place, choice)
cross join staging.settings as settings
where (chosen.place is null or kept.place is null or abs(chosen.share / kept.share - 1) > 1e-6)
    and (
        settings.keeps_design_of is not null or (settings.keeps_today and kind != 'policy')
    )

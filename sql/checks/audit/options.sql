-- Installed options fit their site's layout and its area, one to an exclusive group (9.6, 9.7).
-- error on kpi.options
with installed as (
    select
        site, option, options.area * chosen.share as area, options.exclusive_group, sites.layout, chosen.share,
        options.divisible
    from model.capacity_options as options
    inner join plan.options as chosen using (site, option)
    inner join kpi.sites as sites using (site)
)
select format('Option {} does not fit the layout of {}.', option, site) as message
from installed
anti join model.option_fits using (site, option, layout)
union all
select format('The options at {} take more area than its layout has.', installed.site)
from installed
inner join model.layouts as layouts using (site, layout)
group by installed.site, layouts.area
having exceeds(sum(installed.area), layouts.area)
union all
select format('{} has a share of {} of option {}.', site, share, option)
from installed
where share <= 0 or exceeds(share, 1) or (share != 1 and not divisible)
union all
select format('{} has several options of the exclusive group {}.', site, exclusive_group)
from installed
where exclusive_group is not null
group by site, exclusive_group
having count(*) > 1

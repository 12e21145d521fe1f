with planned as (
    select scenario from kpi.summary
    where objective_value is not null and exists (
            select 1 from kpi.sites as sites
            where sites.scenario = 'base'
        )
),
base as (
    select planned.scenario, sites.site, sites.layout
    from planned
    inner join kpi.sites as sites on sites.scenario = 'base'
),
own as (
    select sites.scenario, sites.site, sites.layout from kpi.sites as sites
    semi join planned using (scenario)
)
select
    scenario,
    site,
    base.layout as base_layout,
    own.layout,
    case when base.layout is null then 'opened' when own.layout is null then 'closed' else 'changed' end as change
from base
full join own using (scenario, site)
where base.layout is distinct from own.layout
order by scenario, site

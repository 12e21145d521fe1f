with planned as (
    select own.scenario
    from kpi.summary as own
    -- Only plans made from the same data are compared.
    inner join kpi.summary as other
        on other.scenario = 'base' and own.data_fingerprint = other.data_fingerprint and own.is_stale = other.is_stale
    where own.objective_value is not null and other.objective_value is not null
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

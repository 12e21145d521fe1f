-- One row per limit on the number of open sites, and site that it counts.
with limits as (
    select
        'max_' || sites.kind || 's' as open_limit, sites.site,
        if(sites.kind = 'dc', settings.max_dcs, settings.max_plants) as max_open
    from model.sites as sites
    cross join staging.settings as settings
    union all
    select 'greenfield.count', sites.site, settings.greenfield_count
    from staging.new_sites as sites
    inner join staging.settings as settings on settings.keeps_design_of is null
)
select open_limit, site, max_open
from limits
where max_open is not null

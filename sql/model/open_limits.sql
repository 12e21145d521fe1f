-- One row per limit on the number of open sites, and site that it counts.
with limits as (
    select
        'max_' || sites.kind || 's' as open_limit, sites.site, null::bigint as min_open,
        if(sites.kind = 'dc', settings.max_dcs, settings.max_plants) as max_open, false as is_rule
    from model.sites as sites
    cross join staging.settings as settings
    union all
    select 'greenfield.count', sites.site, null, settings.greenfield_count, false
    from staging.new_sites as sites
    inner join staging.settings as settings on settings.keeps_design_of is null
    where not sites.is_placed or settings.greenfield_count > 0
    union all
    select
        'open ' || coalesce(counts.kind, 'site') || 's' || coalesce(' in ' || counts."group", ''), sites.site,
        counts.min_open, counts.max_open, true
    from model.site_counts as counts
    inner join model.members as members
        on coalesce(counts."group", '') = members.name and members.role = 'site' and not members.is_copy
    inner join model.sites as sites on members.member = sites.site and sites.kind = coalesce(counts.kind, sites.kind)
)
select open_limit, site, min_open, max_open, is_rule
from limits
where coalesce(min_open, max_open) is not null

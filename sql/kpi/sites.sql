select
    sites.site,
    chosen.layout is not null as is_open,
    chosen.layout,
    sites.kind,
    sites.country,
    sites.latitude,
    sites.longitude,
    today.layout as current_layout,
    case
        when count(today.layout) over () = 0 then null
        when today.layout is null then if(chosen.layout is null, 'unused', 'opened')
        when chosen.layout is null then 'closed'
        else if(chosen.layout = today.layout, 'kept', 'changed')
    end as change,
    sites.copy_of
from model.sites as sites
left join plan.sites as chosen on sites.site = chosen.site
left join model.layouts as today on sites.site = today.site and today.is_current
order by sites.site

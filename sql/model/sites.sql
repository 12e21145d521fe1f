-- One row per site, with the whole cost of closing it.
with found as (
    select distinct on (name) name, latitude, longitude from staging.site_locations
    where table_name = 'sites'
)
select
    sites.site,
    sites.kind,
    sites.country,
    coalesce(sites.latitude, found.latitude) as latitude,
    coalesce(sites.longitude, found.longitude) as longitude,
    case
        when not settings.keeps_today then sites.status
        when sites.site in (
                select layouts.site from model.stated_layouts as layouts
                where layouts.is_current
            )
            then 'open'
        else 'closed'
    end as status,
    sites.closing_cost + (
        select coalesce(sum(today.closing_cost + today.lease_penalty), 0)
        from model.stated_layouts as today
        where today.site = sites.site and today.is_current and not settings.is_later_year
    ) as closing_cost,
    sites.min_throughput,
    sites.max_throughput,
    -- Whether its seasonal stock can serve more than its deliveries.
    sites.kind = 'dc' or coalesce(settings.plant_stock = 'any', false) as passes_stock_on,
    new_sites.pattern as copy_of,
    sites.source_file,
    sites.source_line
from model.stated_sites as sites
cross join staging.settings as settings
left join staging.new_sites as new_sites on sites.site = new_sites.site
left join found on sites.site = found.name

-- One row per site and layout; a site with none listed has a free one, which is current if the site runs today.
select
    site, layout, fixed_cost, area, is_current, tenure, investment, life_years, salvage_value, cost_of_capital,
    setup_cost, rent, operating_cost, closing_cost, lease_penalty, currency, source_file, source_line
from raw.layouts
union all by name
select distinct
    sites.site,
    'current' as layout,
    exists (
        select 1 from raw.layouts as marked
        where marked.is_current
    ) and sites.site in (select running.site from staging.running_sites as running) as is_current
from staging.listed_sites as sites
anti join raw.layouts using (site)

-- In `as_is`, one row per site, zone, product and season: the site's share of the sales that name their site.
with shipped as (
    select sales.site, placements.zone, sales.product, sales.season, fsum(sales.units) as units
    from staging.sales as sales
    inner join staging.placements as placements using (ship_to)
    semi join model.sites using (site)
    where sales.reason is null and placements.zone is not null and (select keeps_sources from staging.settings)
    group by sales.site, placements.zone, sales.product, sales.season
)
select site, zone, product, season, units / sum(units) over (partition by zone, product, season) as share
from shipped
where units > 0

-- An open DC ships its minimum weight in every season (9.17).
-- error on kpi.inventory
with shipped as (
    select inventory.site, inventory.season, sum(inventory.throughput * products.weight) as weight
    from kpi.inventory as inventory
    inner join model.products as products using (product)
    group by inventory.site, inventory.season
)
select
    format(
        '{} ships a weight of {} in {}, under its minimum of {}.',
        sites.site, coalesce(shipped.weight, 0), seasons.season, sites.min_throughput
    ) as message
from model.sites as sites
semi join plan.sites as chosen on sites.site = chosen.site
cross join model.seasons as seasons
left join shipped on sites.site = shipped.site and seasons.season = shipped.season
where sites.kind = 'dc' and exceeds(sites.min_throughput, coalesce(shipped.weight, 0))

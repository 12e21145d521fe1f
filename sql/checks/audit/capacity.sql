-- Production, peak stock under the true curves, and outflow are within the capacity installed (9.11, 9.20, 9.21).
-- error on kpi.capacity_use
with needs as (
    select site, product, season, 'storage' as kind from kpi.inventory
    where peak_stock > 0
    union all
    select site, product, season, 'handling' from kpi.balances
    where transferred + delivered > 0
),
placed as (
    select shares.site, shares.product, shares.season, technologies.kind, sum(shares.share) as share
    from plan.technology_shares as shares
    inner join model.technologies as technologies using (technology)
    semi join model.technology_products using (technology, product)
    where shares.share > 0
    group by shares.site, shares.product, shares.season, technologies.kind
)
select format('{} uses {} of {} in {}, and has {}.', site, used, technology, season, capacity) as message
from kpi.capacity_use
where exceeds(used, capacity)
union all
select format('The {} of {} at {} in {} has no technology.', needs.kind, needs.product, needs.site, needs.season)
from needs
semi join model.capacities using (site, kind)
left join placed using (site, product, season, kind)
where exceeds(1, coalesce(placed.share, 0))

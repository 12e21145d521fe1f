-- Where a plant could hold goods for a transfer or for production, the study says whether it may.
-- warning on model.arcs
with outlets as (
    select origin as site, product from model.candidate_arcs
    where kind = 'transfer'
    union all
    select site, component from model.components
)
select
    'study.yaml' as source_file,
    format(
        'plant_stock is not set, so seasonal stock at {:,} plant(s), such as {}, can only be delivered to zones. '
        || 'It cannot be sent to another site, or built into a product.',
        count(distinct outlets.site), min(outlets.site)
    ) as message,
    'Write `plant_stock: any` to allow that, or `plant_stock: deliveries` to keep it so.' as remedy
from outlets
semi join model.supplied using (site, product)
semi join model.sites as sites on outlets.site = sites.site and sites.kind = 'plant'
semi join model.products as products on outlets.product = products.product and products.kind != 'raw'
inner join staging.settings as settings on settings.plant_stock is null
where (select count(*) from model.seasons) > 1
having count(*) > 0

-- A site lists a product in all seasons or none, and a plant lists what it makes and uses.
-- error on model.site_products
with listed as (
    select site, product, count(*) as season_count, min(source_file) as source_file, min(source_line) as source_line
    from model.site_products
    group by site, product
),
needed as (
    select site, product, 'makes' as verb, source_file, source_line from raw.production
    union all
    select production.site, needs.component, 'uses', production.source_file, production.source_line
    from raw.production as production
    inner join model.components as needs
        on production.site = needs.site and production.product = needs.product
            and production.technology is not distinct from needs.technology
    union all
    select production.site, yields.by_product, 'yields', production.source_file, production.source_line
    from raw.production as production
    inner join model.yields as yields
        on production.site = yields.site and production.product = yields.product
            and production.technology is not distinct from yields.technology
)
select
    'site_products' as table_name,
    source_file,
    source_line,
    'season' as column_name,
    null as value,
    format('{} lists {} in some seasons only.', site, product) as message,
    'Add the other seasons, or a row with a blank season.' as remedy
from listed
where season_count < (select count(*) from model.seasons)
union all
select
    'production', min(needed.source_file), min(needed.source_line), 'product', needed.product,
    format('{} {} {}, but does not list it in site_products.', needed.site, min(needed.verb), needed.product),
    'Add that row to site_products.'
from needed
anti join listed using (site, product)
semi join model.sites as sites on needed.site = sites.site and sites.kind = 'plant'
semi join model.products using (product)
group by needed.site, needed.product

-- Production is at a plant, of a manufactured product, with a production technology that serves it.
-- error on model.production
with faults as (
    select
        production.source_file,
        production.source_line,
        case
            when sites.kind = 'dc'
                then ['site', production.site, 'A DC makes nothing.', 'Make the site a plant, or remove the row.']
            when products.kind = 'raw'
                then ['product', production.product, 'A raw material is only bought.', 'Make it a subassembly.']
            when technologies.kind != 'production'
                then [
                        'technology', production.technology, format('It is a {} technology.', technologies.kind),
                        'Name a production technology, or leave it blank.'
                    ]
            when technologies.kind = 'production' and products.product is not null and served.product is null
                then [
                        'technology', production.technology, format('It does not serve {}.', production.product),
                        'List the product for it in technology_products.'
                    ]
        end as fault
    from raw.production as production
    left join model.sites as sites on production.site = sites.site
    left join model.products as products on production.product = products.product
    left join model.technologies as technologies on production.technology = technologies.technology
    left join model.technology_products as served
        on production.technology = served.technology and production.product = served.product
)
select source_file, source_line, fault[1] as column_name, fault[2] as value, fault[3] as message, fault[4] as remedy
from faults
where fault is not null

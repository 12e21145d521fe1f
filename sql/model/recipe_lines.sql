-- One row per plant, product and technology that can make it, and `item` that goes into a unit or comes out with it.
with ways as (
    select distinct site, product, technology from model.production
),
given as (
    select
        'bill_of_materials' as table_name, parent, site, technology, component as item, quantity, source_file,
        source_line
    from model.bill_of_materials
    union all
    select 'by_products', parent, site, technology, product, quantity, source_file, source_line
    from model.by_products
)
select
    ways.site, ways.product, ways.technology, given.item, given.quantity, given.site is not null as names_site,
    given.table_name, given.source_file, given.source_line
from ways
inner join given on ways.product = given.parent
where (given.site is null or given.site = ways.site)
    and (given.technology is null or given.technology = ways.technology)
qualify rank() over (
        partition by given.table_name, ways.site, ways.product, ways.technology
        order by (given.site is not null)::int + (given.technology is not null)::int desc
    ) = 1

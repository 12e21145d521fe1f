-- One row per row of the tables about sites that some plan can use.
-- A closed site's rows count as used, since a baseline or another scenario may open it.
with shut as (
    select site from model.sites
    where status = 'closed'
),
held as (
    select site, product from model.activities
    union
    select site, product from model.site_products
    semi join shut using (site)
),
-- Storage and handling limit even the products that they do not serve, which then cannot be held or shipped.
loads as (
    select site, technology, product, season from model.recipes
    union
    select capacities.site, capacities.technology, activities.product, activities.season
    from model.capacities as capacities
    inner join model.activities as activities using (site, season)
    where (capacities.kind = 'storage' and activities.stores) or (capacities.kind = 'handling' and activities.ships)
    union
    select capacities.site, capacities.technology, held.product, capacities.season
    from model.capacities as capacities
    inner join held using (site)
    semi join shut using (site)
),
-- Stock that costs nothing and takes no space changes no plan.
stocked as (
    select activities.site, activities.product
    from model.activities as activities
    inner join model.site_products as costs using (site, product, season)
    where (activities.has_throughput or activities.has_cover) and (costs.holding_cost > 0 or activities.site in (
            select stores.site from model.capacities as stores
            where stores.kind = 'storage'
        ))
    union all
    select site, product from held
    semi join shut using (site)
),
made as (
    select site, product, technology, season from model.recipes
    union all
    select site, product, technology, season from model.production
    semi join shut using (site)
)
select 'sites' as table_name, source_file, source_line from model.sites
where status = 'closed' or site in (select held.site from held)
union
select 'technologies', source_file, source_line from model.technologies
semi join loads using (technology)
union
select 'technology_products', source_file, source_line from model.technology_products
semi join loads using (technology, product)
union
select 'layout_capacities', source_file, source_line from model.layout_capacities
semi join loads using (site, technology, season)
union
select 'capacity_options', source_file, source_line from model.capacity_options
semi join loads using (site, technology)
union
select 'option_capacities', seasonal.source_file, seasonal.source_line from model.option_capacities as seasonal
inner join model.capacity_options using (site, option)
semi join loads using (site, technology, season)
union
select 'option_layouts', fits.source_file, fits.source_line from model.option_layouts as fits
inner join model.capacity_options using (site, option)
semi join loads using (site, technology)
union
select 'production', source_file, source_line from model.production
semi join made using (site, product, season)
union
select 'production_limits', source_file, source_line from model.production_limits
semi join made using (site, product, season)
union
-- A minimum that cannot be made keeps its plant closed.
select 'production_limits', source_file, source_line from model.production_limits
where min_quantity > 0
union
select 'site_products', source_file, source_line from model.site_products
semi join held using (site, product)
union
select 'inventory_parameters', source_file, source_line from model.stock_curves
semi join stocked using (site, product)
union
-- A stated 0 overrules a less specific curve.
select 'inventory_parameters', source_file, source_line from model.stock_curves
where a = 0

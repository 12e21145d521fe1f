-- One row per site, product and season that goods can reach from a source.
with recursive makeable as (
    select production.site, production.product, coalesce(production.technology, '') as technology, production.season
    from model.production as production
    semi join model.sites as sites on production.site = sites.site and sites.status != 'closed'
),
needs as (
    select
        site, product, coalesce(technology, '') as technology, component,
        count(*) over (partition by site, product, technology) as component_count
    from model.components
),
transfers as materialized (
    select distinct origin, destination, product, season
    from model.candidate_arcs
    where kind = 'transfer'
),
reached as (
    (
        select destination as site, product, season from model.candidate_arcs
        where kind = 'supply'
        union all
        select makeable.site, makeable.product, makeable.season from makeable
        anti join needs using (site, product, technology)
        union all
        -- Whether or not the recipe can run, since a by-product may be fed back into what it comes from.
        select makeable.site, yields.by_product, makeable.season from makeable
        inner join model.yields as yields
            on makeable.site = yields.site and makeable.product = yields.product
                and makeable.technology = coalesce(yields.technology, '')
    )
    union
    (
        select transfers.destination, reached.product, reached.season
        from reached
        inner join transfers
            on reached.site = transfers.origin
                and reached.product = transfers.product
                and reached.season = transfers.season
        union all
        select reached.site, reached.product, seasons.season
        from reached
        inner join model.sites as sites on reached.site = sites.site and sites.passes_stock_on
        inner join model.products as products on reached.product = products.product and products.kind != 'raw'
        cross join model.seasons as seasons
        union all
        -- Making a product takes all its components, so this looks at everything reached so far.
        select makeable.site, makeable.product, makeable.season
        from makeable
        inner join needs
            on makeable.site = needs.site and makeable.product = needs.product
                and makeable.technology = needs.technology
        inner join recurring.reached as so_far
            on makeable.site = so_far.site and needs.component = so_far.product and makeable.season = so_far.season
        group by makeable.site, makeable.product, makeable.technology, makeable.season
        having count(distinct needs.component) = max(needs.component_count)
    )
)
select site, product, season from reached

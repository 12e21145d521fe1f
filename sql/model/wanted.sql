-- One row per site, product and season that is supplied and from which goods can go on to a sale, or be thrown away.
with recursive transfers as materialized (
    select distinct arcs.origin, arcs.destination, arcs.product, arcs.season
    from model.candidate_arcs as arcs
    semi join model.supplied as supplied
        on arcs.origin = supplied.site and arcs.product = supplied.product and arcs.season = supplied.season
    where arcs.kind = 'transfer'
),
selling as (
    select distinct origin as site, product, season
    from model.candidate_arcs
    where kind = 'delivery'
),
uses as (
    select distinct ways.site, ways.product, ways.season, needs.component
    from model.feasible_production as ways
    inner join model.components as needs
        on ways.site = needs.site and ways.product = needs.product
            and ways.technology is not distinct from needs.technology
),
reached as (
    (
        -- Seasonal stock lets any season supply a sale.
        select supplied.site, supplied.product, supplied.season
        from model.supplied as supplied
        inner join model.products as products using (product)
        inner join selling using (site, product)
        where products.kind != 'raw' or selling.season = supplied.season
        union all
        select site, product, season from model.disposals
    )
    union
    (
        select transfers.origin, reached.product, reached.season
        from reached
        inner join transfers
            on reached.site = transfers.destination
                and reached.product = transfers.product
                and reached.season = transfers.season
        union all
        select reached.site, reached.product, seasons.season
        from reached
        inner join model.sites as sites on reached.site = sites.site and sites.passes_stock_on
        inner join model.products as products on reached.product = products.product and products.kind != 'raw'
        cross join model.seasons as seasons
        union all
        select reached.site, needs.component, reached.season
        from reached
        inner join uses as needs using (site, product, season)
    )
)
select site, product, season from reached

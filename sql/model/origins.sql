-- One row per site and product from which goods can go on to a duty by origin, and origin that they can have there.
-- Countries that no duty on the product tells apart are one origin, with an empty name.
with recursive links as materialized (
    select distinct kind, origin, destination, product, country_left, country_entered
    from model.arcs
    semi join model.origin_duties using (product)
),
tracked as (
    select distinct links.origin as site, links.product
    from links
    semi join model.origin_duties as duties
        on links.kind = duties.kind and links.product = duties.product
            and links.country_left = duties.origin_country and links.country_entered = duties.destination_country
    where links.kind != 'supply'
    union
    select links.origin, links.product
    from tracked
    inner join links on links.kind = 'transfer' and tracked.site = links.destination and tracked.product = links.product
),
made as (
    select site, product from model.recipes
    union
    select site, by_product from model.yields
),
sources as (
    select destination as site, product, country_left as made_in from links
    where kind = 'supply'
    union
    select made.site, made.product, sites.country
    from made
    inner join model.sites as sites using (site)
),
reached as (
    select distinct sources.site, sources.product, coalesce(named.made_in, '') as made_in
    from sources
    semi join tracked using (site, product)
    left join model.origin_duties as named on sources.product = named.product and sources.made_in = named.made_in
    union
    select links.destination, reached.product, reached.made_in
    from reached
    inner join links on links.kind = 'transfer' and reached.site = links.origin and reached.product = links.product
    semi join tracked on links.destination = tracked.site and links.product = tracked.product
)
select site, product, made_in from reached

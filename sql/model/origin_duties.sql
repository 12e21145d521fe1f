-- One row per kind of arc, border, product and country of origin whose duty differs from that on other goods.
with named as (
    select unnest(['supply', 'transfer', 'delivery']) as kind, *
    from model.duties
    where made_in != ''
)
select named.kind, named.origin_country, named.destination_country, named.product, named.made_in
from named
left join model.duties as other
    on named.origin_country = other.origin_country and named.destination_country = other.destination_country
        and named.product = other.product and other.made_in = ''
where rate_on_cost(named.kind, named) != rate_on_cost(named.kind, other)
    or rate_on_price(named.kind, named) != rate_on_price(named.kind, other)
    or (named.kind != 'delivery' and named.rate * named.drawback != coalesce(other.rate * other.drawback, 0))

with borders as (
    select flows.*, origins.country as origin_country, destinations.country as destination_country
    from plan.flows as flows
    inner join model.places as origins
        on flows.origin = origins.name and origin_role(flows.kind) = role_of(origins.kind)
    inner join model.places as destinations
        on flows.destination = destinations.name
            and destination_role(flows.kind) = role_of(destinations.kind)
    where origins.country != destinations.country
),
declared as (
    select
        kind, origin, destination, product, season, mode, made_in, fsum(quantity) as quantity,
        fsum(if(is_refunded, quantity, 0)) as refunded_quantity
    from plan.customs
    group by kind, origin, destination, product, season, mode, made_in
),
goods as (
    select
        borders.* replace (if(declared.made_in is null, borders.quantity, declared.quantity) as quantity),
        coalesce(declared.made_in, '') as made_in, coalesce(declared.refunded_quantity, 0) as refunded_quantity
    from borders
    left join declared using (kind, origin, destination, product, season, mode)
)
select
    goods.kind, goods.origin, goods.destination, goods.product, goods.season, goods.mode, goods.origin_country,
    goods.destination_country, nullif(goods.made_in, '') as made_in, goods.quantity,
    if(goods.kind != 'delivery' or duties.on_deliveries != 'none', coalesce(duties.rate, 0), 0) as rate,
    goods.refunded_quantity,
    coalesce(goods.kind = 'delivery' and duties.on_deliveries = 'price', false) as is_on_price,
    coalesce(duties.drawback, 0) as drawback
from goods
left join model.duties as duties using (origin_country, destination_country, product, made_in)
order by goods.kind, goods.origin, goods.destination, goods.product, goods.season, goods.mode, goods.made_in

-- One row per arc whose goods are told apart by origin, and origin that they can have, with that origin's duty.
-- They are told apart where the duty depends on it, and on the way there.
with told as (
    select arcs.* from model.arcs as arcs
    semi join model.origin_duties as duties
        on arcs.kind = duties.kind and arcs.product = duties.product
            and arcs.country_left = duties.origin_country and arcs.country_entered = duties.destination_country
    union
    select arcs.* from model.arcs as arcs
    semi join model.origins as origins on arcs.destination = origins.site and arcs.product = origins.product
    where arcs.kind != 'delivery'
),
goods as (
    select told.*, origins.made_in
    from told
    inner join model.origins as origins on told.origin = origins.site and told.product = origins.product
    where told.kind != 'supply'
    union all
    select distinct told.*, coalesce(named.made_in, '') as made_in
    from told
    left join model.origin_duties as named on told.product = named.product and told.country_left = named.made_in
    where told.kind = 'supply'
),
dutied as (
    select
        goods.*, rate_on_cost(goods.kind, own) as own_rate, own.drawback,
        (own_rate - goods.duty_rate) * goods.customs_value
        + (rate_on_price(goods.kind, own) - rate_on_price(goods.kind, other)) * goods.price as more_duty
    from goods
    left join model.duties as own
        on goods.country_left = own.origin_country and goods.country_entered = own.destination_country
            and goods.product = own.product and goods.made_in = own.made_in
    left join model.duties as other
        on goods.country_left = other.origin_country and goods.country_entered = other.destination_country
            and goods.product = other.product and other.made_in = ''
)
select
    kind, origin, destination, product, season, mode, policy, made_in, own_rate as duty_rate,
    origin_income - if(kind = 'delivery', more_duty, 0) as origin_income,
    destination_income - if(kind = 'delivery', 0, more_duty) as destination_income,
    if(kind = 'delivery', null, own_rate * coalesce(drawback, 0) * customs_value) as refund
from dutied

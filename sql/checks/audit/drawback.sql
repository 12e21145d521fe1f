-- Duty is refunded on no more of a product than its site imported, and sent abroad.
-- error on kpi.crossings
with moves as (
    select destination as site, product, refunded_quantity as refunded, 0 as exported from kpi.crossings
    where kind != 'delivery'
    union all
    select origin, product, 0, quantity from kpi.crossings
    where kind != 'supply'
)
select
    format('{} gets duty back on {} of {}, and sends {} abroad.', site, sum(refunded), product, sum(exported))
        as message
from moves
group by site, product
having exceeds(sum(refunded), sum(exported))
union all
select format('{} gets duty back on more {} than came from {}.', destination, product, origin)
from kpi.crossings
where exceeds(refunded_quantity, quantity) or refunded_quantity < 0

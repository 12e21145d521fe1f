-- A vendor ships no more than it has (9.22).
-- error on kpi.flows
select
    format(
        '{} ships {} of {} in {}, and has {}.',
        supply.vendor, sum(flows.quantity), supply.product, supply.season, supply.capacity
    ) as message
from kpi.flows as flows
inner join model.vendor_supply as supply
    on flows.origin = supply.vendor and flows.product = supply.product and flows.season = supply.season
where flows.kind = 'supply'
group by supply.vendor, supply.product, supply.season, supply.capacity
having exceeds(sum(flows.quantity), supply.capacity)

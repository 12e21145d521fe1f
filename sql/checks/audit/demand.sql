-- Deliveries are within the demand of the market's chosen policy (9.1).
-- error on kpi.demand_served
select
    format(
        '{} gets {} of {} in {}, outside {} to {}.',
        zone, figure(quantity), product, season, figure(min_quantity), figure(max_quantity)
    ) as message
from kpi.demand_served
where exceeds(quantity, max_quantity) or exceeds(min_quantity, quantity)
union all
select format('{} is served under {}, which is not its market''s policy.', flows.destination, flows.policy)
from kpi.flows as flows
inner join model.zones as zones on flows.destination = zones.zone
anti join kpi.markets using (market, policy)
where flows.kind = 'delivery'

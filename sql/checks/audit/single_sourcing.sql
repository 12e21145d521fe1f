-- In a single-source market, each zone takes everything from one site.
-- error on kpi.flows
select format('{} is served by {} sites.', zones.zone, count(distinct flows.origin)) as message
from kpi.flows as flows
inner join model.zones as zones on flows.destination = zones.zone
semi join model.markets as markets on zones.market = markets.market and markets.single_source
where flows.kind = 'delivery'
group by zones.zone
having count(distinct flows.origin) > 1

-- A DC ships no more than its maximum weight in any season.
-- error on kpi.inventory
select
    format(
        '{} ships a weight of {} in {}, over its maximum of {}.',
        sites.site, sum(flows.weight), flows.season, sites.max_throughput
    ) as message
from kpi.flows as flows
inner join model.sites as sites on flows.origin = sites.site and sites.kind = 'dc' and flows.kind != 'supply'
group by sites.site, flows.season, sites.max_throughput
having exceeds(sum(flows.weight), sites.max_throughput)

-- Demand names only the policies of its zone's market.
-- error on model.demand
select
    demand.source_file,
    demand.source_line,
    'policy' as column_name,
    demand.policy as value,
    format('Market {}, which {} is in, has no such policy.', zones.market, demand.zone) as message,
    'Add it to policies for that market, or name one that it has.' as remedy
from staging.demand as demand
inner join model.zones as zones using (zone)
semi join model.markets using (market)
anti join model.stated_policies using (market, policy)
where demand.policy is not null

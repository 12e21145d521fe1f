-- Scenarios that compare like with like serve all demand.
with offered as (
    select zones.zone, policies.policy from model.zones as zones
    inner join model.policies as policies using (market)
)
select demand.* replace (if(settings.serves_all, demand.max_quantity, demand.min_quantity) as min_quantity)
from model.stated_demand as demand
cross join staging.settings as settings
semi join offered using (zone, policy)

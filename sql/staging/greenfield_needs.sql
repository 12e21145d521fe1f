-- Where new sites are asked for, one row per located zone and product: the most that it buys, and how soon.
with by_policy as (
    select
        demand.zone, demand.product, markets.country, zones.latitude, zones.longitude,
        fsum(demand.max_quantity) as quantity,
        coalesce(least(policies.max_delivery_days, settings.max_delivery_days), 'inf'::double) as most_days
    from model.demand as demand
    inner join model.zones as zones using (zone)
    inner join model.markets as markets using (market)
    inner join model.policies as policies using (market, policy)
    inner join staging.settings as settings on settings.greenfield_like is not null
    where zones.latitude + zones.longitude is not null
    group by
        demand.zone, demand.product, demand.policy, markets.country, zones.latitude, zones.longitude, most_days
)
select zone, product, country, latitude, longitude, max(quantity) as quantity, max(most_days) as most_days
from by_policy
group by zone, product, country, latitude, longitude

with first_policies as (
    select market, arg_min(policy, (source_file, source_line, policy)) as policy
    from model.policies
    group by market
),
delivered as (
    select destination as zone, product, season, policy, sum(quantity) as quantity
    from kpi.flows
    where kind = 'delivery'
    group by destination, product, season, policy
)
select
    demand.zone,
    zones.market,
    demand.product,
    demand.season,
    markets.policy,
    if(markets.policy is null, 0, demand.min_quantity) as min_quantity,
    demand.max_quantity,
    coalesce(delivered.quantity, 0) as quantity,
    if(
        exceeds(demand.max_quantity, coalesce(delivered.quantity, 0)),
        demand.max_quantity - coalesce(delivered.quantity, 0),
        0
    ) as unserved_quantity,
    coalesce(delivered.quantity * demand.price, 0) as revenue
from model.demand as demand
inner join model.zones as zones on demand.zone = zones.zone
inner join kpi.markets as markets on zones.market = markets.market
inner join first_policies on zones.market = first_policies.market
left join delivered
    on demand.zone = delivered.zone
        and demand.product = delivered.product
        and demand.season = delivered.season
        and demand.policy = delivered.policy
-- A market that is left forgoes the demand of its first policy.
where demand.policy = coalesce(markets.policy, first_policies.policy)
order by demand.zone, demand.product, demand.season

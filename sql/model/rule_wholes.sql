-- One row per limit on a share of demand, market and policy: the demand under it, and if the market is left.
with covered as (
    select limits.limit_number, zones.market, demand.policy, fsum(demand.max_quantity) as quantity
    from model.rule_demands as covers
    inner join model.rule_limits as limits
        on covers.rule = limits.rule and covers.whole is not distinct from limits.whole
    inner join model.demand as demand
        on covers.zone = demand.zone and covers.product = demand.product and covers.season = demand.season
    inner join model.zones as zones on demand.zone = zones.zone
    where limits.measure = 'share_of_demand'
    group by limits.limit_number, zones.market, demand.policy
),
markets as (
    select distinct limit_number, market from covered
)
select
    markets.limit_number, markets.market, policies.policy, coalesce(covered.quantity, 0) as quantity,
    -- A market that is left forgoes the demand of its first policy.
    first_value(coalesce(covered.quantity, 0)) over (
        partition by markets.limit_number, markets.market
        order by policies.source_file, policies.source_line, policies.policy
    ) as quantity_if_left
from markets
inner join model.policies as policies using (market)
left join covered using (limit_number, market, policy)

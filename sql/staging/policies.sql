-- One row per market and policy; a market with none listed has a free one.
select market, policy, fixed_cost, max_delivery_days, price_factor, demand_factor, currency, source_file, source_line
from raw.policies
union all by name
select distinct markets.market, 'standard' as policy
from staging.markets as markets
anti join raw.policies using (market)

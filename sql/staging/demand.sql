-- Demand as given or, from sales, one row per zone, product, season and policy.
select zone, product, season, policy, price, min_quantity, max_quantity, currency, source_file, source_line
from raw.demand
union all by name
select
    sold.zone,
    sold.product,
    sold.season,
    policies.policy,
    -- Ten digits, so that the order in which threads add up the lines cannot change the plan.
    printf('%.10e', if(sold.price < 0, 0, sold.price) * coalesce(policies.price_factor, 1))::double as price,
    sold.mean_units * least(coalesce(markets.min_share, 1), coalesce(policies.demand_factor, 1)) as min_quantity,
    sold.mean_units * coalesce(policies.demand_factor, 1) as max_quantity,
    settings.base_currency as currency
from staging.zone_sales as sold
inner join staging.zones as zones on sold.zone = zones.zone
inner join staging.markets as markets on zones.market = markets.market
inner join staging.policies as policies on markets.market = policies.market
cross join staging.settings as settings
where sold.mean_units > 0 and not is_given('demand')

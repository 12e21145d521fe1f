-- One row per cost and the pool of goods that first bears it. A cost with no pool serves no sale.
with sites as (
    select site, kind, if(kind = 'plant', 'floor', 'stock') as door from model.sites
),
moves as (
    select
        money.*,
        if(
            money.kind = 'delivery',
            pool('sale', money.destination, money.product, ''),
            pool(sites.door, money.destination, money.product, money.season)
        ) as pool,
        -- A trace, so that goods with no weight still share costs, by their number.
        money.quantity * (products.weight + 1e-12) as weight,
        markets.market,
        markets.country
    from kpi.flow_money as money
    inner join model.products as products on money.product = products.product
    left join sites on money.destination = sites.site and money.kind != 'delivery'
    left join model.zones as zones on money.destination = zones.zone and money.kind = 'delivery'
    left join model.markets as markets on zones.market = markets.market
),
held as (
    select
        balances.*, inventory.cycle_safety_stock, inventory.lead_time_stock, costs.holding_cost,
        costs.handling_cost
    from kpi.balances as balances
    inner join model.site_products as costs using (site, product, season)
    left join kpi.inventory as inventory using (site, product, season)
),
fixed as (
    select 'facilities' as category, 'site' as bearer, site as name, -amount as amount from kpi.site_income
    where line = 'facilities'
    union all
    select 'overhead', 'market', policies.market, policies.fixed_cost from model.policies as policies
    semi join kpi.markets using (market, policy)
    union all
    select 'overhead', 'country', country, support_cost from kpi.country_income
),
bearers as (
    select 'site' as bearer, origin as name, pool, weight from moves
    where kind != 'supply'
    union all
    select unnest(['market', 'country']), unnest([market, country]), pool, weight from moves
    where kind = 'delivery'
),
entries as (
    select
        pool,
        unnest([
            'purchases',
            if(kind = 'delivery', 'delivery_freight', if(kind = 'supply', 'supply_freight', 'transfer_freight')),
            'duty', 'handling', 'inventory'
        ]) as category,
        unnest(
            [if(kind = 'supply', goods_value, 0), freight_cost, duty, shipping_cost + receiving_cost, in_transit_cost]
        )
            as amount
    from moves
    union all
    select pool('floor', site, product, season), 'production', cost from kpi.production
    union all
    select pool('waste', '', product, ''), 'disposal', disposal_cost from kpi.balances
    union all
    select pool('stock', site, product, season), 'inventory', holding_cost * (cycle_safety_stock - lead_time_stock)
    from held
    union all
    select pool(sites.door, held.site, held.product, held.season), 'inventory', held.holding_cost * held.lead_time_stock
    from held
    inner join sites on held.site = sites.site
    union all
    -- Seasonal stock is held for the season that it is carried into.
    select links.target, 'inventory', held.holding_cost * held.closing_stock
    from held
    inner join kpi.goods_links as links
        on pool('stock', held.site, held.product, held.season) = links.source
            and links.target['stop'] = 'stock' and links.target['place'] = held.site
    union all
    select
        pool('stock', held.site, held.product, held.season),
        'handling',
        held.handling_cost * held.stocked
    from held
    semi join sites on held.site = sites.site and sites.kind = 'plant'
    semi join model.products as products on held.product = products.product and products.kind != 'raw'
    union all
    select
        bearers.pool,
        fixed.category,
        fixed.amount * coalesce(bearers.weight / sum(bearers.weight) over (partition by fixed.bearer, fixed.name), 1)
    from fixed
    left join bearers using (bearer, name)
)
select pool, category, sum(amount) as amount
from entries
where amount != 0
group by pool, category

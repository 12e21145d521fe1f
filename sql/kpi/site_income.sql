with lines as (
    select
        unnest([
            'transfer_purchases', 'vendor_purchases', 'receiving', 'production', 'facilities', 'cycle_safety_stock',
            'seasonal_stock', 'handling', 'transfer_shipping', 'delivery', 'transfer_sales', 'customer_sales'
        ]) as line,
        unnest(generate_series(1, 12)) as line_number
),
held as (
    select inventory.*, costs.holding_cost
    from kpi.inventory as inventory
    inner join model.site_products as costs using (site, product, season)
),
entries as (
    select
        destination as site,
        if(kind = 'supply', 'vendor_purchases', 'transfer_purchases') as line,
        -(goods_value + freight_cost + duty + if(kind = 'supply', in_transit_cost, 0)) as amount
    from kpi.flow_money
    where kind != 'delivery'
    union all
    select destination, 'receiving', -receiving_cost from kpi.flow_money
    where kind != 'delivery'
    union all
    select
        origin,
        if(kind = 'transfer', 'transfer_shipping', 'delivery'),
        -(freight_cost + shipping_cost + in_transit_cost + if(kind = 'delivery', duty, 0))
    from kpi.flow_money
    where kind != 'supply'
    union all
    select origin, 'transfer_sales', goods_value + freight_cost from kpi.flow_money
    where kind = 'transfer'
    union all
    select origin, 'customer_sales', goods_value from kpi.flow_money
    where kind = 'delivery'
    union all
    select site, 'production', -cost from kpi.production
    union all
    select site, 'production', -disposal_cost from kpi.balances
    union all
    select sites.site, 'facilities', -if(chosen.is_open, layouts.fixed_cost, sites.closing_cost)
    from model.sites as sites
    inner join kpi.sites as chosen on sites.site = chosen.site
    left join model.layouts as layouts on chosen.site = layouts.site and chosen.layout = layouts.layout
    union all
    select options.site, 'facilities', -chosen.share * options.fixed_cost - (1 - chosen.share) * options.unused_cost
    from model.capacity_options as options
    inner join kpi.options as chosen using (site, option)
    union all
    -- Those of a first year are in the charges above, as in any scenario.
    select site, 'facilities', -one_off_cost from kpi.roadmap_moves
    where year > 1
    union all
    select site, 'cycle_safety_stock', -holding_cost * cycle_safety_stock from held
    union all
    select site, 'seasonal_stock', -holding_cost * seasonal_stock from held
    union all
    select
        balances.site,
        'handling',
        -costs.handling_cost * balances.stocked
    from kpi.balances as balances
    inner join model.site_products as costs using (site, product, season)
    semi join model.sites as sites on balances.site = sites.site and sites.kind = 'plant'
    semi join model.products as products on balances.product = products.product and products.kind != 'raw'
),
totals as (
    select site, line, fsum(amount) as amount
    from entries
    group by site, line
)
select
    sites.site,
    lines.line,
    coalesce(totals.amount, 0) / rates.rate + 0 as amount_local,
    coalesce(totals.amount, 0) + 0 as amount,
    lines.line_number,
    countries.currency as local_currency
from model.sites as sites
-- Idle sites have few entries, and they are the ones a planner looks for.
cross join lines
inner join raw.countries as countries on sites.country = countries.country
inner join model.exchange_rates as rates on countries.currency = rates.currency
left join totals on sites.site = totals.site and lines.line = totals.line
order by sites.site, lines.line_number

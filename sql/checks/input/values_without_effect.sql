-- A value that cannot change the result was probably meant to.
-- warning on model.sites
with idle as (
    select
        'site_products' as table_name, costs.source_file, costs.source_line, 'handling_cost' as column_name,
        any_value(costs.handling_cost) as value, 'Only plants pay it.' as cause
    from raw.site_products as costs
    inner join model.sites as sites on coalesce(costs.site, sites.site) = sites.site
    where costs.handling_cost > 0
    group by costs.source_file, costs.source_line
    having bool_and(sites.kind = 'dc')
    union all
    select 'sites', source_file, source_line, 'min_throughput', min_throughput, 'It applies only to DCs.'
    from raw.sites
    where kind = 'plant' and min_throughput > 0
    union all
    select 'sites', source_file, source_line, 'max_throughput', max_throughput, 'It applies only to DCs.'
    from raw.sites
    where kind = 'plant' and max_throughput is not null
    union all
    select 'flow_limits', source_file, source_line, 'if_used', null, 'The rule has no min.'
    from raw.flow_limits
    where if_used and min is null
    union all
    select 'policies', source_file, source_line, 'price_factor', price_factor, 'It scales only derived demand.'
    from raw.policies
    where price_factor != 1 and is_given('demand')
    union all
    select 'policies', source_file, source_line, 'demand_factor', demand_factor, 'It scales only derived demand.'
    from raw.policies
    where demand_factor != 1 and is_given('demand')
    union all
    select 'markets', source_file, source_line, 'min_share', min_share, 'It applies only to derived demand.'
    from raw.markets
    where min_share != 1 and is_given('demand')
    union all
    select
        'production_limits', given.source_file, given.source_line, 'max_quantity', given.max_quantity,
        'It applies to nothing that a plant can make.'
    from raw.production_limits as given
    anti join model.production_limits using (source_file, source_line)
    union all
    select
        'bill_of_materials', needs.source_file, needs.source_line, 'quantity', needs.quantity,
        format('No plant makes {}.', needs.parent)
    from raw.bill_of_materials as needs
    anti join raw.production as production on needs.parent = production.product
    union all
    select
        'lanes', given.source_file, given.source_line, 'cost_per_unit', given.cost_per_unit,
        'Another row bans every mode between its ends.'
    from (
        select
            source_file, source_line, cost_per_unit, allowed,
            bool_or(bans_every_mode) over (partition by kind, origin, destination, product, season) as is_banned
        from model.lanes
        where exists (
                select 1 from staging.lanes as bans
                where bans.bans_every_mode
            )
    ) as given
    group by given.source_file, given.source_line, given.cost_per_unit
    having bool_and(given.allowed and given.is_banned)
)
select
    table_name,
    source_file,
    source_line,
    column_name,
    if(value is null, '', format('{:.12g}', value)) as value,
    'It has no effect. ' || cause as message,
    'Remove it, or correct the row.' as remedy
from idle

-- No goods travel in a circle, which only moves profit between countries or pads a DC's throughput.
-- warning on kpi.flows
with recursive transfers as (
    select
        origin, destination, product, season, sum(quantity) as quantity, sum(goods_value) as goods_value,
        sum(freight_cost + duty + shipping_cost + in_transit_cost + receiving_cost) as cost
    from kpi.flow_money
    where kind = 'transfer'
    group by origin, destination, product, season
),
paths as (
    select origin, destination, product, season from transfers
    union
    select paths.origin, transfers.destination, paths.product, paths.season
    from paths
    inner join transfers
        on paths.destination = transfers.origin
            and paths.product = transfers.product
            and paths.season = transfers.season
),
circling as (
    select transfers.*
    from transfers
    semi join paths
        on transfers.destination = paths.origin
            and transfers.origin = paths.destination
            and transfers.product = paths.product
            and transfers.season = paths.season
)
select
    format(
        '{} travels in a circle through {} in {}: {} units, invoiced at {} and costing {} to move.',
        product,
        string_agg(distinct origin, ', ' order by origin),
        season,
        figure(min(quantity)),
        figure(min(quantity) * sum(goods_value / quantity)),
        figure(min(quantity) * sum(cost / quantity))
    ) as message,
    'It shifts profit or reaches a minimum throughput. Check the transfer prices, or ban a lane.' as remedy
from circling
group by product, season

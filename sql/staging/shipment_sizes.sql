-- The sizes given or, where a tariff needs them, those of the sales. A zone with no sales has the mix of all.
with tariffs as (
    select from_shipment_weight, min_charge from raw.lanes
    union all
    select from_shipment_weight, min_charge from staging.freight_rates
),
shipments as (
    select
        placements.zone,
        -- In the products' own unit of weight, to ten digits, so that the order of the sum cannot cross a step.
        printf('%.9e', fsum(
            coalesce(if(is_given('products'), null, sales.weight), sales.units * coalesce(products.weight, 1))
        ))::double as weight
    from staging.sales as sales
    inner join staging.placements as placements using (ship_to)
    inner join staging.products as products using (product)
    where sales.reason is null and sales.units > 0 and placements.zone is not null and not is_given('shipment_sizes')
        and exists (
            select 1 from tariffs
            where tariffs.from_shipment_weight > 0 or tariffs.min_charge > 0
        )
    -- A line with no date is a shipment by itself.
    group by
        placements.zone, sales.ship_to, sales.date, if(sales.date is null, (sales.source_file, sales.source_line), null)
)
select zone, weight, count, source_file, source_line from raw.shipment_sizes
union all by name
select zone, weight, count(*)::double as count
from shipments
where weight > 0
group by grouping sets ((zone, weight), (weight))

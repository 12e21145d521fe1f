-- Each item and ship-to whose sales are set aside, the largest first.
-- warning on model.demand
with unplaced as (
    select
        coalesce(sales.reason, placements.reason) as cause,
        case
            when cause = 'no date' then ['date', '', 'Fill in the date. Sales with no dates at all need one season.']
            when cause = 'unknown item' then ['item', sales.item, 'Add it to items.']
            when cause = 'unknown product' then ['item', sales.item, 'Add its family to products.']
            when cause = 'unknown customer' then ['customer', ship_tos.customer, 'Add it to customers.']
            when cause = 'no market'
                then [
                        'country', ship_tos.country,
                        'Add the country to countries, or give the ship-to a country or a market that is in markets.'
                    ]
            when cause = 'no location'
                then [
                        'customer',
                        concat_ws(', ', ship_tos.customer, ship_tos.postal_code, ship_tos.city, ship_tos.country),
                        'Correct its address, state its country or region, or give it coordinates.'
                    ]
            else ['market', ship_tos.market, 'Give the market a zone with coordinates.']
        end as fault,
        sales.units,
        sales.source_file,
        sales.source_line
    from staging.sales as sales
    inner join staging.ship_tos as ship_tos using (ship_to)
    left join staging.placements as placements using (ship_to)
    where cause not in ('outside history', 'month in no season') and not is_given('demand')
)
select
    'sales' as table_name,
    min(source_file) as source_file,
    arg_min(source_line, (source_file, source_line)) as source_line,
    fault[1] as column_name,
    coalesce(fault[2], '') as value,
    format('Set aside, {}: {:,} line(s), {} units.', cause, count(*), figure(sum(units))) as message,
    fault[3] as remedy,
    if(cause = 'unknown item', 'staging.items.item', null) as names_in,
    -sum(abs(units)) as rank
from unplaced
group by cause, fault

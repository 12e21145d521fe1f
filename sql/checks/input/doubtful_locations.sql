-- The parts of each ship-to's address agree, and its town or postal code is found.
-- warning on staging.locations
with doubted as (
    select
        coalesce(
            found.doubt,
            format('Its town or postal code is not found, so it stands for the middle of its {}.', found.located_by)
        ) as doubt,
        concat_ws(', ', ship_tos.customer, ship_tos.postal_code, ship_tos.city, ship_tos.region, ship_tos.country)
            as address,
        buyers.units,
        buyers.ship_to
    from staging.locations as found
    inner join staging.ship_tos as ship_tos using (ship_to)
    inner join staging.buyers as buyers using (ship_to)
    where (found.doubt is not null or buyers.is_rough) and not is_given('zones')
)
select
    'sales' as table_name,
    arg_max(address, (units, ship_to)) as value,
    format('{} That goes for {:,} ship-to(s), with {} units; this is the largest.', doubt, count(*), figure(sum(units)))
        as message,
    'kpi.customers lists them. Correct the addresses that matter.' as remedy
from doubted
group by doubt

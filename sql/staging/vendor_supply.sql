-- One row per vendor and product, given or at the mean price paid.
select vendor, product, season, price, capacity, owned_in_transit, currency, source_file, source_line
from raw.vendor_supply
union all by name
select
    purchases.vendor,
    purchases.product,
    printf('%.10e', greatest(fsum(purchases.amount) / fsum(purchases.units), 0))::double as price,
    settings.base_currency as currency
from staging.purchases as purchases
cross join staging.settings as settings
where purchases.reason is null
group by purchases.vendor, purchases.product, settings.base_currency
having fsum(purchases.units) > 0

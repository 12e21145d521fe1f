-- The rows given or, with none, one that lets every site handle every product for free.
select
    site, product, season, holding_cost, handling_cost, transfer_price, shipping_cost, receiving_cost, disposal_cost,
    currency, source_file, source_line
from raw.site_products
union all by name
select base_currency as currency
from staging.settings
where not exists (select 1 from raw.site_products)

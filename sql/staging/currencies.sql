-- One row per currency that some row states.
select currency from raw.countries
union
select currency from staging.listed_sites
union
select currency from staging.layouts
union
select currency from raw.capacity_options
union
select currency from staging.production
union
select currency from staging.site_products
union
select currency from staging.vendor_supply
union
select currency from staging.policies
union
select currency from staging.demand
union
select currency from staging.freight_rates
union
select currency from raw.lanes
union
select currency from raw.freight_bands
union
select currency from raw.sales
union
select currency from raw.transfers
union
select currency from raw.purchases

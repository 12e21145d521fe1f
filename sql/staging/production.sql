-- The ways to make products as given or, where only deliveries are planned, every product at every site for nothing.
select site, product, technology, season, unit_cost, co2_per_unit, currency, source_file, source_line
from raw.production
union all by name
select distinct sites.site, products.product, settings.base_currency as currency
from staging.listed_sites as sites
cross join staging.products as products
inner join staging.settings as settings on settings.deliveries_only and not is_given('production')

-- The study has countries, sites, and demand or the sales to derive it from.
-- error on model.demand
with required as (
    select 'countries' as table_name, 'Add countries.csv, with the currency of each.' as remedy
    where not exists (select 1 from raw.countries) and (is_given('countries') or is_given('exchange_rates'))
    union all
    select 'sites', 'Add sites.csv.'
    where not exists (select 1 from staging.listed_sites)
    union all
    select 'demand', 'Add demand.csv, or sales.csv to derive it from.'
    where not exists (select 1 from raw.demand) and (is_given('demand') or not exists (select 1 from raw.sales))
)
select table_name, 'This required table is missing, or has no rows.' as message, remedy
from required

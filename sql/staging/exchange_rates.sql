-- One row per currency, the base currency included.
select currency, rate, source_file, source_line
from raw.exchange_rates
union all by name
select settings.base_currency as currency, 1.0 as rate
from staging.settings as settings
anti join raw.exchange_rates as given on settings.base_currency = given.currency

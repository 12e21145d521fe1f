-- The base currency is worth 1, and money that belongs to no place states its currency where there are several.
-- error on model.exchange_rates
with amounts as (
    select 'sales' as table_name, currency, source_file, source_line from raw.sales
    where amount is not null or (freight is not null and not is_given('freight_rates'))
    union all
    select 'purchases', currency, source_file, source_line from raw.purchases
    where amount is not null
    union all
    select 'transfers', currency, source_file, source_line from raw.transfers
    where freight is not null and not is_given('freight_rates')
    union all
    select 'freight_bands', currency, source_file, source_line from raw.freight_bands
    where origin is null and greatest(fixed_cost, cost_per_weight) > 0
    union all
    select 'site_products', currency, source_file, source_line from raw.site_products
    where site is null
        and greatest(holding_cost, handling_cost, transfer_price, shipping_cost, receiving_cost, disposal_cost) > 0
),
by_file as (
    select
        amounts.table_name,
        amounts.source_file,
        min(amounts.source_line) filter (where amounts.currency is null) as source_line,
        count(*) filter (where amounts.currency is null) as row_count,
        bool_or(amounts.currency != settings.base_currency) as has_others
    from amounts
    cross join staging.settings as settings
    group by amounts.table_name, amounts.source_file
)
select
    by_file.table_name,
    by_file.source_file,
    by_file.source_line,
    'currency' as column_name,
    '' as value,
    format('The study has several currencies, and {:,} row(s) state none.', by_file.row_count) as message,
    format('Fill in a currency column, or set sources.{}.currency in study.yaml.', by_file.table_name) as remedy
from by_file
qualify
    by_file.row_count > 0
    and (
        bool_or(by_file.has_others) over (partition by by_file.table_name)
        or exists (
            select 1 from raw.countries as countries
            inner join staging.settings as base on countries.currency != base.base_currency
        )
    )
union all
select
    'exchange_rates', rates.source_file, rates.source_line, 'rate', rates.rate::text,
    format('{} is the base currency, so its rate is 1.', rates.currency),
    'Write 1, or change base_currency in study.yaml.'
from raw.exchange_rates as rates
inner join staging.settings as settings on rates.currency = settings.base_currency and rates.rate != 1

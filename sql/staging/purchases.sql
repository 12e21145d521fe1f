-- One row per purchase line, in family units and the base currency, with the reason if it gives no price.
with lines as (
    select
        purchases.source_file,
        purchases.source_line,
        purchases.vendor,
        purchases.item,
        items.product,
        purchases.quantity * coalesce(items.units, 1) as units,
        purchases.amount * if(purchases.currency is null, 1, rates.rate) as amount,
        coalesce(purchases.date between history.first_day and history.last_day, false) as in_history,
        case
            when is_given('vendor_supply') then 'vendor_supply is given'
            when purchases.date is null then 'no date'
            when items.item is null then 'unknown item'
            when not exists (
                    select 1 from staging.products as products
                    where products.product = items.product
                ) then 'unknown product'
            when not exists (
                    select 1 from raw.vendors as vendors
                    where vendors.vendor = purchases.vendor
                ) then 'unknown vendor'
            when purchases.amount is null then 'no amount'
        end as reason
    from raw.purchases as purchases
    cross join staging.history as history
    left join staging.items as items on purchases.item = items.item
    left join staging.exchange_rates as rates on purchases.currency = rates.currency
)
select
    source_file,
    source_line,
    vendor,
    item,
    product,
    units,
    amount,
    -- Older prices stand in only for a vendor that sold none of the product in the history.
    coalesce(reason, if(
        not in_history and bool_or(in_history and reason is null) over (partition by vendor, product),
        'outside history',
        null
    )) as reason
from lines

-- One row per sales line, in family units and the base currency, with the reason if it cannot become demand.
with months as (
    select month, min(season) as season
    from staging.season_months
    group by month
),
families as (
    select distinct product from staging.products
)
select
    sales.source_file,
    sales.source_line,
    sales.date,
    months.season,
    ship_tos.ship_to,
    sales.item,
    families.product,
    sales.site,
    sales.quantity * coalesce(sales.units, items.units, 1) as units,
    sales.amount * if(sales.currency is null, 1, rates.rate) as amount,
    sales.quantity,
    sales.quantity * items.weight as weight,
    sales.line_weight,
    sales.mode,
    sales.freight * if(sales.currency is null, 1, rates.rate) as freight,
    case
        when sales.date is null and not history.is_undated then 'no date'
        when not coalesce(sales.date between history.first_day and history.last_day, history.is_undated)
            then 'outside history'
        when months.season is null then 'month in no season'
        when items.item is null then 'unknown item'
        when families.product is null then 'unknown product'
    end as reason
from raw.sales as sales
cross join staging.history as history
inner join staging.ship_tos as ship_tos
    on sales.customer is not distinct from ship_tos.stated['customer']
        and sales.country is not distinct from ship_tos.stated['country']
        and sales.market is not distinct from ship_tos.stated['market']
        and sales.latitude is not distinct from ship_tos.stated['latitude']
        and sales.longitude is not distinct from ship_tos.stated['longitude']
        and sales.postal_code is not distinct from ship_tos.stated['postal_code']
        and sales.city is not distinct from ship_tos.stated['city']
        and sales.region is not distinct from ship_tos.stated['region']
left join staging.items as items on sales.item = items.item
left join families on coalesce(sales.product, items.product) = families.product
left join months on coalesce(month(sales.date), if(history.is_undated, 1, null)) = months.month
left join staging.exchange_rates as rates on sales.currency = rates.currency
